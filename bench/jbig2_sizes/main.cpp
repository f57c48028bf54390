// Prints what the JBIG2 encoder makes of the eight ITU pages, of made pages, and of fine halftones with 4 and
// with 12 AT pixels. Every file is decoded and compared.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <stdexcept>

#include "bench/codec/must.hpp"
#include "document/reader.hpp"
#include "t88/decode/decoder.hpp"
#include "t88/encode/at_search.hpp"
#include "t88/encode/encoder.hpp"
#include "t88/encode/generic_encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/t88/pages/made_pages.hpp"

using namespace huefax;
using bench::must;
using t88::Bitmap;

namespace {

constexpr std::size_t itu_target = 188'000;
constexpr double saving_target = 15;
constexpr std::array<std::optional<int>, 6> profiles{1, 2, 3, 4, 5, std::nullopt};

Raster corpus_page(const std::string& name) {
  return must(must(document::open_reader(test::corpus_path(name)))->read(0)).pixels();
}

struct Measure {
  std::size_t octets;
  double seconds;
};

Measure measure(std::span<const Raster> pages, const t88::EncodeOptions& options) {
  const std::clock_t start = std::clock();
  const t88::Encoded file = must(t88::encode_file(pages, options));
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  t88::FileDecoder decoder = must(t88::FileDecoder::open(file.octets));
  for (std::size_t index = 0; index < pages.size(); ++index) {
    if (must(decoder.decode_page(index)).raster.same_pixels(pages[index]) != file.lossless) {
      throw std::runtime_error("a page does not come back as the encoder says\n");
    }
  }
  return {file.octets.size(), seconds};
}

void print_row(std::string_view name, const auto& cell_for) {
  fmt::print("{:<28}", name);
  for (std::size_t column = 0; column < profiles.size(); ++column) {
    fmt::print("{:>9}", cell_for(column));
  }
  fmt::print("\n");
}

// Returns the total in profile 5.
std::size_t print_itu_pages() {
  print_row("octets, by profile",
            [](std::size_t column) { return column < 5 ? std::to_string(column + 1) : "none"; });
  std::array<Measure, profiles.size()> totals{};
  for (int number = 1; number <= 8; ++number) {
    const std::array page{corpus_page(fmt::format("itu/itu{}.tif", number))};
    print_row(fmt::format("itu{}", number), [&](std::size_t column) {
      const Measure one = measure(page, {.profile = profiles.at(column)});
      totals.at(column) = {totals.at(column).octets + one.octets,
                           std::max(totals.at(column).seconds, one.seconds)};
      return one.octets;
    });
  }
  print_row("all eight, singly", [&](std::size_t column) { return totals.at(column).octets; });
  print_row("slowest page, CPU seconds",
            [&](std::size_t column) { return fmt::format("{:.2f}", totals.at(column).seconds); });
  return totals.at(4).octets;
}

void print_sharing() {
  std::vector<Raster> pages;
  pages.reserve(5);
  for (std::uint32_t seed = 0; seed < 5; ++seed) {
    pages.push_back(
        must(test::made_text(1728, 2200, seed, {.letter_count = 200, .letter_height = 24}).to_raster()));
  }
  for (const bool shared : {false, true}) {
    print_row(shared ? "5 clean pages, shared" : "5 clean pages, apart", [&](std::size_t column) {
      return measure(pages, {.profile = profiles.at(column), .share_symbols = shared}).octets;
    });
  }
}

// The photograph's green, enlarged with straight lines between its pixels.
test::Tone tone_of(const Raster& photograph, double zoom) {
  return [&photograph, zoom](int x, int y) {
    const auto column = static_cast<std::uint32_t>(x / zoom);
    const auto row = static_cast<std::uint32_t>(y / zoom);
    const auto across = [&](std::uint32_t line) {
      const OctetView pixels = photograph.row(std::min(line, photograph.height() - 1));
      const std::uint32_t next = std::min(column + 1, photograph.width() - 1);
      return std::lerp(pixels[3 * column + 1], pixels[3 * next + 1], x / zoom - column);
    };
    return 1 - std::lerp(across(row), across(row + 1), y / zoom - row) / 255;
  };
}

void print_fax_pictures(const Raster& photograph) {
  const test::Tone tone = tone_of(photograph, 2);
  const std::uint32_t width = 2 * photograph.width();
  const std::uint32_t height = 2 * photograph.height();
  for (const bool diffused : {false, true}) {
    const Bitmap picture =
        diffused ? test::error_diffused(width, height, tone) : test::screened(width, height, tone, 6, 0);
    const std::array page{must(picture.to_raster())};
    for (const bool lossy : {false, true}) {
      print_row(fmt::format("{} picture{}", diffused ? "diffused" : "screened", lossy ? ", lossy" : ""),
                [&](std::size_t column) {
                  const t88::EncodeOptions options{.profile = profiles.at(column), .lossy_halftone = lossy};
                  return t88::check_options(options) ? std::to_string(measure(page, options).octets) : "-";
                });
    }
  }
}

// A tone that drifts slowly between light and dark, as in a poster's background.
double vignette(int x, int y) { return 0.5 + 0.45 * std::sin(x / 900.0) * std::cos(y / 700.0); }

// The picture screened at 2400 dpi. Returns the least saving, in per cent.
double print_fine_halftones(const std::string& name, const test::Tone& tone) {
  constexpr std::uint32_t width = 6144;
  constexpr std::uint32_t height = 4096;
  const t88::ProfileRules rules = t88::rules_of(t88::Profile::graphic_arts);
  double least = 100;
  for (const auto& [lines_per_inch, degrees] :
       {std::pair{150, 0}, {150, 15}, {150, 45}, {150, 75}, {175, 0}, {175, 45}, {133, 15}}) {
    const Bitmap page = test::screened(width, height, tone, 2400.0 / lines_per_inch, degrees);
    const Octets nominal = directly_coded(page, t88::GenericTemplate::nominal(0));
    if (nominal != directly_coded(page, t88::GenericTemplate::nominal(0, true))) {
      throw std::runtime_error("twelve nominal AT pixels do not give template 0's data\n");
    }
    const std::size_t four =
        directly_coded(page, place_at_pixels(page, t88::GenericTemplate::nominal(0), rules)).size();
    // The twelve are a whole file, headers and all, and the others bare data.
    const Measure twelve = measure(std::array{must(page.to_raster())}, {.extended_template = true});
    const double saving = 100 - 100 * static_cast<double>(twelve.octets) / static_cast<double>(four);
    fmt::print("{:<10}{:>5}{:>8}{:>10}{:>10}{:>10}{:>8.1f}%{:>9.2f}\n", name, lines_per_inch, degrees,
               nominal.size(), four, twelve.octets, saving, twelve.seconds);
    least = std::min(least, saving);
  }
  return least;
}

}  // namespace

int main() try {
  const bool itu_met = print_itu_pages() <= itu_target;
  print_sharing();
  print_fax_pictures(corpus_page("colour/kodak/kodim23.png"));
  fmt::print("\n{:<10}{:>5}{:>8}{:>10}{:>10}{:>10}{:>9}{:>9}\n", "2400 dpi", "lpi", "degrees", "nominal",
             "4 AT", "12 AT", "saving", "seconds");
  double least_saving = print_fine_halftones("vignette", vignette);
  for (const std::string name : {"kodim23", "kodim05"}) {
    constexpr double zoom = 2400 / 300.0;
    const Raster photograph = corpus_page("colour/kodak/" + name + ".png");
    least_saving = std::min(least_saving, print_fine_halftones(name, tone_of(photograph, zoom)));
  }
  const bool saving_met = least_saving >= saving_target;
  fmt::print("\nITU pages in profile 5 within {} octets: {}\n", itu_target, itu_met ? "met" : "MISSED");
  fmt::print("12 AT pixels save {}% on every screen: {}\n", saving_target, saving_met ? "met" : "MISSED");
  return itu_met && saving_met ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 2;
}

// The planner's octets and CPU time, beside the plain choices as JBIG-KIT codes them.
// Arguments are further files to report on. The exit status is 1 if a target is missed.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <map>
#include <numeric>

#include "bench/codec/must.hpp"
#include "document/reader.hpp"
#include "t42/rows.hpp"
#include "t43/entries.hpp"
#include "t43/planes.hpp"
#include "t43/planner/planner.hpp"
#include "tests/support/files.hpp"
#include "tests/support/jbigkit.hpp"

namespace huefax {
namespace {

using t43::Feature;
using t43::Image;

constexpr int dpi = 200;
constexpr std::uint32_t page_width = 1728;
constexpr std::uint32_t a4_rows = 2339;
constexpr EnumSet<Feature> basic_colour{Feature::full_colour};

struct Case {
  std::filesystem::path file;
  bool antialias = false;
  bool in_mean = false;
};

using bench::must;

// The first page, centred on the fax width, which cuts the sides off a wider one.
Raster load(const Case& page) {
  const Raster source =
      must(must(document::open_reader(page.file, {.pdf_dpi = dpi, .pdf_antialias = page.antialias}))->read(0))
          .pixels();
  if (bits_per_sample(source.format()) != 8) {
    must(Status(Error{ErrorKind::unsupported, page.file.string() + " does not have 8 bits a sample"}));
  }
  Raster centred = must(Raster::create(PixelFormat::rgb8, page_width, source.height()));
  const std::size_t kept = std::min(page_width, source.width());
  const std::size_t channels = channel_count(source.format());
  for (std::uint32_t y = 0; y < source.height(); ++y) {
    const OctetView from = source.row(y).subspan((source.width() - kept) / 2 * channels);
    const std::span<std::uint8_t> to = centred.row(y).subspan((page_width - kept) / 2 * 3);
    for (std::size_t at = 0; at < 3 * kept; ++at) {
      to[at] = from[at * channels / 3];
    }
  }
  return centred;
}

Image plain_cielab(const Raster& page, const t42::Gamut& gamut = {}) {
  Image image{{.type = t43::ImageType::lab, .bits = {8, 8, 8}}, page.width(), page.height()};
  image.samples.resize(page.octets().size());
  must(t42::RowEncoder::create(page.format(), {.gamut = gamut}, t42::Components::colour))
      .convert(page.octets(), image.samples);
  return image;
}

test::jbigkit::Planes planes_of(const Image& image) {
  return {image.width, image.height, must(t43::split_planes(image))};
}

std::size_t octets_by_jbigkit(const Image& image) {
  Octets header;
  t43::append_header(header, image.header);
  test::jbigkit::Planes planes = planes_of(image);
  return header.size() + test::jbigkit::encode(planes, {}).size() + t43::ending_marker.size();
}

struct Plain {
  std::size_t colours = 0;
  std::vector<std::size_t> octets;  // 24 planes; then palettes by first use, frequency and lightness
};

Plain plain_choices(const Image& cielab) {
  std::map<t43::PaletteEntry, std::uint32_t> numbers;
  std::vector<t43::PaletteEntry> colours;
  std::vector<std::size_t> counts;
  std::vector<std::uint32_t> pixels;
  for (std::size_t at = 0; at < cielab.samples.size(); at += 3) {
    const t43::PaletteEntry colour{cielab.samples[at], cielab.samples[at + 1], cielab.samples[at + 2]};
    const auto [entry, added] = numbers.try_emplace(colour, colours.size());
    if (added) {
      colours.push_back(colour);
      counts.push_back(0);
    }
    ++counts[entry->second];
    pixels.push_back(entry->second);
  }
  Plain plain{colours.size(), {octets_by_jbigkit(cielab)}};
  if (colours.size() < 2 || colours.size() > 4096) {
    return plain;
  }

  const auto add_palette = [&](const auto& key) {
    std::vector<std::uint32_t> order(colours.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, key);
    const auto planes = static_cast<std::uint8_t>(std::bit_width(colours.size() - 1));
    Image image{{.type = t43::ImageType::palette8, .bits = {planes, 0, 0}}, cielab.width, cielab.height};
    std::vector<std::uint16_t> indices(colours.size());
    for (const std::uint32_t colour : order) {
      indices[colour] = static_cast<std::uint16_t>(image.header.palette.size());
      image.header.palette.push_back(colours[colour]);
    }
    for (const std::uint32_t colour : pixels) {
      image.samples.push_back(indices[colour]);
    }
    plain.octets.push_back(octets_by_jbigkit(image));
  };
  add_palette([](std::uint32_t colour) { return colour; });
  add_palette([&](std::uint32_t colour) { return pixels.size() - counts[colour]; });
  add_palette([&](std::uint32_t colour) { return colours[colour]; });
  return plain;
}

bool holds_plain_samples(const t43::Plan& plan, const Raster& page) {
  const Image decoded = must(t43::decode(plan.entity));
  const t43::Header& header = decoded.header;
  std::vector<std::uint16_t> codes;
  for (const std::uint16_t sample : decoded.samples) {
    if (header.has_palette()) {
      codes.insert(codes.end(), header.palette[sample].begin(), header.palette[sample].end());
    } else if (header.type == t43::ImageType::grey) {
      codes.insert(codes.end(),
                   {static_cast<std::uint16_t>(sample * 255 / ((1 << header.bits[0]) - 1)), 128, 96});
    } else {
      codes.push_back(sample);
    }
  }
  return codes == plain_cielab(page, header.gamut.value_or(t42::Gamut{})).samples;
}

// In milliseconds: the planner's from sRGB pixels, and JBIG-KIT's from planes that are ready.
std::pair<double, double> least_cpu_times(Raster page) {
  must(page.set_height(std::max(page.height(), a4_rows)));
  test::jbigkit::Planes planes = planes_of(plain_cielab(page));
  const auto time = [](const auto& work) {
    const std::clock_t start = std::clock();
    work();
    return 1000.0 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  };
  std::pair least{HUGE_VAL, HUGE_VAL};
  for (int round = 0; round < 7; ++round) {
    least.first = std::min(least.first, time([&] { must(t43::plan_page(page, dpi, {}, basic_colour)); }));
    least.second = std::min(least.second, time([&] { test::jbigkit::encode(planes, {}); }));
  }
  return least;
}

struct Outcome {
  double size_ratio = 0;
  double cpu_ratio = 0;
  bool same_samples = false;
};

Outcome report(const Case& page_case) {
  const Raster page = load(page_case);
  const Plain plain = plain_choices(plain_cielab(page));
  const t43::Plan plan = must(t43::plan_page(page, dpi, {}, basic_colour));
  const t43::Plan by_plane = must(t43::plan_page(page, dpi, {.interleave = t43::Interleave::plane},
                                                 {Feature::full_colour, Feature::plane_interleave}));
  Raster with_blue = page;
  with_blue.row(0)[0] = with_blue.row(0)[1] = 0;
  const t43::Plan widened =
      must(t43::plan_page(with_blue, dpi, {}, {Feature::full_colour, Feature::custom_gamut}));
  const auto [ours, theirs] = least_cpu_times(page);
  const Outcome outcome{
      static_cast<double>(plan.entity.size()) / static_cast<double>(std::ranges::min(plain.octets)),
      ours / theirs,
      holds_plain_samples(plan, page) && holds_plain_samples(by_plane, page) &&
          holds_plain_samples(widened, with_blue)};

  fmt::print("{:1}{:29}{:7}", page_case.in_mean ? "*" : "",
             page_case.file.filename().string() + (page_case.antialias ? " (AA)" : ""), plain.colours);
  for (std::size_t choice = 0; choice < 4; ++choice) {
    fmt::print("{:>8}", choice < plain.octets.size() ? std::to_string(plain.octets[choice]) : "-");
  }
  fmt::print(" |{:8}{:7.3f}{:7}{:8}{:8} |{:6.0f}{:8.0f}{:6.2f}{}\n", plan.entity.size(), outcome.size_ratio,
             plan.header.plane_count(), by_plane.entity.size(), widened.entity.size(), ours, theirs,
             outcome.cpu_ratio, outcome.same_samples ? "" : "  SAMPLES DIFFER");
  return outcome;
}

void report_reduction(const Case& page_case) {
  const Raster page = load(page_case);
  fmt::print(" {:29}", page_case.file.filename().string());
  for (const std::optional<int> most : {std::optional<int>(), {64}, {16}, {8}}) {
    fmt::print("{:8}", must(t43::plan_page(page, dpi, {.max_colours = most}, basic_colour)).entity.size());
  }
  fmt::print("\n");
}

bool meets(const char* what, double figure, double limit) {
  fmt::print("{}: {:.3f} (target {:.2f} or less){}\n", what, figure, limit,
             figure <= limit ? "" : "  MISSED");
  return figure <= limit;
}

int run(std::span<char*> more_files) {
  const auto corpus = [](const char* name) { return test::corpus_path(std::string("colour/") + name); };
  std::vector<Case> cases{{corpus("py-pdf/google-doc-document.pdf"), true},
                          {corpus("py-pdf/google-doc-document.pdf"), false, true},
                          {corpus("ocrmypdf/vector.pdf"), true},
                          {corpus("ocrmypdf/vector.pdf"), false, true},
                          {corpus("ocrmypdf/epson.pdf"), false, true},
                          {corpus("charts/Boxplot.png"), false, true},
                          {corpus("ocrmypdf/baiona_colormapped.png"), false, true},
                          {corpus("kodak/kodim23.png")}};
  for (const char* file : more_files) {
    cases.push_back({file});
  }

  fmt::print("{:37}{:32} |{:38} |{}\n", "", "  JBIG-KIT's octets", " the planner's",
             " CPU ms, as an A4 page");
  fmt::print("{:30}{:>7}{:>8}{:>8}{:>8}{:>8} |{:>8}{:>7}{:>7}{:>8}{:>8} |{:>6}{:>8}{:>6}\n", " page",
             "colours", "CIELAB", "by use", "by freq", "by L*", "octets", "/ best", "planes", "plane", "wide",
             "ours", "jbigkit", "ratio");
  Outcome worst{.same_samples = true};
  double log_sum = 0;
  for (const Case& page : cases) {
    const Outcome outcome = report(page);
    worst = {std::max(worst.size_ratio, outcome.size_ratio), std::max(worst.cpu_ratio, outcome.cpu_ratio),
             worst.same_samples && outcome.same_samples};
    log_sum += page.in_mean ? std::log(outcome.size_ratio) : 0;
  }
  fmt::print(
      "\nAA: anti-aliased. plane: with plane interleave. wide: with one pure blue pixel, which widens the "
      "gamut.\n");
  fmt::print("\n{:30}{:>8}{:>8}{:>8}{:>8}\n", " octets, by --max-colours", "none", 64, 16, 8);
  for (const char* scan :
       {"leptonica/colorpage.030.jpg", "leptonica/map.057.jpg", "leptonica/lucasta.150.jpg"}) {
    report_reduction({corpus(scan)});
  }
  fmt::print("\n");
  const auto in_mean = static_cast<double>(std::ranges::count_if(cases, &Case::in_mean));
  const std::array met{meets("Largest ratio to the best plain choice", worst.size_ratio, 1.01),
                       meets("Geometric mean of the pages marked *", std::exp(log_sum / in_mean), 0.85),
                       meets("Largest ratio of CPU time", worst.cpu_ratio, 1), worst.same_samples};
  fmt::print("Decoded samples {} the plain conversion.\n", worst.same_samples ? "equal" : "DIFFER FROM");
  return std::ranges::count(met, false) == 0 ? 0 : 1;
}

}  // namespace
}  // namespace huefax

int main(int count, char** arguments) try {
  return huefax::run({arguments + 1, arguments + count});
} catch (const std::exception& thrown) {
  fmt::print(stderr, "{}\n", thrown.what());
  return 2;
}

// Times the run-length coders beside libtiff on the eight ITU pages, and prints each page's size in each
// coding.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "t4/run_decoder.hpp"
#include "t4/t85.hpp"
#include "tests/support/files.hpp"
#include "tests/t4/peer/libtiff_peer.hpp"

using namespace huefax;
using t4::Coding;

namespace {

constexpr int page_count = 8;
constexpr int rounds = 60;
constexpr double target_ratio = 2;

double cpu_milliseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) * 1e3 + static_cast<double>(now.tv_nsec) / 1e6;
}

// The best time of each side, run by turns so that both meet the same machine.
struct Race {
  double ours = INFINITY;
  double theirs = INFINITY;

  Race(const auto& our_work, const auto& their_work) {
    for (int round = 0; round < rounds; ++round) {
      const double start = cpu_milliseconds();
      our_work();
      const double middle = cpu_milliseconds();
      their_work();
      theirs = std::min(theirs, cpu_milliseconds() - middle);
      ours = std::min(ours, middle - start);
    }
  }
  double ratio() const { return theirs / ours; }
};

// Both sides make their output afresh each time. Returns the lower of the mean ratios, or 0 if outputs
// differ.
double compare(const std::vector<Raster>& pages, Coding coding) {
  // This bit order is the one that libtiff need not reverse while coding, and that we must.
  const t4::RunEncoding encoding{coding, t4::BitOrder::msb_first, false, coding == Coding::mmr, 4};
  fmt::print("\n{:<6}{:>10}{:>9}{:>7}{:>12}{:>9}{:>7}\n", t4::name(coding), "code, ms", "libtiff", "ratio",
             "decode, ms", "libtiff", "ratio");
  double coding_product = 1;
  double decoding_product = 1;
  int number = 0;
  for (const Raster& page : pages) {
    Result<Octets> ours = Octets{};
    Octets theirs;
    const Race coded([&] { ours = t4::encode_runs(page, encoding); },
                     [&] { theirs = test::libtiff_encode(page, encoding); });
    const Octets file = test::tiff_around(theirs, page.width(), page.height(), encoding);
    Result<t4::DecodedRuns> our_pixels = t4::DecodedRuns{};
    Raster their_pixels;
    const Race decoded(
        [&] {
          our_pixels = t4::decode_runs(theirs, {coding, encoding.order, page.width(), page.height()});
        },
        [&] { their_pixels = test::libtiff_decode(file); });
    ++number;
    if (!ours || *ours != theirs || !our_pixels || !our_pixels->raster.same_pixels(page) ||
        !their_pixels.same_pixels(page)) {
      fmt::print("page {}: the outputs differ\n", number);
      return 0;
    }
    fmt::print("itu{:<3}{:>10.3f}{:>9.3f}{:>7.2f}{:>12.3f}{:>9.3f}{:>7.2f}\n", number, coded.ours,
               coded.theirs, coded.ratio(), decoded.ours, decoded.theirs, decoded.ratio());
    coding_product *= coded.ratio();
    decoding_product *= decoded.ratio();
  }
  const double coding_mean = std::pow(coding_product, 1.0 / page_count);
  const double decoding_mean = std::pow(decoding_product, 1.0 / page_count);
  fmt::print("{:<25}{:>7.2f}{:>28.2f}\n", "geometric mean", coding_mean, decoding_mean);
  return std::min(coding_mean, decoding_mean);
}

void print_sizes(const std::vector<Raster>& pages) {
  constexpr std::array codings{Coding::mh, Coding::mr, Coding::mmr, Coding::t85};
  fmt::print("octets{:>10}{:>10}{:>10}{:>10}\n", "mh", "mr", "mmr", "t85");
  std::array<std::size_t, codings.size()> totals{};
  int number = 0;
  for (const Raster& page : pages) {
    fmt::print("itu{:<3}", ++number);
    for (std::size_t at = 0; at < codings.size(); ++at) {
      const auto coded = codings.at(at) == Coding::t85
                             ? t4::encode_t85(page)
                             : t4::encode_runs(page, {.coding = codings.at(at), .k = 4});
      fmt::print("{:>10}", coded->size());
      totals.at(at) += coded->size();
    }
    fmt::print("\n");
  }
  fmt::print("all   {:>10}{:>10}{:>10}{:>10}\n", totals[0], totals[1], totals[2], totals[3]);
}

}  // namespace

int main() try {
  std::vector<Raster> pages;
  for (int number = 1; number <= page_count; ++number) {
    pages.push_back(test::libtiff_read(test::corpus_path(fmt::format("itu/itu{}.tif", number))).raster);
    pages.back().set_density(t4::density(t4::Resolution::r204x196));
  }
  print_sizes(pages);
  const bool agree = compare(pages, Coding::mh) > 0 && compare(pages, Coding::mr) > 0;
  const bool met = compare(pages, Coding::mmr) >= target_ratio;
  fmt::print("\nMMR at {} times libtiff's speed, both ways: {}\n", target_ratio, met ? "met" : "MISSED");
  return agree && met ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 2;
}

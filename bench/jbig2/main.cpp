// Times the JBIG2 decoder beside jbig2dec's library, on each file of the corpus that both decode alike.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <ctime>
#include <map>
#include <stdexcept>

#include "t88/decode/decoder.hpp"
#include "tests/support/files.hpp"

// This comes last, since it includes nothing that it needs and defines `inline` away.
#include <jbig2.h>
#undef inline

using namespace huefax;

namespace {

constexpr double target_ratio = 2;
constexpr int least_rounds = 3;
constexpr double least_milliseconds = 30;

// Both sides go from the file in memory to packed rows in memory, and hand each page to `take`.
void decode_ours(OctetView file, const auto& take) {
  Result<t88::FileDecoder> decoder = t88::FileDecoder::open(file);
  for (std::size_t index = 0; decoder && index < decoder->page_count(); ++index) {
    if (const Result<t88::DecodedPage> page = decoder->decode_page(index)) {
      take(page->raster.octets(), page->raster.row_octets(), page->raster.width());
    }
  }
}

void decode_theirs(OctetView file, const auto& take) {
  const auto say_nothing = [](void*, const char*, Jbig2Severity, std::uint32_t) {};
  const auto not_embedded = static_cast<Jbig2Options>(0);
  Jbig2Ctx* const context = jbig2_ctx_new(nullptr, not_embedded, nullptr, say_nothing, nullptr);
  jbig2_data_in(context, file.data(), file.size());
  while (Jbig2Image* const page = jbig2_page_out(context)) {
    take(OctetView(page->data, std::size_t{page->stride} * page->height), page->stride, page->width);
    jbig2_release_page(context, page);
  }
  jbig2_ctx_free(context);
}

bool decode_alike(OctetView file) {
  const auto into = [](Octets& all) {
    return [&all](OctetView rows, std::size_t stride, std::uint32_t width) {
      for (; !rows.empty(); rows = rows.subspan(stride)) {
        append(all, rows.first((width + 7) / 8));
        all.back() &= static_cast<std::uint8_t>(0xFF << (0 - width) % 8);
      }
    };
  };
  Octets ours;
  Octets theirs;
  decode_ours(file, into(ours));
  decode_theirs(file, into(theirs));
  return !ours.empty() && ours == theirs;
}

double milliseconds_for(const auto& work) {
  timespec start{};
  timespec end{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
  work();
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
  return static_cast<double>(end.tv_sec - start.tv_sec) * 1e3 +
         static_cast<double>(end.tv_nsec - start.tv_nsec) / 1e6;
}

// The best time of each side, run by turns so that both meet the same machine.
double race(const std::string& name, OctetView file) {
  const auto ignore = [](OctetView, std::size_t, std::uint32_t) {};
  double ours = INFINITY;
  double theirs = INFINITY;
  for (int round = 0; round < least_rounds || round * (ours + theirs) < least_milliseconds; ++round) {
    ours = std::min(ours, milliseconds_for([&] { decode_ours(file, ignore); }));
    theirs = std::min(theirs, milliseconds_for([&] { decode_theirs(file, ignore); }));
  }
  fmt::print("{:<66}{:>9.3f}{:>10.3f}{:>7.2f}\n", name, ours, theirs, theirs / ours);
  return theirs / ours;
}

double print_mean(const std::string& name, const std::vector<double>& ratios) {
  double sum = 0;
  for (const double ratio : ratios) {
    sum += std::log(ratio);
  }
  const double mean = std::exp(sum / static_cast<double>(ratios.size()));
  fmt::print("{:<14}{:>6}{:>16.2f}{:>8.2f}\n", name, ratios.size(), mean, std::ranges::min(ratios));
  return mean;
}

}  // namespace

int main() try {
  fmt::print("{:<66}{:>9}{:>10}{:>7}\n", "", "ms", "jbig2dec", "ratio");
  std::map<std::string, std::vector<double>> by_folder;
  std::vector<double> all;
  for (const test::ExpectedPage& expected : test::expected_pages("jbig2")) {
    if (expected.page != 1) {
      continue;
    }
    const std::string folder = expected.file.parent_path().filename();
    const std::string name = folder + "/" + expected.file.filename().string();
    const Octets file = test::read_file(expected.file);
    if (decode_alike(file)) {
      all.push_back(race(name, file));
      by_folder[folder].push_back(all.back());
    } else {
      fmt::print("{:<66}left out: not decoded alike\n", name);
    }
  }
  if (all.empty()) {
    throw std::runtime_error("no file was decoded alike\n");
  }
  fmt::print("\n{:<14}{:>6}{:>16}{:>8}\n", "", "files", "geometric mean", "lowest");
  for (const auto& [folder, ratios] : by_folder) {
    print_mean(folder, ratios);
  }
  const bool met = print_mean("all", all) >= target_ratio;
  fmt::print("\nDecoding at {} times jbig2dec's speed: {}\n", target_ratio, met ? "met" : "MISSED");
  return met ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 2;
}

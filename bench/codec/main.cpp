// Usage: bench/run codec [--vectors NAME] [WORD]   Times our JBIG coder beside JBIG-KIT on the corpus, or on
// the pages whose names hold WORD. Exits with 1 if a target is missed, and 2 if the outputs differ. See
// docs/t43.md.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ctime>
#include <functional>

#include "bench/codec/memory.hpp"
#include "bench/codec/must.hpp"
#include "bench/vectors.hpp"
#include "document/reader.hpp"
#include "os/thread_pool.hpp"
#include "t42/rows.hpp"
#include "t43/codec.hpp"
#include "t82/codec.hpp"
#include "tests/support/files.hpp"
#include "tests/support/jbigkit.hpp"

namespace huefax::bench {
namespace {

using test::jbigkit::Planes;
using Job = std::function<void()>;

constexpr std::uint32_t page_width = 1728;
constexpr int peer_rounds = 3;
constexpr int thread_rounds = 11;

double cpu_milliseconds() { return 1e3 * static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double wall_milliseconds() {
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch())
      .count();
}

// The best time of each job. They take turns, so that each meets the same machine and the other's cache.
std::vector<double> race(const std::vector<Job>& jobs, int rounds, double (*now)()) {
  std::vector<double> best(jobs.size(), HUGE_VAL);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t job = 0; job < jobs.size(); ++job) {
      const double start = now();
      jobs[job]();
      best[job] = std::min(best[job], now() - start);
    }
  }
  return best;
}

// The geometric mean of one ratio over the pages.
class Mean {
 public:
  double add(double ratio) {
    log_sum_ += std::log(ratio);
    ++count_;
    return ratio;
  }

  // Returns whether the target, if any, was met.
  bool report(std::string_view what, double target = 0) const {
    if (count_ == 0) {
      return true;
    }
    const double mean = std::exp(log_sum_ / count_);
    const std::string verdict = fmt::format("   target {}: {}", target, mean >= target ? "met" : "MISSED");
    fmt::print("  {:<62}{:6.2f}{}\n", what, mean, target > 0 ? verdict : "");
    return mean >= target;
  }

 private:
  double log_sum_ = 0;
  int count_ = 0;
};

struct Means {
  Mean encode;
  Mean decode;
};

void expect(bool agrees, const std::string& what) {
  if (!agrees) {
    throw std::runtime_error("the outputs differ: " + what);
  }
}

Raster read_page(const test::ExpectedPage& page) {
  return must(must(document::open_reader(page.file))->read(page.page - 1)).pixels();
}

// 8-bit CIELAB, centred on white. A wider picture loses its sides.
t43::Image as_cielab_page(const Raster& raster) {
  constexpr std::array<std::uint16_t, 3> white{255, 128, 96};
  const t42::RowEncoder converter =
      must(t42::RowEncoder::create(raster.format(), {}, t42::Components::colour));
  t43::Image image{{.type = t43::ImageType::lab, .bits = {8, 8, 8}}, page_width, raster.height()};
  const std::size_t width = std::max(raster.width(), page_width);
  std::vector<std::uint16_t> row(3 * width);
  for (std::size_t at = 0; at < row.size(); ++at) {
    row[at] = white.at(at % 3);
  }
  const auto picture = std::span(row).subspan(3 * ((width - raster.width()) / 2), 3 * raster.width());
  const auto kept = std::span(row).subspan(3 * ((width - page_width) / 2), 3 * page_width);
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    converter.convert(raster.row(y), picture);
    image.samples.insert(image.samples.end(), kept.begin(), kept.end());
  }
  return image;
}

struct Comparison {
  Octets bie;
  double peer_encode;
  double peer_decode;
};

// Packed planes in memory to a BIE in memory and back, allocation and release included on both sides.
Comparison compare_with_peer(const std::string& name, Planes& planes, t82::Order order, Means& means) {
  const t82::Options options{.order = order};
  const test::jbigkit::Settings settings{.order = static_cast<int>(order)};
  const Octets bie = must(t82::encode_planes(planes.views(), planes.width, options));
  expect(bie == test::jbigkit::encode(planes, settings), name + ", encoded");
  expect(must(test::jbigkit::decode(bie)) == planes, name + ", decoded by jbigkit");
  expect(std::ranges::equal(
             must(t82::decode_planes(bie)), planes.rows,
             [](const Raster& ours, const Octets& rows) { return std::ranges::equal(ours.octets(), rows); }),
         name + ", decoded");

  std::vector<Octets> copies(peer_rounds, bie);  // the peer's input is not const
  const std::vector<double> times =
      race({[&] { test::jbigkit::encode(planes, settings); },
            [&] { must(t82::encode_planes(planes.views(), planes.width, options)); },
            [&] {
              must(test::jbigkit::decode(std::move(copies.back()), false));
              copies.pop_back();
            },
            [&] { must(t82::decode_planes(bie)); }},
           peer_rounds, cpu_milliseconds);
  fmt::print("{:<24.24}{:5}{:9} |{:7.1f}{:7.2f}{:6.1f} |{:7.1f}{:7.2f}{:6.1f}", name, planes.height,
             bie.size(), times[0], times[1], means.encode.add(times[0] / times[1]), times[2], times[3],
             means.decode.add(times[2] / times[3]));
  return {bie, times[0], times[2]};
}

class Bench {
 public:
  void colour_page(const std::string& name, const t43::Image& image) {
    Planes planes{image.width, image.height, must(t43::split_planes(image))};
    const Comparison compared = compare_with_peer(name, planes, t82::Order::stripe_interleave, colour_);
    const Executor two = pool_.executor();
    const Octets entity = must(t43::encode(image));
    expect(must(t43::encode(image, {}, two)) == entity, name + ", encoded on two threads");
    expect(must(t43::decode(entity)) == image && must(t43::decode(entity, {}, two)) == image,
           name + ", as samples");

    std::vector<Job> jobs;
    for (const Executor& executor : {Executor(), two}) {
      jobs.emplace_back([&, executor] {
        must(t82::encode_planes(planes.views(), planes.width, {.order = t82::Order::stripe_interleave},
                                executor));
      });
      jobs.emplace_back([&, executor] { must(t82::decode_planes(compared.bie, {}, executor)); });
      jobs.emplace_back([&, executor] { must(t43::encode(image, {}, executor)); });
      jobs.emplace_back([&, executor] { must(t43::decode(entity, {}, executor)); });
    }
    const std::vector<double> times = race(jobs, thread_rounds, wall_milliseconds);
    entity_.encode.add(compared.peer_encode / times[2]);
    entity_.decode.add(compared.peer_decode / times[3]);
    fmt::print(" |{:5.2f}{:5.2f} |{:7.2f}{:7.2f}{:5.2f}{:5.2f}\n", threads_.encode.add(times[0] / times[4]),
               threads_.decode.add(times[1] / times[5]), times[2], times[3],
               entity_threads_.encode.add(times[2] / times[6]),
               entity_threads_.decode.add(times[3] / times[7]));

    if (const std::size_t row_cost = entity.size() / image.height; row_cost > densest_row_cost_) {
      densest_row_cost_ = row_cost;
      densest_name_ = name;
      densest_ = image;
    }
  }

  void bilevel_page(const std::string& name, const Raster& raster) {
    Planes planes{raster.width(), raster.height(), {Octets(raster.octets().begin(), raster.octets().end())}};
    compare_with_peer(name, planes, t82::Order::t85, bilevel_);
    fmt::print("\n");
  }

  bool report() const {
    fmt::print("\nThe outputs agree. Geometric means of the ratios:\n");
    const std::array met{colour_.encode.report("24 planes, encoding, beside jbigkit", 9),
                         colour_.decode.report("24 planes, decoding, beside jbigkit", 7),
                         bilevel_.encode.report("ITU pages, encoding, beside jbigkit", 4),
                         bilevel_.decode.report("ITU pages, decoding, beside jbigkit", 3),
                         threads_.encode.report("24 planes, encoding, two threads beside one", 1.6),
                         threads_.decode.report("24 planes, decoding, two threads beside one", 1.6),
                         entity_.encode.report("samples to entity, beside jbigkit's planes alone"),
                         entity_.decode.report("entity to samples, beside jbigkit's planes alone"),
                         entity_threads_.encode.report("samples to entity, two threads beside one"),
                         entity_threads_.decode.report("entity to samples, two threads beside one"),
                         densest_name_.empty() || report_memory(densest_name_, densest_)};
    return std::ranges::count(met, false) == 0;
  }

 private:
  os::ThreadPool pool_{2};
  Means colour_;
  Means bilevel_;
  Means threads_;
  Means entity_;
  Means entity_threads_;
  std::size_t densest_row_cost_ = 0;
  std::string densest_name_;
  t43::Image densest_;
};

bool run(const std::string& word) {
  fmt::print("{:<38} |{:^20} |{:^20} |{:^10} |{:^24}\n", "", "encode, ms", "decode, ms", "2 threads",
             "samples: ms, 2 threads");
  fmt::print("{0:<24}{1:>5}{2:>9} |{3} |{3} |  enc  dec |    enc    dec  enc  dec\n", "page", "rows",
             "octets", "jbigkit   ours ratio");
  Bench bench;
  for (const test::ExpectedPage& page : test::expected_pages("colour")) {
    if (const std::string name = page.file.filename(); name.find(word) != std::string::npos) {
      bench.colour_page(name, as_cielab_page(read_page(page)));
    }
  }
  for (const test::ExpectedPage& page : test::expected_pages("itu")) {
    // The folder has each page again as progressive JBIG.
    if (const std::string name = page.file.filename();
        name.find(word) != std::string::npos && name.ends_with(".tif")) {
      bench.bilevel_page(name, read_page(page));
    }
  }
  return bench.report();
}

}  // namespace
}  // namespace huefax::bench

int main(int count, char** arguments) {
  try {
    if (count == 3 && arguments[1] == huefax::bench::memory_child_option) {
      huefax::bench::decode_for_memory(arguments[2]);
      return 0;
    }
    std::vector<std::string> words(arguments + 1, arguments + count);
    huefax::bench::choose_vectors(words);
    return huefax::bench::run(words.empty() ? "" : words[0]) ? 0 : 1;
  } catch (const std::exception& failure) {
    std::fputs((std::string(failure.what()) + "\n").c_str(), stderr);
    return 2;
  }
}

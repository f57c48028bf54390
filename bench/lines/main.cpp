// Calls over bad lines, beside spandsp's terminal on the same seeded lines.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <thread>

#include "bench/lines/plot.hpp"
#include "bench/program.hpp"
#include "os/thread_pool.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::bench {
namespace {

using test::Stack;
using test::Trial;
using test::TrialResult;

constexpr int calls_per_point = 40;
constexpr std::array stacks = {Stack::huefax, Stack::spandsp_with_workarounds, Stack::spandsp_stock};
const std::vector<std::string> stack_names = {"Huefax", "spandsp, with work-arounds", "spandsp, stock"};

struct Point {
  std::string label;
  sim::AudioLineSettings line;
  int target = 0;  // of exact calls
};

struct Score {
  int exact = 0;
  double mean_seconds = 0;  // of the exact calls
};

class Bench {
 public:
  // Each prints its table, and notes any target that it misses.
  void noise();
  void loss();
  void tolerances();
  void line_time();
  void colour();
  void interop();

  bool all_met() const { return all_met_; }
  const std::vector<Panel>& panels() const { return panels_; }

 private:
  Score score(Trial trial, int calls);
  void sweep(const std::string& x_title, const std::vector<Point>& points, bool plotted);
  const char* verdict(bool met) {
    all_met_ = all_met_ && met;
    return met ? "met" : "MISSED";
  }

  std::vector<page::Page> itu_ = test::itu_pages();
  os::ThreadPool pool_{static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U))};
  std::vector<Panel> panels_;
  bool all_met_ = true;
};

Score Bench::score(Trial trial, int calls) {
  std::vector<double> seconds(calls);
  pool_.executor().for_each(seconds.size(), [&](std::size_t call) {
    Trial seeded = trial;
    seeded.line.seed = call + 1;
    const TrialResult result = test::run_trial(seeded);
    seconds[call] = result.exact ? result.line_seconds : 0;
  });
  Score score{.exact = calls - static_cast<int>(std::ranges::count(seconds, 0))};
  for (const double length : seconds) {
    score.mean_seconds += length;
  }
  score.mean_seconds = score.exact > 0 ? score.mean_seconds / score.exact : std::nan("");
  return score;
}

void Bench::sweep(const std::string& x_title, const std::vector<Point>& points, bool plotted) {
  fmt::print("\nITU page 1 with ECM: exact calls of {} (their mean line seconds)\n", calls_per_point);
  fmt::print("{:<22}{:>12}{:>29}{:>17}  target\n", x_title, stack_names[0], stack_names[1], stack_names[2]);
  Panel exact{fmt::format("Exact calls, of {}", calls_per_point), x_title};
  exact.series.resize(stacks.size());
  Panel seconds = exact;
  seconds.title = "Mean line seconds of the exact calls";
  for (const Point& point : points) {
    std::array<std::string, stacks.size()> cells;
    for (std::size_t index = 0; index < stacks.size(); ++index) {
      const Score result = score({.sender = {stacks[index]},
                                  .receiver = {stacks[index]},
                                  .pages = {itu_.data(), 1},
                                  .line = point.line},
                                 calls_per_point);
      exact.series[index].push_back(result.exact);
      seconds.series[index].push_back(result.mean_seconds);
      cells[index] = result.exact > 0 ? fmt::format("{} ({:.1f})", result.exact, result.mean_seconds) : "0";
    }
    const bool met = exact.series[0].back() >= point.target;
    fmt::print("{:<22}{:>12}{:>29}{:>17}  {}\n", point.label, cells[0], cells[1], cells[2],
               point.target > 0 ? fmt::format("{} {}", point.target, verdict(met)) : "");
    std::fflush(stdout);
    exact.x_labels.push_back(point.label);
  }
  seconds.x_labels = exact.x_labels;
  if (plotted) {
    panels_.insert(panels_.end(), {exact, seconds});
  }
}

void Bench::noise() {
  std::vector<Point> points;
  for (int snr = 30; snr >= 10; snr -= 2) {
    points.push_back({std::to_string(snr), {.snr_db = snr}, snr >= 14 ? 39 : 0});
  }
  sweep("Signal to noise, dB", points, true);
}

void Bench::loss() {
  std::vector<Point> points;
  for (const auto& [percent, target] : std::map<double, int>{{0.1, 0}, {0.5, 36}, {1, 30}, {2, 0}, {5, 0}}) {
    points.push_back({fmt::format("{}", percent), {.loss_percent = percent}, target});
  }
  sweep("Packets lost, %", points, true);
}

void Bench::tolerances() {
  sweep("Line",
        {{"+7 Hz", {.frequency_shift_hz = 7}, calls_per_point},
         {"-7 Hz", {.frequency_shift_hz = -7}, calls_per_point},
         {"+100 ppm", {.clock_error_ppm = 100}, calls_per_point},
         {"-100 ppm", {.clock_error_ppm = -100}, calls_per_point},
         {"-6 dBm0", {.gain_db = 8}, calls_per_point},
         {"-30 dBm0", {.gain_db = -16}, calls_per_point},
         {"-40 dBm0", {.gain_db = -26}, calls_per_point}},
        false);
}

// Over a perfect line, on which stock spandsp is at its best.
void Bench::line_time() {
  fmt::print("\nLine seconds with ECM\n{:<22}{:>9}{:>9}{:>7}  target\n", "", "Huefax", "spandsp", "ratio");
  for (const std::size_t count : {1, 8}) {
    Trial trial{.pages = {itu_.data(), count},
                .line = {.gain_db = 0, .snr_db = 55, .frequency_shift_hz = 0, .delay = {}}};
    const double ours = score(trial, 1).mean_seconds;
    trial.best_coding = t4::Coding::mmr;
    const double ours_in_mmr = score(trial, 1).mean_seconds;
    trial.sender.stack = trial.receiver.stack = Stack::spandsp_stock;
    const double theirs = score(trial, 1).mean_seconds;
    fmt::print("{:<22}{:>9.1f}{:>9.1f}{:>7.3f}  0.85 {}\n", count == 1 ? "ITU page 1" : "ITU pages 1 to 8",
               ours, theirs, ours / theirs, verdict(ours / theirs <= 0.85));
    fmt::print("{:<22}{:>9.1f}{:>9.1f}{:>7.3f}\n", "  held to MMR", ours_in_mmr, theirs,
               ours_in_mmr / theirs);
  }
}

// The page that is sent is one that has already crossed a clean line, so it must arrive unchanged.
void Bench::colour() {
  fmt::print("\nT.43 pages at 22 dB with 0.1 % of packets lost\n");
  for (const auto& [file, calls] :
       {std::pair("py-pdf/google-doc-document.pdf", 400), std::pair("kodak/kodim03.png", calls_per_point)}) {
    const std::vector<page::Page> source = test::read_pages(test::corpus_path("colour") / file);
    Trial trial{.pages = source, .page_options = {.lossless = true}};
    const TrialResult clean = test::run_trial(trial);
    trial.pages = clean.receiver.received;
    trial.line = {.snr_db = 22, .loss_percent = 0.1};
    const Score result = score(trial, calls);
    fmt::print("{}, {} octets: {} of {} identical, in {:.1f} s ({:.1f} s on a clean line)  {}\n", file,
               clean.receiver.received.at(0).original.value().octets.size(), result.exact, calls,
               result.mean_seconds, clean.line_seconds, verdict(result.exact == calls));
  }
}

void Bench::interop() {
  std::vector<Trial> matrix = test::interop_matrix();
  std::vector<std::string> departures(matrix.size());
  pool_.executor().for_each(matrix.size(), [&](std::size_t index) {
    matrix[index].pages = itu_;
    departures[index] = test::departure(matrix[index], test::run_trial(matrix[index]));
  });
  for (std::size_t index = 0; index < matrix.size(); ++index) {
    if (!departures[index].empty()) {
      fmt::print("\n{}: {}", test::describe(matrix[index]), departures[index]);
    }
  }
  const auto exact = std::ranges::count(departures, "");
  fmt::print("\nThe eight ITU pages to and from spandsp: {} of {} calls exact  {}\n", exact, matrix.size(),
             verdict(exact == std::ssize(matrix)));
}

int run(const std::vector<std::string>& arguments) {
  const std::vector<std::pair<std::string, void (Bench::*)()>> parts = {
      {"noise", &Bench::noise},    {"loss", &Bench::loss},     {"tolerances", &Bench::tolerances},
      {"time", &Bench::line_time}, {"colour", &Bench::colour}, {"interop", &Bench::interop}};
  std::vector<void (Bench::*)()> chosen;
  std::string svg_file;
  for (const std::string& argument : arguments) {
    const auto part = std::ranges::find_if(parts, [&](const auto& named) { return named.first == argument; });
    if (part != parts.end()) {
      chosen.push_back(part->second);
    } else if (argument.ends_with(".svg")) {
      svg_file = argument;
    } else {
      fmt::print(stderr,
                 "Usage: bench/run lines [noise|loss|tolerances|time|colour|interop]... [PLOT.svg]\n");
      return 2;
    }
  }
  Bench bench;
  for (const auto& [name, part] : parts) {
    if (chosen.empty() || std::ranges::count(chosen, part) > 0) {
      (bench.*part)();
    }
  }
  if (!svg_file.empty() && !(std::ofstream(svg_file) << plot(stack_names, bench.panels()) << std::flush)) {
    throw std::runtime_error("cannot write " + svg_file);
  }
  return bench.all_met() ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

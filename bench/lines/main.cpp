// Calls over bad lines, beside spandsp's terminal on the same seeded lines.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <thread>

#include "analysis/testing/plot.hpp"
#include "bench/lines/v34.hpp"
#include "bench/program.hpp"
#include "os/text_file.hpp"
#include "os/thread_pool.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::bench {
namespace {

using analysis::Panel;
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

bool at_full_rate(const TrialResult& result) {
  return result.exact && result.sender.bits_per_second == t30::fastest_modem_rate;
}

std::string cell_for(const TrialResult& result) {
  return fmt::format("{:>8}{:>7.1f} s{:<8}", result.sender.bits_per_second, result.line_seconds,
                     result.exact ? "" : " failed");
}

// One stack's calls over V.56 bis's connections.
struct Coverage {
  int exact = 0;
  double exact_score = 0;
  double full_rate_score = 0;
  double scored_seconds = 0;

  void add(const TrialResult& result, double score) {
    if (result.exact) {
      ++exact;
      exact_score += score;
      full_rate_score += at_full_rate(result) ? score : 0;
      scored_seconds += score * result.line_seconds;
    }
  }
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
  void gateways();
  void network() { cover(sim::v56bis::Reach::intracontinental); }
  void far_network() { cover(sim::v56bis::Reach::intercontinental); }
  template <bool (V34Bench::*part)() const>
  void v34() {
    verdict((V34Bench{itu_, pool_.executor()}.*part)());
  }

  bool all_met() const { return all_met_; }
  const std::vector<Panel>& panels() const { return panels_; }

 private:
  Score score(Trial trial, int calls);
  void cover(sim::v56bis::Reach reach);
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

  Trial trial{.pages = {itu_.data(), 1}};
  const double clean = score(trial, 1).mean_seconds;
  trial.line.snr_db = 21;
  const Score noisy = score(trial, calls_per_point);
  fmt::print("At 21 dB: {} ({:.1f}), {:.3f} times a clean line's time  1.05 {}\n", noisy.exact,
             noisy.mean_seconds, noisy.mean_seconds / clean,
             verdict(noisy.exact == calls_per_point && noisy.mean_seconds <= 1.05 * clean));
}

void Bench::loss() {
  std::vector<Point> points;
  for (const auto& [percent, target] : std::map<double, int>{{0.1, 0}, {0.5, 36}, {1, 30}, {2, 0}, {5, 36}}) {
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

void Bench::gateways() {
  using enum sim::Concealment;
  sweep("Line",
        {{"2 % in bursts of 3", {.loss_percent = 2, .loss_burst = 3}},
         {"1 % repeated", {.loss_percent = 1, .concealment = repeat}},
         {"1 % as speech", {.loss_percent = 1, .concealment = pitch}}},
        false);
}

// V.56 bis Table 3. A call of spandsp's that is not exact counts as longer than any.
void Bench::cover(sim::v56bis::Reach reach) {
  const std::vector<sim::v56bis::Connection> connections = sim::v56bis::connections(reach);
  std::vector<std::array<TrialResult, 2>> results(connections.size());
  pool_.executor().for_each(connections.size(), [&](std::size_t index) {
    for (std::size_t stack = 0; stack < 2; ++stack) {
      Trial trial{{stacks[stack]}, {stacks[stack]}, {itu_.data(), 1}};
      trial.best_coding = t4::Coding::mmr;
      trial.line.use(connections[index]);
      results[index][stack] = test::run_trial(trial);
      results[index][stack].receiver.received.clear();
    }
  });
  const bool judged = reach == sim::v56bis::Reach::intracontinental;
  fmt::print("\nITU page 1 in MMR with ECM, over V.56 bis Table 3 with the trunks of Table {}\n",
             judged ? "1a" : "1b");
  std::array<Coverage, 2> coverages;
  int longer = 0;
  for (std::size_t index = 0; index < connections.size(); ++index) {
    const auto& [ours, theirs] = results[index];
    coverages[0].add(ours, connections[index].score_percent());
    coverages[1].add(theirs, connections[index].score_percent());
    const bool slower = theirs.exact && (!ours.exact || ours.line_seconds > theirs.line_seconds);
    longer += slower ? 1 : 0;
    if (!at_full_rate(ours) || !at_full_rate(theirs) || slower) {
      fmt::print("{:<6}{}{}{}\n", connections[index].name(), cell_for(ours), cell_for(theirs),
                 slower ? "longer" : "");
    }
  }
  for (std::size_t stack = 0; stack < coverages.size(); ++stack) {
    const Coverage& coverage = coverages[stack];
    fmt::print("{}: {} of {} exact; by score, {:.3f} % at 14,400 bit/s, and a mean of {:.1f} s\n",
               stack_names[stack], coverage.exact, connections.size(), coverage.full_rate_score,
               coverage.scored_seconds / coverage.exact_score);
  }
  fmt::print("Longer than spandsp's: {}  {}\n", longer,
             judged ? verdict(longer == 0 && coverages[0].exact == std::ssize(connections)) : "");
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
  std::ranges::copy(test::rate_matrix(), std::back_inserter(matrix));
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
      {"noise", &Bench::noise},
      {"loss", &Bench::loss},
      {"tolerances", &Bench::tolerances},
      {"time", &Bench::line_time},
      {"colour", &Bench::colour},
      {"interop", &Bench::interop},
      {"gateways", &Bench::gateways},
      {"network", &Bench::network},
      {"far-network", &Bench::far_network},
      {"v34-modes", &Bench::v34<&V34Bench::modes>},
      {"v34-time", &Bench::v34<&V34Bench::line_time>},
      {"v34-lines", &Bench::v34<&V34Bench::noise_and_loss>},
      {"v34-network", &Bench::v34<&V34Bench::network>}};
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
                 "Usage: bench/run lines "
                 "[noise|loss|tolerances|time|colour|interop|gateways|network|far-network|"
                 "v34-modes|v34-time|v34-lines|v34-network]... [PLOT.svg]\n");
      return 2;
    }
  }
  Bench bench;
  for (const auto& [name, part] : parts) {
    if (chosen.empty() || std::ranges::count(chosen, part) > 0) {
      (bench.*part)();
    }
  }
  if (!svg_file.empty()) {
    if (const Status saved = os::write_text_file(svg_file, analysis::plot(stack_names, bench.panels()));
        !saved) {
      throw std::runtime_error(saved.error().message);
    }
  }
  return bench.all_met() ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

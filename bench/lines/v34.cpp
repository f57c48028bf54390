#include "bench/lines/v34.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "modem/v34/parameters.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::bench {
namespace {

struct Crossing {
  bool exact = false;
  double seconds = 0;
  int bits_per_second = 0;
  std::string transcript;
};

test::Trial with_v34(test::Trial trial, const t30::V34Options& options = {}) {
  trial.sender.v34.emplace();
  trial.receiver.v34 = options;
  return trial;
}

std::vector<Crossing> run_all(const Executor& executor, const std::vector<test::Trial>& trials) {
  std::vector<Crossing> crossings(trials.size());
  executor.for_each(trials.size(), [&](std::size_t index) {
    const test::TrialResult result = test::run_trial(trials[index]);
    crossings[index] = {result.exact, result.line_seconds, result.receiver.bits_per_second,
                        result.sender.transcript};
  });
  return crossings;
}

struct Tally {
  int exact = 0;
  double seconds = 0;  // the mean, of the exact calls
  int least_rate = t30::fastest_v34_rate;
  int most_rate = 0;
};

Tally seeded_calls(const Executor& executor, const test::Trial& trial, std::size_t calls) {
  std::vector<test::Trial> trials(calls, trial);
  for (std::size_t call = 0; call < calls; ++call) {
    trials[call].line.seed = call + 1;
  }
  Tally tally;
  for (const Crossing& crossing : run_all(executor, trials)) {
    if (crossing.exact) {
      tally.seconds += (crossing.seconds - tally.seconds) / ++tally.exact;
      tally.least_rate = std::min(tally.least_rate, crossing.bits_per_second);
      tally.most_rate = std::max(tally.most_rate, crossing.bits_per_second);
    }
  }
  return tally;
}

const char* judged(bool met, bool& all_met) {
  all_met = all_met && met;
  return met ? "met" : "MISSED";
}

}  // namespace

bool V34Bench::modes() const {
  constexpr std::uint32_t rows = 500;  // so that 2,400 bit/s does not take a minute
  std::array<page::Page, 1> top{itu[0]};
  if (const Status cut = top[0].edit_pixels().set_height(rows, {}); !cut) {
    throw std::runtime_error(cut.error().message);
  }
  std::vector<test::Trial> trials;
  for (const modem::v34::SymbolRate& row : modem::v34::symbol_rates) {
    for (int rate = row.least_rate; rate <= row.most_rate; rate += modem::v34::rate_step) {
      for (int choice = 0; choice < 6; ++choice) {
        const std::size_t count = trials.size();
        trials.push_back(with_v34(
            {.pages = top, .polled = choice % 2 == 1, .line = {.seed = count}},
            {rate, row.nominal, count / 2 % 2 == 0, 16 << choice / 2, count % 5 < 2, count % 7 < 4}));
      }
    }
  }
  const std::vector<Crossing> crossings = run_all(executor, trials);
  std::size_t as_planned = 0;
  for (std::size_t index = 0; index < trials.size(); ++index) {
    const t30::V34Options& plan = *trials[index].receiver.v34;
    const auto says = [&](const std::string& words) {
      return crossings[index].transcript.find(words) != std::string::npos;
    };
    const bool right = crossings[index].exact &&
                       crossings[index].bits_per_second == plan.max_bits_per_second &&
                       says(fmt::format("{} symbols/s", *plan.symbol_rate)) &&
                       says(fmt::format("{} states", *plan.trellis_states));
    as_planned += right ? 1 : 0;
    fmt::print("{}", right ? "" : crossings[index].transcript);
  }
  bool all_met = true;
  fmt::print("\nV.34 at each symbol rate, rate and trellis code, sent and polled: {} of {} exact  {}\n",
             as_planned, trials.size(), judged(as_planned == trials.size(), all_met));

  constexpr int calls = 10;
  test::Trial linear = with_v34({.pages = itu, .line = {.snr_db = 40}});
  linear.line.companding = sim::Companding::none;
  for (const auto& [name, trial, target] :
       {std::tuple("A linear line at 40 dB", linear, 33600),
        std::tuple("The default line", with_v34({.pages = itu}), 31200)}) {
    const Tally tally = seeded_calls(executor, trial, calls);
    fmt::print("{}, eight pages: {} of {} exact in {:.1f} s, none ending under {} bit/s  {} {}\n", name,
               tally.exact, calls, tally.seconds, tally.least_rate, target,
               judged(tally.exact == calls && tally.least_rate >= target, all_met));
  }
  return all_met;
}

bool V34Bench::line_time() const {
  const std::vector<page::Page> colour =
      test::read_pages(test::corpus_path("colour/py-pdf/google-doc-document.pdf"));
  // What is compared is an entity that has already crossed a clean line.
  const std::vector<page::Page> entity =
      test::run_trial({.pages = colour, .page_options = {.lossless = true}}).receiver.received;
  constexpr test::Stack spandsp = test::Stack::spandsp_with_workarounds;
  const test::Trial theirs{{spandsp}, {spandsp}, itu};
  const double spandsp_seconds = seeded_calls(executor, theirs, 1).seconds;
  bool all_met = true;
  fmt::print("\nLine seconds on the default line; spandsp takes {:.1f} for the eight pages\n",
             spandsp_seconds);
  fmt::print("{:<26}{:>8}{:>8}  target\n", "", "V.34", "V.17");
  for (const auto& [name, pages, target] : {std::tuple("ITU page 1", itu.first(1), 13.0),
                                            std::tuple("ITU pages 1 to 8", itu, 0.38 * spandsp_seconds),
                                            std::tuple("google-doc-document.pdf", std::span(entity), 19.0)}) {
    const test::Trial trial{.pages = pages, .page_options = {.lossless = true}};
    const Tally fast = seeded_calls(executor, with_v34(trial), 1);
    fmt::print("{:<26}{:>8.1f}{:>8.1f}  {:.1f} {}\n", name, fast.seconds,
               seeded_calls(executor, trial, 1).seconds, target,
               judged(fast.exact == 1 && fast.seconds <= target, all_met));
  }
  return all_met;
}

bool V34Bench::noise_and_loss() const {
  constexpr int calls = 40;
  std::vector<std::pair<std::string, sim::AudioLineSettings>> points;
  for (int snr = 45; snr >= 12; snr -= 3) {
    points.emplace_back(fmt::format("{} dB SNR", snr), sim::AudioLineSettings{.snr_db = snr});
  }
  for (const double percent : {0.1, 0.5, 1.0, 2.0}) {
    points.emplace_back(fmt::format("{} % loss", percent), sim::AudioLineSettings{.loss_percent = percent});
  }
  bool all_met = true;
  fmt::print("\nITU page 1: exact calls of {} (their mean line seconds)\n", calls);
  fmt::print("{:<14}{:>12}{:>16}{:>12}{:>7}  39 and 1.1\n", "", "V.34", "its last rate", "without", "ratio");
  for (const auto& [label, line] : points) {
    const test::Trial trial{.pages = itu.first(1), .line = line};
    const Tally fast = seeded_calls(executor, with_v34(trial), calls);
    const Tally plain = seeded_calls(executor, trial, calls);
    fmt::print("{:<14}{:>5} ({:4.1f}){:>7} to {:5}{:>5} ({:4.1f}){:>7.2f}  {}\n", label, fast.exact,
               fast.seconds, fast.least_rate, fast.most_rate, plain.exact, plain.seconds,
               fast.seconds / plain.seconds,
               judged(fast.exact >= calls - 1 && fast.seconds <= 1.1 * plain.seconds, all_met));
    std::fflush(stdout);
  }
  return all_met;
}

bool V34Bench::network() const {
  const std::vector<sim::v56bis::Connection> connections =
      sim::v56bis::connections(sim::v56bis::Reach::intracontinental);
  std::vector<test::Trial> trials;
  for (const sim::v56bis::Connection& connection : connections) {
    test::Trial trial{.pages = itu};
    trial.line.use(connection);
    trials.insert(trials.end(), {with_v34(trial), trial});
  }
  const std::vector<Crossing> crossings = run_all(executor, trials);
  std::size_t exact = 0;
  std::array<double, 2> weighted{};
  double total = 0;
  std::map<int, double> shares;
  fmt::print("\nThe eight ITU pages over V.56 bis Table 3, with the trunks of Table 1a\n");
  for (std::size_t index = 0; index < connections.size(); ++index) {
    const Crossing& fast = crossings[2 * index];
    const Crossing& plain = crossings[2 * index + 1];
    const double score = connections[index].score_percent();
    exact += fast.exact ? 1 : 0;
    weighted = {weighted[0] + score * fast.seconds, weighted[1] + score * plain.seconds};
    total += score;
    shares[fast.bits_per_second] += score;
    if (!fast.exact || fast.seconds > plain.seconds) {
      fmt::print("{:<6} {:.1f} s at {} bit/s{}; {:.1f} s without V.34\n", connections[index].name(),
                 fast.seconds, fast.bits_per_second, fast.exact ? "" : ", failed", plain.seconds);
    }
  }
  for (const auto& [rate, share] : shares) {
    fmt::print("{:>6} bit/s at the end: {:.2f} %\n", rate, share);
  }
  bool all_met = true;
  fmt::print("{} of {} exact; by score, {:.1f} s against {:.1f} s, or {:.3f}  0.6 {}\n", exact,
             connections.size(), weighted[0] / total, weighted[1] / total, weighted[0] / weighted[1],
             judged(exact == connections.size() && weighted[0] <= 0.6 * weighted[1], all_met));
  return all_met;
}

}  // namespace huefax::bench

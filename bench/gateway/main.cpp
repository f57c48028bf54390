// Our T.38 gateway beside spandsp's, between the same terminals and on the same seeded networks.
// Usage: gateway [loss [CALLS] | speed]
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "bench/program.hpp"
#include "tests/interop/stations/trial.hpp"

namespace huefax::bench {
namespace {

using namespace std::chrono_literals;
using test::Stack;
using test::Trial;

Trial through_two(Stack terminals, Stack gateways, std::span<const page::Page> pages, bool ecm = true) {
  Trial trial{.sender = {.stack = terminals, .gateway = gateways},
              .receiver = {.stack = terminals, .gateway = gateways},
              .pages = pages,
              .best_coding = ecm ? t4::Coding::mmr : t4::Coding::mr,
              .ecm = ecm};
  trial.page_options.coding = trial.best_coding;
  return trial;
}

struct Point {
  Duration delay;
  double loss_percent;
  double burst;
  int least_percent = 0;
};

int count_exact(Trial trial, const Point& point, int calls) {
  int exact = 0;
  for (int seed = 1; seed <= calls; ++seed) {
    trial.line.seed = seed;
    trial.t38.network = {.delay = point.delay,
                         .loss_percent = point.loss_percent,
                         .burst = point.burst,
                         .seed = trial.line.seed};
    exact += run_trial(trial).exact ? 1 : 0;
  }
  return exact;
}

bool loss(std::span<const page::Page> page, int calls) {
  fmt::print("ITU page 1 with ECM through two gateways, redundancy 3: exact calls of {}\n", calls);
  fmt::print("{:23}{:>24}{:>24}\n{:>9}{:>7}{:>7}", "", "spandsp's terminals", "Huefax's terminals",
             "Delay ms", "Loss %", "Burst");
  fmt::print("{0:>12}{1:>12}{0:>12}{1:>12}\n", "ours", "spandsp's");
  bool all_met = true;
  for (const Point& point :
       {Point{20ms, 0, 1, 100}, {300ms, 10, 1, 98}, {300ms, 20, 1}, {300ms, 10, 3}, {1200ms, 10, 1}}) {
    fmt::print("{:9}{:7}{:7}", point.delay / 1ms, point.loss_percent, point.burst);
    bool met = true;
    for (const Stack terminals : {Stack::spandsp_with_workarounds, Stack::huefax}) {
      const int ours = count_exact(through_two(terminals, Stack::huefax, page), point, calls);
      const int theirs =
          count_exact(through_two(terminals, Stack::spandsp_with_workarounds, page), point, calls);
      fmt::print("{:12}{:12}", ours, theirs);
      met = met && ours >= theirs && 100 * ours >= point.least_percent * calls;
    }
    fmt::print("  {}\n", met ? "met" : "MISSED");
    std::fflush(stdout);
    all_met = all_met && met;
  }
  return all_met;
}

// Of the best exact call, since other work can only slow one. spandsp's work-arounds would cost it time.
double gateways_per_core(Trial trial) {
  constexpr int calls = 12;
  double best = 0;
  for (trial.line.seed = 1; trial.line.seed <= calls; ++trial.line.seed) {
    if (const test::TrialResult result = run_trial(trial); result.exact) {
      best = std::max(
          best, 2 * result.line_seconds / (result.sender.gateway_seconds + result.receiver.gateway_seconds));
    }
  }
  return best;
}

bool speed(std::span<const page::Page> pages) {
  fmt::print(
      "Gateways that one core carries, with UDPTL, half of them emitting: ITU pages 1 and 2 at 14,400 "
      "bit/s\n");
  bool all_met = true;
  for (const bool ecm : {true, false}) {
    const double ours =
        gateways_per_core(through_two(Stack::spandsp_with_workarounds, Stack::huefax, pages, ecm));
    const double theirs =
        gateways_per_core(through_two(Stack::spandsp_with_workarounds, Stack::spandsp_stock, pages, ecm));
    const bool met = theirs > 0 && ours >= 2 * theirs;
    fmt::print("{:>7}: ours {:.0f}, spandsp's {:.0f}: {:.2f} times  {}\n", ecm ? "ECM" : "no ECM", ours,
               theirs, ours / theirs, met ? "met" : "MISSED");
    all_met = all_met && met;
  }
  return all_met;
}

int run(const std::vector<std::string>& arguments) {
  const std::vector<page::Page> pages = test::itu_pages();
  const auto wanted = [&](const char* part) { return arguments.empty() || arguments[0] == part; };
  const int calls = arguments.size() > 1 ? std::stoi(arguments[1]) : 100;
  const bool fast = !wanted("speed") || speed({pages.data(), 2});
  const bool robust = !wanted("loss") || loss({pages.data(), 1}, calls);
  return fast && robust ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

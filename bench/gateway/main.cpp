// Our T.38 gateway beside spandsp's, between the same terminals and on the same seeded networks.
// Usage: gateway [loss [CALLS] | speed]
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <ctime>

#include "bench/program.hpp"
#include "tests/interop/stations/station.hpp"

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

// The gateways of one exact call, given again what they were given then. Many run side by side, as in a host.
class Load {
 public:
  explicit Load(Trial trial) : trial_(std::move(trial)) {
    constexpr int most_tries = 20;
    trial_.t38.keeps_gateway_inputs = true;
    for (trial_.line.seed = 1; !(call_ = run_trial(trial_)).exact; ++trial_.line.seed) {
      if (trial_.line.seed == most_tries) {
        throw std::runtime_error("no call was exact");
      }
    }
  }

  double line_seconds() const { return call_.line_seconds; }

  double gateways_per_core() const {
    constexpr std::size_t count = 16;
    const std::array ends{&call_.sender.gateway_inputs, &call_.receiver.gateway_inputs};
    std::vector<std::unique_ptr<test::Device>> gateways(count);
    std::ranges::generate(
        gateways, [&] { return make_gateway(trial_, trial_.sender.gateway.value_or(Stack::huefax)); });
    const std::size_t blocks = std::min(ends[0]->size(), ends[1]->size());
    const std::clock_t start = std::clock();
    for (std::size_t at = 0; at < blocks; ++at) {
      for (std::size_t index = 0; index < count; ++index) {
        drive(*gateways[index], (*ends.at(index % 2))[at]);
      }
    }
    const double spent = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    return to_seconds(SampleCount(count * blocks * sim::block_samples)) / spent;
  }

 private:
  static void drive(test::Device& gateway, const test::GatewayInput& input) {
    for (const Octets& datagram : input.datagrams) {
      gateway.receive_datagram(datagram);
    }
    std::array<std::int16_t, sim::block_samples> block{};
    gateway.transmit(block);
    block = input.block;
    gateway.receive(block);
    gateway.take_datagrams();
  }

  Trial trial_;
  test::TrialResult call_;
};

// The best of several turns, since other work can only slow one. spandsp's work-arounds would cost it time.
bool speed(std::span<const page::Page> all) {
  constexpr int turns = 5;
  fmt::print("Gateways that one core carries at 14,400 bit/s, with UDPTL (line seconds of the call)\n");
  bool all_met = true;
  for (const auto& [pages, ecm] :
       {std::pair(all.first(1), true), {all.first(1), false}, {all.first(4), true}}) {
    const Load ours(through_two(Stack::spandsp_with_workarounds, Stack::huefax, pages, ecm));
    const Load theirs(through_two(Stack::spandsp_with_workarounds, Stack::spandsp_stock, pages, ecm));
    double our_best = 0;
    double their_best = 0;
    for (int turn = 0; turn < turns; ++turn) {
      our_best = std::max(our_best, ours.gateways_per_core());
      their_best = std::max(their_best, theirs.gateways_per_core());
    }
    const bool met = our_best >= 2 * their_best;
    fmt::print("{} ITU pages, {:>6}: ours {:.0f} ({:.0f}), spandsp's {:.0f} ({:.0f}): {:.2f} times  {}\n",
               pages.size(), ecm ? "ECM" : "no ECM", our_best, ours.line_seconds(), their_best,
               theirs.line_seconds(), our_best / their_best, met ? "met" : "MISSED");
    all_met = all_met && met;
  }
  return all_met;
}

int run(const std::vector<std::string>& arguments) {
  const std::vector<page::Page> pages = test::itu_pages();
  const auto wanted = [&](const char* part) { return arguments.empty() || arguments[0] == part; };
  const int calls = arguments.size() > 1 ? std::stoi(arguments[1]) : 100;
  const bool fast = !wanted("speed") || speed(pages);
  const bool robust = !wanted("loss") || loss({pages.data(), 1}, calls);
  return fast && robust ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

// T.38 calls on simulated networks, beside spandsp's T.38 terminal on the same seeded networks.
#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <ctime>

#include "bench/program.hpp"
#include "sim/virtual_host.hpp"
#include "terminal/media_front_end.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/files.hpp"

namespace huefax::bench {
namespace {

using namespace std::chrono_literals;
using test::Stack;
using test::Trial;

constexpr int calls_per_point = 100;

const char* verdict(bool met, bool& all_met) {
  all_met = all_met && met;
  return met ? "met" : "MISSED";
}

Trial on_t38(Stack stack, std::span<const page::Page> pages, bool internet_aware) {
  return {.sender = {.stack = stack, .on_t38 = true},
          .receiver = {.stack = stack, .on_t38 = true},
          .pages = pages,
          .t38 = {.preferences = {.internet_aware = internet_aware}}};
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

bool loss() {
  struct Point {
    double percent;
    double burst;
    int target;
  };
  const std::vector<page::Page> pages = test::itu_pages();
  bool all_met = true;
  fmt::print("\nITU page 1 in MMR with ECM and redundancy 3: exact calls of {} (their mean line seconds)\n",
             calls_per_point);
  fmt::print("{:>7}{:>7}{:>14}{:>16}{:>14}  target\n", "Loss %", "Burst", "Huefax", "internet-aware",
             "spandsp");
  for (const Point point :
       {Point{0, 1, 100}, {10, 1, 100}, {20, 1, 98}, {30, 1, 0}, {10, 3, 0}, {20, 3, 0}}) {
    std::vector<std::string> cells;
    bool met = true;
    for (Trial trial :
         {on_t38(Stack::huefax, {pages.data(), 1}, false), on_t38(Stack::huefax, {pages.data(), 1}, true),
          on_t38(Stack::spandsp_stock, {pages.data(), 1}, false)}) {
      trial.page_options.coding = t4::Coding::mmr;
      int exact = 0;
      double seconds = 0;
      for (std::uint64_t seed = 1; seed <= calls_per_point; ++seed) {
        trial.t38.network = {.loss_percent = point.percent, .burst = point.burst, .seed = seed};
        const test::TrialResult result = test::run_trial(trial);
        exact += result.exact ? 1 : 0;
        seconds += result.exact ? result.line_seconds : 0;
      }
      cells.push_back(fmt::format("{} ({:.1f})", exact, seconds / std::max(exact, 1)));
      met = met && (trial.sender.stack != Stack::huefax || exact >= point.target);
    }
    fmt::print("{:>7}{:>7}{:>14}{:>16}{:>14}  {}\n", point.percent, point.burst, cells[0], cells[1], cells[2],
               point.target > 0 ? fmt::format("{} {}", point.target, verdict(met, all_met)) : "");
    std::fflush(stdout);
  }
  return all_met;
}

// The page that is timed is one that has crossed already, so it must arrive unchanged.
bool large_page() {
  const std::vector<page::Page> source = test::read_pages(test::corpus_path("colour/kodak/kodim23.png"));
  Trial trial = on_t38(Stack::huefax, source, true);
  trial.page_options.lossless = true;
  const std::vector<page::Page> pages = test::run_trial(trial).receiver.received;
  trial.pages = pages;
  const std::size_t octets = pages.at(0).original.value().octets.size();
  bool all_met = true;
  fmt::print("\nkodim23.png in T.43, {} octets: line seconds\n", octets);
  const auto row = [&](const char* label, const sim::NetworkSettings& network, bool judged) {
    trial.t38.network = network;
    const test::TrialResult result = test::run_trial(trial);
    all_met = all_met && result.exact;
    fmt::print(
        "{:<44}{:>7.1f}  {}{}\n", label, result.line_seconds, result.exact ? "" : "NOT EXACT ",
        judged ? fmt::format("15 {}", verdict(result.line_seconds < 15 && octets >= 400'000, all_met)) : "");
  };
  row("Internet-aware, 20 ms each way", {}, true);
  row("  150 ms each way", {.delay = 150ms}, false);
  row("  10% lost", {.loss_percent = 10}, false);
  row("  through 256 kbit/s", {.bits_per_second = 256'000}, false);
  trial.t38.preferences.internet_aware = false;
  row("At 14,400 bit/s", {}, false);
  return all_met;
}

// A host that wakes at each deadline and at each datagram, as an event loop does.
struct Host {
  explicit Host(std::unique_ptr<terminal::Terminal> hosted) : terminal(std::move(hosted)) {
    media.use_t38(Instant(), t38::between_equals({.internet_aware = false}));
  }

  std::unique_ptr<terminal::Terminal> terminal;
  sim::VirtualHost jobs{*terminal};
  terminal::MediaFrontEnd media{jobs};
};

std::unique_ptr<Host> receiving_host() {
  return std::make_unique<Host>(test::value_or_throw(terminal::Terminal::create(
      {.protocol = {.role = Role::answerer}}, {}, [](const page::Page&) { return Status(); })));
}

// What a sender says to a receiver, to be played to many.
std::vector<std::pair<Instant, Octets>> record_sender(const page::Page& page) {
  Host sender(test::value_or_throw(
      terminal::Terminal::create({}, {1, [&page](int) -> Result<page::Page> { return page; }}, {})));
  const std::unique_ptr<Host> receiver = receiving_host();
  std::vector<std::pair<Instant, Octets>> datagrams;
  for (Instant now; !sender.media.hung_up(); now += 5ms) {
    sender.media.advance_to(now);
    for (const Octets& datagram : sender.media.take_datagrams()) {
      receiver->media.receive_datagram(now, datagram);
      datagrams.emplace_back(now, datagram);
    }
    receiver->media.advance_to(now);
    for (const Octets& datagram : receiver->media.take_datagrams()) {
      sender.media.receive_datagram(now, datagram);
    }
  }
  return datagrams;
}

bool cost() {
  constexpr std::size_t call_count = 500;
  const std::vector<page::Page> pages = test::itu_pages();
  const auto datagrams = record_sender(pages[0]);
  const std::size_t heap_before = mallinfo2().uordblks;
  const double started = cpu_seconds();
  std::vector<std::unique_ptr<Host>> hosts(call_count);
  std::ranges::generate(hosts, receiving_host);
  double wake_ups = 0;
  std::size_t heap = 0;
  for (std::size_t index = 0; index < datagrams.size(); ++index) {
    const auto& [at, datagram] = datagrams[index];
    for (const std::unique_ptr<Host>& host : hosts) {
      for (auto due = host->media.deadline(); due && *due < at; due = host->media.deadline(), ++wake_ups) {
        host->media.advance_to(*due);
      }
      host->media.receive_datagram(at, datagram);
      host->media.take_datagrams();
      ++wake_ups;
    }
    heap = index % 10 == 0 ? std::max(heap, mallinfo2().uordblks - heap_before) : heap;
  }
  const double cpu = cpu_seconds() - started;
  const double line = to_seconds(datagrams.back().first.time_since_epoch());
  const auto confirmed = std::ranges::count_if(hosts, [](const std::unique_ptr<Host>& host) {
    return host->terminal->record(Transport::t38).pages_confirmed() == 1;
  });
  bool all_met = true;
  fmt::print("\n{} receivers of ITU page 1 at 14,400 bit/s, decoding it, without sockets or files\n",
             call_count);
  fmt::print("Each: {:.0f} wake-ups a second, and up to {} kB of heap between jobs\n",
             wake_ups / call_count / line, heap / call_count / 1000);
  fmt::print("All: {} pages confirmed, with {:.1f}% of one core  {}\n", confirmed, 100 * cpu / line,
             verdict(confirmed == call_count && cpu < line, all_met));
  return all_met;
}

int run(const std::vector<std::string>& arguments) {
  const std::vector<std::pair<std::string, bool (*)()>> parts = {
      {"loss", loss}, {"large", large_page}, {"cost", cost}};
  const auto chosen = [&](const auto& part) { return std::ranges::count(arguments, part.first) > 0; };
  if (std::ranges::count_if(parts, chosen) != std::ssize(arguments)) {
    fmt::print(stderr, "Usage: bench/run t38 [loss|large|cost]...\n");
    return 2;
  }
  bool all_met = true;
  for (const auto& part : parts) {
    if (arguments.empty() || chosen(part)) {
      all_met = part.second() && all_met;
    }
  }
  return all_met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

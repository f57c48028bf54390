#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <future>
#include <list>
#include <set>
#include <thread>

#include "bench/program.hpp"
#include "bench/service/hardships.hpp"
#include "bench/service/queue.hpp"
#include "tests/server/rig/callers.hpp"
#include "tests/server/rig/rig.hpp"
#include "tests/server/rig/trials.hpp"

// One receiver under load, two behind Kamailio, one that is killed again and again, the hardships and the
// queue.
namespace huefax::bench {
namespace {

using namespace std::chrono_literals;
using Readings = std::map<std::string, double>;
using test::Wave;

constexpr const char* resident_memory = "process_resident_memory_bytes";
constexpr double most_growth = 1.05;

struct Sizes {
  int t38 = 500;
  int g711 = 100;
  int failover = 10;
  int kills = 100;
  int junk = 5000;
  int costly = 16;
  int stall = 50;
  int tls = 10000;
  int outages = 2000;
  int nodes = 200;
  int both = 250;
  int store = 100'000;
  int rounds = 3;
};

struct Round {
  int most_calls = 0;
  int exact = 0;
  double cpu_seconds = 0;
  double line_seconds = 0;  // of all its calls
  double peak_memory = 0;
  std::chrono::steady_clock::time_point ended;
};

Round run_round(const test::Service& service, const Wave& wave) {
  Round round;
  const Readings before = service.metrics();
  auto calls = std::async(std::launch::async, test::place_calls, std::cref(wave));
  for (bool busy = true; busy; std::this_thread::sleep_for(250ms)) {
    const bool calling = calls.wait_for(0s) != std::future_status::ready;
    const Readings now = service.metrics();
    round.most_calls = std::max(round.most_calls, static_cast<int>(now.at("huefax_calls_active")));
    round.peak_memory = std::max(round.peak_memory, now.at(resident_memory));
    busy = calling || now.at("huefax_calls_active") + now.at("huefax_jobs_pending") > 0;
  }
  round.ended = std::chrono::steady_clock::now();
  const Readings after = service.metrics();
  test::Filed filed = collect_faxes(service.folder, wave);
  std::map<std::string, int>& faults = filed.faults;
  int confirmed = 0;
  for (const Outcome& outcome : calls.get()) {
    ++(outcome.cause == Cause::none ? confirmed : faults["at the caller: " + outcome.message]);
  }
  round.exact = std::min(filed.exact, confirmed);
  for (const auto& [fault, times] : faults) {
    fmt::print("  {} times {}\n", times, fault);
  }
  const auto rise = [&](const char* name) { return after.at(name) - before.at(name); };
  round.cpu_seconds = rise("process_cpu_seconds_total");
  round.line_seconds = rise("huefax_call_duration_seconds_sum");

  return round;
}

// One receiver, and the same wave of calls again and again.
class Load {
 public:
  Load(bool t38, int count)
      : name_(t38 ? "T.38" : "G.711"),
        count_(count),
        service_("sip", scratch_.path(),
                 {"--format", "tif", "--quiet", "--max-calls", std::to_string(count)}),
        wave_{service_.address(), t38, test::coded_pages(count), 5s} {}

  bool repeat() {
    read_memory_at_rest();
    const Round round = run_round(service_, wave_);
    round_ended_ = round.ended;
    return report(
        round.most_calls == count_ && round.exact == count_,
        fmt::format("{:<5} round {}: {} at once, {} exact, {:.1f} s each; {:.1f} s of CPU, {:.0f} MB at most",
                    name_, resident_.size() + 1, round.most_calls, round.exact, round.line_seconds / count_,
                    round.cpu_seconds, round.peak_memory / 1e6));
  }

  bool conclude() {
    read_memory_at_rest();
    const Readings last = service_.metrics();
    const double timely =
        last.at(R"(huefax_loop_lag_seconds_bucket{le="0.02"})") / last.at("huefax_loop_lag_seconds_count");
    fmt::print("\n{} receiver: {:.1f}% of timers under 20 ms late\n", name_, 100 * timely);
    fmt::print("MB at rest after each round: {:.1f} resident, {:.2f} allocated\n", fmt::join(resident_, " "),
               fmt::join(allocated_, " "));
    // The first round also starts the threads and reads in the code.
    const double growth = resident_.size() > 2 ? resident_.back() / resident_[1] : 0;
    const bool flat = growth == 0 || report(growth <= most_growth,
                                            fmt::format("resident, last over second: {:.3f} (at most {})",
                                                        growth, most_growth));
    return report(service_.stop() == 0, "it stops on SIGTERM") && flat;
  }

 private:
  // SIP keeps a transaction for 32 s. Other parts of the benchmark fill most of the wait.
  void read_memory_at_rest() {
    if (round_ended_) {
      std::this_thread::sleep_until(*round_ended_ + 35s);
      const Readings now = service_.metrics();
      resident_.push_back(now.at(resident_memory) / 1e6);
      allocated_.push_back(now.at("huefax_heap_bytes") / 1e6);
    }
  }

  std::string name_;
  int count_;
  test::ScratchFolder scratch_;
  test::Service service_;
  Wave wave_;
  std::optional<std::chrono::steady_clock::time_point> round_ended_;
  std::vector<double> resident_;
  std::vector<double> allocated_;
};

bool fail_over(int calls_each) {
  fmt::print("\nTwo receivers behind Kamailio with {} calls each, and one killed\n", calls_each);
  const test::FailoverTrial trial = test::kill_one_of_two(calls_each);
  bool met = report(trial.pages_confirmed > 0 && trial.pages_on_disk == trial.pages_confirmed,
                    fmt::format("{} calls cut off: {} pages confirmed, {} of them on disk and exact",
                                trial.calls_cut_off, trial.pages_confirmed, trial.pages_on_disk));
  met &= report(trial.earlier_calls_exact == calls_each && trial.later_calls_exact == 2 * calls_each,
                fmt::format("at the other: {} of {} earlier calls and {} of {} new ones exact",
                            trial.earlier_calls_exact, calls_each, trial.later_calls_exact, 2 * calls_each));
  return report(trial.rejoined, "started again, it rejoins") && met;
}

bool survive_kills(int kills) {
  fmt::print("A Group 4 receiver killed at {} random moments: ", kills);
  const test::KillTrial trial = test::kill_at_random_moments(kills, 1);
  for (const std::string& fault : trial.faults) {
    fmt::print("\n  {}\n", fault);
  }
  return report(
      trial.pages_lost == 0 && trial.faults.empty() && trial.faxes_recovered > 0,
      fmt::format("{} pages confirmed, {} lost; {} faxes completed as partial; {} files unreadable or stray",
                  trial.pages_confirmed, trial.pages_lost, trial.faxes_recovered, trial.faults.size()));
}

int run(const std::vector<std::string>& arguments) {
  Sizes sizes;
  const std::map<std::string, int*> settings{
      {"t38", &sizes.t38},      {"g711", &sizes.g711}, {"failover", &sizes.failover},
      {"kills", &sizes.kills},  {"junk", &sizes.junk}, {"costly", &sizes.costly},
      {"stall", &sizes.stall},  {"tls", &sizes.tls},   {"outages", &sizes.outages},
      {"nodes", &sizes.nodes},  {"both", &sizes.both}, {"store", &sizes.store},
      {"rounds", &sizes.rounds}};
  std::set<std::string> parts;
  for (const std::string& argument : arguments) {
    const std::string name = argument.substr(0, argument.find('='));
    int size = name == argument ? 1 : 0;
    std::from_chars(argument.data() + std::min(name.size() + 1, argument.size()),
                    argument.data() + argument.size(), size);
    if (!settings.contains(name) || size < 1) {
      fmt::print(stderr,
                 "Usage: bench/run service [PART[=N]]... [rounds=N]\nParts: t38 g711 failover kills junk "
                 "costly stall tls outages nodes both store\n");
      return 2;
    }
    *settings.at(name) = name == argument ? *settings.at(name) : size;
    parts.insert(name);
  }
  parts.erase("rounds");
  const auto wanted = [&](const char* part) { return parts.empty() || parts.contains(part); };

  std::list<Load> loads;
  if (wanted("t38")) {
    loads.emplace_back(true, sizes.t38);
  }
  if (wanted("g711")) {
    loads.emplace_back(false, sizes.g711);
  }
  bool met = true;
  for (int round = 1; round <= sizes.rounds; ++round) {
    for (Load& load : loads) {
      met &= load.repeat();
    }
    met &= round > 1 || !wanted("kills") || survive_kills(sizes.kills);
  }
  met &= !wanted("failover") || fail_over(sizes.failover);
  for (Load& load : loads) {
    met &= load.conclude();
  }
  met &= !wanted("junk") || bear_junk(sizes.junk);
  met &= !wanted("costly") || bear_costly_pages(sizes.costly);
  met &= !wanted("stall") || bear_stalled_log(sizes.stall);
  met &= !wanted("tls") || bear_tls_calls(sizes.tls);
  met &= !wanted("outages") || send_through_outages(sizes.outages);
  met &= !wanted("nodes") || share_a_queue(sizes.nodes);
  met &= !wanted("both") || send_and_receive(sizes.both);
  met &= !wanted("store") || grow_the_store(sizes.store);
  return met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) { return huefax::bench::run_program(huefax::bench::run, argc, argv); }

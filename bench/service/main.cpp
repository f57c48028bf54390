#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <future>
#include <set>
#include <thread>

#include "bench/service/callers.hpp"
#include "tests/service/rig.hpp"
#include "tests/service/trials.hpp"

// One receiver under load, two behind Kamailio, and one that is killed again and again.
namespace huefax::bench {
namespace {

using namespace std::chrono_literals;
using Readings = std::map<std::string, double>;
using Faults = std::map<std::string, int>;

constexpr const char* resident_memory = "process_resident_memory_bytes";
constexpr double most_growth = 1.05;

struct Sizes {
  int t38 = 500;
  int g711 = 100;
  int failover = 10;
  int kills = 100;
  int rounds = 3;
};

struct Round {
  int most_calls = 0;
  int exact = 0;
  double cpu_seconds = 0;
  double line_seconds = 0;  // of all its calls
  double peak_memory = 0;
  double resting_memory = 0;
};

bool report(bool met, const std::string& words) {
  fmt::print("{}  {}\n", words, met ? "ok" : "MISSED");
  std::fflush(stdout);
  return met;
}

// It takes the faxes away, so that the next round starts with an empty folder.
int count_exact(const test::Service& service, const Wave& wave, Faults& faults) {
  std::set<int> numbers;
  for (const std::filesystem::path& path : test::files_ending(service.folder, ".json")) {
    const nlohmann::json record = test::read_json(path);
    const int number =
        record.at("result") == "ok" ? std::stoi(record.at("remote_ident").get<std::string>()) : 0;
    const bool as_asked =
        record.at("transport") == (wave.t38 ? "t38" : "audio") && record.at("bit_rate") <= 14400;
    if (number > 0 && as_asked && test::exact_pages(path, {page_of_call(number)}) == 1) {
      numbers.insert(number);
    } else {
      ++faults["at the receiver, by " + record.at("transport").dump() + ": " + record.at("message").dump()];
    }
  }
  for (const std::filesystem::path& path : test::files_ending(service.folder, "")) {
    remove(path);
  }
  return static_cast<int>(numbers.size());
}

Round run_round(const test::Service& service, const Wave& wave) {
  Round round;
  const Readings before = service.metrics();
  auto calls = std::async(std::launch::async, place_calls, std::cref(wave));
  for (bool busy = true; busy; std::this_thread::sleep_for(250ms)) {
    const bool calling = calls.wait_for(0s) != std::future_status::ready;
    const Readings now = service.metrics();
    round.most_calls = std::max(round.most_calls, static_cast<int>(now.at("huefax_calls_active")));
    round.peak_memory = std::max(round.peak_memory, now.at(resident_memory));
    busy = calling || now.at("huefax_calls_active") + now.at("huefax_jobs_pending") > 0;
  }
  Faults faults;
  int confirmed = 0;
  for (const Outcome& outcome : calls.get()) {
    ++(outcome.cause == Cause::none ? confirmed : faults["at the caller: " + outcome.message]);
  }
  round.exact = std::min(count_exact(service, wave, faults), confirmed);
  for (const auto& [fault, times] : faults) {
    fmt::print("  {} times {}\n", times, fault);
  }
  const Readings after = service.metrics();
  const auto rise = [&](const char* name) { return after.at(name) - before.at(name); };
  round.cpu_seconds = rise("process_cpu_seconds_total");
  round.line_seconds = rise("huefax_call_duration_seconds_sum");
  round.resting_memory = after.at(resident_memory);
  return round;
}

bool hold_calls(bool t38, int count, int rounds) {
  fmt::print("\nOne receiver, {} {} calls at once\n", count, t38 ? "T.38" : "G.711");
  const test::ScratchFolder scratch;
  const test::Service service("sip", scratch.path(),
                              {"--format", "tif", "--quiet", "--max-calls", std::to_string(count)});
  bool met = true;
  std::vector<double> resting;
  const Wave wave{service.address(), t38, coded_pages(count), 5s};
  for (int index = 0; index < rounds; ++index) {
    const Round round = run_round(service, wave);
    met &= report(round.most_calls == count && round.exact == count,
                  fmt::format("round {}: {} at once, {} exact, {:.1f} s each; receiver {:.1f} s of CPU, "
                              "{:.0f} MB at most, {:.1f} MB at rest",
                              index + 1, round.most_calls, round.exact, round.line_seconds / count,
                              round.cpu_seconds, round.peak_memory / 1e6, round.resting_memory / 1e6));
    resting.push_back(round.resting_memory);
  }
  // SIP keeps a transaction for 32 s, so from the second round on some of the one before is still there.
  if (rounds > 2) {
    const double growth = resting.back() / resting[1];
    met &= report(
        growth <= most_growth,
        fmt::format("memory at rest, last round over second: {:.3f} (at most {})", growth, most_growth));
  }
  const Readings last = service.metrics();
  fmt::print("timers of its event loop that were under 20 ms late: {:.1f}%\n",
             100 * last.at(R"(huefax_loop_lag_seconds_bucket{le="0.02"})") /
                 last.at("huefax_loop_lag_seconds_count"));
  return report(service.stop() == 0, "it stops on SIGTERM") && met;
}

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
  fmt::print("\nA Group 4 receiver killed at {} random moments\n", kills);
  const test::KillTrial trial = test::kill_at_random_moments(kills, 1);
  for (const std::string& fault : trial.faults) {
    fmt::print("  {}\n", fault);
  }
  return report(
      trial.pages_lost == 0 && trial.faults.empty() && trial.faxes_recovered > 0,
      fmt::format("{} pages confirmed, {} lost; {} faxes completed as partial; {} files unreadable or stray",
                  trial.pages_confirmed, trial.pages_lost, trial.faxes_recovered, trial.faults.size()));
}

int run(const std::vector<std::string>& arguments) {
  Sizes sizes;
  const std::map<std::string, int*> settings{{"t38", &sizes.t38},
                                             {"g711", &sizes.g711},
                                             {"failover", &sizes.failover},
                                             {"kills", &sizes.kills},
                                             {"rounds", &sizes.rounds}};
  std::set<std::string> parts;
  for (const std::string& argument : arguments) {
    const std::string name = argument.substr(0, argument.find('='));
    const int size = name == argument ? 1 : std::atoi(argument.c_str() + name.size() + 1);
    if (!settings.contains(name) || size < 1) {
      fmt::print(stderr, "Usage: bench/run service [t38|g711|failover|kills[=N]]... [rounds=N]\n");
      return 2;
    }
    *settings.at(name) = name == argument ? *settings.at(name) : size;
    parts.insert(name);
  }
  parts.erase("rounds");
  const auto wanted = [&](const char* part) { return parts.empty() || parts.contains(part); };

  // For the callers' sockets.
  rlimit descriptors{};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);

  bool met = !wanted("t38") || hold_calls(true, sizes.t38, sizes.rounds);
  met &= !wanted("g711") || hold_calls(false, sizes.g711, sizes.rounds);
  met &= !wanted("failover") || fail_over(sizes.failover);
  met &= !wanted("kills") || survive_kills(sizes.kills);
  return met ? 0 : 1;
}

}  // namespace
}  // namespace huefax::bench

int main(int argc, char** argv) {
  try {
    return huefax::bench::run({argv + 1, argv + argc});
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 2;
  }
}

#include "bench/service/hardships.hpp"

#include <fmt/ranges.h>

#include <thread>

#include "server/memory_budget.hpp"
#include "tests/server/rig/hardships.hpp"

namespace huefax::bench {

using namespace std::chrono_literals;

bool report(bool met, const std::string& words) {
  fmt::print("{}  {}\n", words, met ? "ok" : "MISSED");
  std::fflush(stdout);
  return met;
}

bool bear_junk(int connections) {
  constexpr int calls = 20;
  const test::JunkTrial trial = test::flood_with_junk(connections, calls);
  return report(
      trial.exact_during == calls && trial.exact_after == calls &&
          trial.descriptors_after <= trial.descriptors_before,
      fmt::format(
          "{} junk connections: {} of {} calls exact during, {} after; {} descriptors before, {} at most, "
          "{} after; {:.1f} s of CPU",
          connections, trial.exact_during, calls, trial.exact_after, trial.descriptors_before,
          trial.most_descriptors, trial.descriptors_after, trial.cpu_seconds));
}

bool bear_costly_pages(int callers) {
  using enum test::Costly;
  constexpr int ordinary = 10;
  constexpr std::size_t budget = 1 << 30;
  Limits limits;
  server::MemoryShares(budget).narrow(limits);
  const test::ScratchFolder scratch;
  const double alone = ordinary_calls(test::Service("sip", scratch.path()), ordinary).longest_seconds;
  bool met = true;
  for (const auto& [kind, name, format] : {std::tuple{colour, "colour", "pdf"},
                                           {colour, "colour", "pnm"},
                                           {bilevel, "bilevel", "png"},
                                           {damaged_bilevel, "damaged", "tif"}}) {
    const test::Service service("sip", scratch.path(), {"--format", format});
    const test::CrowdTrial trial =
        crowd(service, costly_page(kind, limits.max_page_memory), callers, ordinary);
    const double ratio = trial.ordinary.longest_seconds / alone;
    met &= report(
        trial.peak_memory <= budget && !trial.causes.contains("limit_exceeded") &&
            trial.ordinary.exact == ordinary && ratio <= 1.2,
        fmt::format(
            "{} {} pages of {} MB to {}: {}; {:.0f} MB at most; {} of {} ordinary calls exact, in {:.2f} "
            "times their time alone",
            callers, name, limits.max_page_memory / 1'000'000, format, trial.causes, trial.peak_memory / 1e6,
            trial.ordinary.exact, ordinary, ratio));
  }
  return met;
}

bool bear_stalled_log(int calls) {
  const test::StallTrial trial = test::stall_log_and_hang_up(calls);
  return report(trial.exact == calls && trial.exit_status == 0,
                fmt::format("a log that nobody reads, and {} SIGHUPs: {} of {} calls exact", trial.hangups,
                            trial.exact, calls));
}

bool bear_tls_calls(int calls) {
  constexpr int rounds = 5;
  const test::ScratchFolder scratch;
  const std::string certificate = scratch / "server.pem";
  test::run_process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                     "-nodes", "-subj", "/CN=fax", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout",
                     certificate, "-out", certificate});
  const test::Service service(
      "sips", scratch / "in",
      {"--tls-cert", certificate, "--t38-in-clear", "--format", "tif", "--quiet", "--max-calls", "500"});
  const test::Wave wave{service.address(),     true,  std::vector(calls / rounds, test::coded_pages(1).at(0)),
                        calls / rounds * 20ms, false, certificate};
  std::ptrdiff_t confirmed = 0;
  std::vector<double> resident;
  std::vector<double> allocated;
  for (int round = 0; round < rounds; ++round) {
    confirmed += std::ranges::count(place_calls(wave), Cause::none, &Outcome::cause);
    std::this_thread::sleep_for(3s);  // on TLS no transaction lingers
    const auto now = service.metrics();
    resident.push_back(now.at("process_resident_memory_bytes") / 1e6);
    allocated.push_back(now.at("huefax_heap_bytes") / 1e6);
  }
  return report(
      confirmed == calls && resident.back() <= 1.05 * resident[1],
      fmt::format("{} of {} calls on TLS confirmed; MB after each fifth: {:.1f} resident, {:.2f} allocated",
                  confirmed, calls, fmt::join(resident, " "), fmt::join(allocated, " ")));
}

}  // namespace huefax::bench

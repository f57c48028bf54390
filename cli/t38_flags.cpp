#include "cli/line_flags.hpp"

namespace huefax::cli {
namespace {

void add_internet_flags(const Flags& flags, Options& options) {
  t38::Preferences& preferences = options.t38.preferences;
  flags.flag(
      "--no-internet-aware", [&preferences] { preferences.internet_aware = false; },
      "Keep to a modem's rate, even with an internet-aware far end");
  flags.number("--internet-rate", "BPS", preferences.max_internet_rate,
               t30::slowest_internet_rate.bits_per_second, t38::fastest_internet_rate,
               "Highest bit rate with an internet-aware far end (default 1000000)");
  flags.check([flags, &preferences]() -> Status {
    if (flags.given("--internet-rate") && (flags.given("--max-rate") || !preferences.internet_aware)) {
      return Error{
          ErrorKind::invalid_argument,
          "--internet-rate cannot go with --max-rate or --no-internet-aware, which keep to a modem's"};
    }
    preferences.internet_aware = preferences.internet_aware && !flags.given("--max-rate");
    return {};
  });
}

void add_network_flags(const Flags& flags, Options& options) {
  T38Options& network = options.t38;
  flags.milliseconds("--jitter", network.jitter, 0, 2000, "Random delay, beyond --delay");
  flags.number("--reorder", "PERCENT", network.reorder_percent, 0.0, 100.0,
               "Share of datagrams that come late");
  flags.number("--duplicate", "PERCENT", network.duplicate_percent, 0.0, 100.0,
               "Share of datagrams that come twice");
  flags.number("--bandwidth", "BPS", network.bandwidth, 8000, 1'000'000'000, "A bottleneck in the network");
  flags.number("--max-datagram", "OCTETS", network.max_datagram, 40, static_cast<int>(t38::largest_datagram),
               "The limit that each end declares (default 1400)");
  flags.seconds("--switch-after", network.switch_after, 0, 3600, "Begin on audio, and switch to T.38 then");
  flags.only_if([&options] { return options.via == Via::t38 || options.via == Via::gateway; },
                "--via t38 or gateway");
  flags.check([flags, &options]() -> Status {
    if (options.via == Via::gateway && (flags.given("--switch-after") || flags.given("--internet-rate"))) {
      return Error{ErrorKind::invalid_argument, "--switch-after and --internet-rate need --via t38"};
    }
    return {};
  });
}

}  // namespace

void add_t38_flags(const Flags& flags, Options& options, Verb verb) {
  t38::Preferences& preferences = options.t38.preferences;
  const Flags any = flags.under("T.38");
  any.choice<int>("--t38-version", preferences.version, {{"0", 0}, {"2", 2}, {"3", 3}},
                  "The version to offer (default 0)");
  any.choice<std::optional<t38::Syntax>>(
      "--t38-syntax", preferences.syntax,
      {{"auto", std::nullopt}, {"1998", t38::Syntax::of_1998}, {"2002", t38::Syntax::of_2002}},
      "The coding of packets, whatever the version");
  any.choice(
      "--t38-recovery", preferences.recovery,
      {{"redundancy", t38::Recovery::redundancy}, {"fec", t38::Recovery::fec}, {"none", t38::Recovery::none}},
      "How lost datagrams are made up for");
  any.number("--t38-depth", "N", preferences.depth, 0, t38::deepest_recovery,
             "Earlier packets that each datagram covers (default 3)");
  if (verb != Verb::modem && verb != Verb::conform) {
    add_internet_flags(any, options);
  }
  if (verb == Verb::loopback) {
    any.only_if([&options] { return options.via == Via::t38 || options.via == Via::gateway; },
                "--via t38 or gateway");
    add_network_flags(flags.under("Simulated network"), options);
  } else {
    any.only_if([&options] { return options.address.kind == Address::Kind::sip; }, "a sip: address");
  }
}

sim::T38LineSettings t38_line_of(const Options& options) {
  const T38Options& chosen = options.t38;
  t38::Settings settings = t38::between_equals(chosen.preferences);
  if (chosen.max_datagram) {
    settings.agreement.max_datagram = chosen.max_datagram;
  }
  sim::T38LineSettings line{.network = {.delay = options.line.delay,
                                        .jitter = chosen.jitter,
                                        .loss_percent = options.line.loss_percent,
                                        .burst = options.line.loss_burst,
                                        .reorder_percent = chosen.reorder_percent,
                                        .duplicate_percent = chosen.duplicate_percent,
                                        .bits_per_second = chosen.bandwidth,
                                        .seed = options.line.seed},
                            .caller = settings,
                            .answerer = settings};
  if (chosen.switch_after > Duration::zero()) {
    line.switches.push_back(chosen.switch_after);
  }
  return line;
}

}  // namespace huefax::cli

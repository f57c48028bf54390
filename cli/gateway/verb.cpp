#include "cli/gateway/verb.hpp"

#include <algorithm>

#include "cli/line_flags.hpp"
#include "cli/settings.hpp"
#include "host/gateway_service.hpp"
#include "net/sip/address.hpp"

namespace huefax::cli {
namespace {

void add_leg_flag(const Flags& flags, const std::string& name, Address& target, const std::string& help) {
  const auto take = [&target](const std::string& typed) -> Status {
    Result<Address> address = parse_address(typed);
    if (!address) {
      return address.error();
    }
    if (address->kind != Address::Kind::sip || address->bare_number) {
      return Error{ErrorKind::invalid_argument, "a gateway's legs are both sip: addresses, with a host"};
    }
    target = std::move(*address);
    return {};
  };
  flags.value(name, "ADDRESS", take, help);
  flags.require(name);
}

bool is_on_loopback(const Address& address) {
  const Result<net::SipAddress> sip = net::parse_sip_address(address.text());
  const Result<net::SocketAddress> host = net::SocketAddress::parse(sip ? sip->host : "", 0);
  return host && host->is_loopback();
}

}  // namespace

void add_gateway_flags(const Flags& flags, Options& options) {
  GatewayOptions& gateway = options.gateway;
  add_leg_flag(flags, "--on", options.address, "sip:HOST:PORT, where it answers and from which it dials");
  add_leg_flag(flags, "--to", gateway.to,
               "sip:[USER@]HOST:PORT, where calls go; by default to the number dialled");
  const auto allow = [&options](const std::string& typed) {
    std::ranges::copy(split_list(typed), std::back_inserter(options.allowed_sources));
    return Status();
  };
  flags.value("--allow", "LIST", allow, "Take calls only from these addresses and CIDR blocks");
  flags.check([&options]() -> Status {
    if (options.allowed_sources.empty() && !is_on_loopback(options.address)) {
      return Error{ErrorKind::invalid_argument,
                   "off loopback, name who may call in --allow: each caller can dial through --to"};
    }
    return {};
  });
  flags.number("--max-calls", "N", gateway.max_calls, 1, 100'000, "Calls at once (default 100)");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");
  add_recording_flag(flags, options);

  const Flags relay = flags.under("Gateway");
  terminal::GatewaySettings& settings = gateway.settings;
  relay.number("--max-rate", "BPS", settings.modems.max_bits_per_second, 2400, 14400, "Highest bit rate");
  relay.set<Modulation>("--modems", settings.modems.modulations,
                        {{"v17", Modulation::v17}, {"v29", Modulation::v29}, {"v27ter", Modulation::v27ter}},
                        "Modems to leave in DIS");
  relay.flag(
      "--no-ecm", [&settings] { settings.ecm = false; }, "Take error correction out of DIS");
  relay.flag("--echo-protection", settings.echo_protection,
             "Send the echo protection tone before V.17 and V.29 too");
  relay.flag("--pass-nsf", settings.passes_nsf, "Let other makers' NSF cross");

  // As a modem does, it dials from where it answers, and keeps to a modem's rate.
  add_sip_flags(flags, options, Verb::modem);
  add_t38_flags(flags, options, Verb::modem);
}

Result<bool> serve_gateway(const Options& options, const host::Observer& observer) {
  Result<host::LineSettings> line = line_settings(options);
  if (!line) {
    return line.error();
  }
  line->destination = options.gateway.to.text();
  line->takes_many_calls = true;
  return host::serve_gateway({std::move(*line), options.gateway.settings, options.gateway.max_calls},
                             observer);
}

sim::GatewayLineSettings gateway_line_of(const Options& options) {
  const sim::T38LineSettings t38 = t38_line_of(options);
  sim::GatewayLineSettings line{.audio = options.line, .network = t38.network, .gateway = {t38.caller}};
  line.audio.loss_percent = 0;
  line.audio.delay = sim::AudioLineSettings().delay;
  return line;
}

}  // namespace huefax::cli

#include "terminal/gateway/gateway.hpp"

#include "capi/packets.hpp"
#include "capi/settings.hpp"

using namespace huefax;
using namespace huefax::capi;

struct huefax_gateway {
  OctetView next_datagram() {
    if (taken == datagrams.size()) {
      datagrams = relay.take_datagrams();
      taken = 0;
    }
    return taken < datagrams.size() ? OctetView(datagrams[taken++]) : OctetView();
  }

  terminal::Gateway relay;
  std::vector<Octets> datagrams;
  std::size_t taken = 0;
  huefax_status fault = HUEFAX_OK;
};

namespace {

// An exception leaves the gateway in no known state, so no such work is done again.
template <typename Work>
huefax_status run_gateway(huefax_gateway* gateway, bool arguments_sound, Work work) noexcept {
  if (gateway == nullptr || !arguments_sound) {
    return HUEFAX_ERROR_ARGUMENT;
  }
  if (gateway->fault == HUEFAX_OK) {
    gateway->fault = attempt(true, work);
  }
  return gateway->fault;
}

Result<t38::Settings> read_t38(const huefax_t38_options* theirs) {
  const Result<huefax_t38_options> ours = read_sized(theirs);
  return ours ? t38_settings(*ours) : ours.error();
}

Result<huefax_gateway> make_gateway(const huefax_gateway_options& options, const t38::Settings& t38) {
  const Status sound = first_failure({check_bits("flags", options.flags, HUEFAX_GATEWAY_PASS_NSF),
                                      check_bits("modems", options.modems, HUEFAX_MODEM_V17),
                                      check_range("max_bit_rate", options.max_bit_rate, 2400, 33'600)});
  if (!sound) {
    return sound.error();
  }
  terminal::GatewaySettings settings{.t38 = t38,
                                     .ecm = (options.flags & HUEFAX_GATEWAY_NO_ECM) == 0,
                                     .echo_protection = (options.flags & HUEFAX_GATEWAY_ECHO_PROTECTION) != 0,
                                     .passes_nsf = (options.flags & HUEFAX_GATEWAY_PASS_NSF) != 0};
  limit_modems(settings.modems, options.modems, options.max_bit_rate);
  return huefax_gateway{terminal::Gateway(settings)};
}

}  // namespace

huefax_status huefax_gateway_create(const huefax_gateway_options* options, const huefax_t38_options* t38,
                                    huefax_gateway** gateway, huefax_error* error) {
  return created(gateway, error, [=](Warnings&) {
    const Result<huefax_gateway_options> ours = read_sized(options);
    const auto agreed = ours ? read_t38(t38) : ours.error();
    return agreed ? make_gateway(*ours, *agreed) : agreed.error();
  });
}

void huefax_gateway_free(huefax_gateway* gateway) { delete gateway; }

huefax_status huefax_gateway_use_t38(huefax_gateway* gateway, const huefax_t38_options* t38,
                                     huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    const auto agreed = gateway == nullptr ? null_argument("gateway") : read_t38(t38);
    if (!agreed) {
      return agreed.error();
    }
    gateway->relay.change(*agreed);
    return {};
  });
}

huefax_status huefax_gateway_transmit_audio(huefax_gateway* gateway, int16_t* samples, size_t count) {
  const bool sound = is_block(samples, count);
  const huefax_status status = run_gateway(gateway, sound, [=] {
    gateway->relay.transmit({samples, count});
  });
  if (status != HUEFAX_OK && sound) {
    std::fill_n(samples, count, 0);
  }
  return status;
}

huefax_status huefax_gateway_receive_audio(huefax_gateway* gateway, const int16_t* samples, size_t count) {
  return run_gateway(gateway, is_block(samples, count), [=] { gateway->relay.receive({samples, count}); });
}

huefax_status huefax_gateway_conceal_audio(huefax_gateway* gateway, size_t lost_count) {
  return run_gateway(gateway, lost_count <= longest_block, [=] { gateway->relay.conceal(lost_count); });
}

huefax_status huefax_gateway_receive_udptl(huefax_gateway* gateway, const void* datagram, size_t size) {
  return run_gateway(gateway, datagram != nullptr || size == 0,
                     [=] { gateway->relay.receive_datagram(view_of(datagram, size)); });
}

const uint8_t* huefax_gateway_transmit_udptl(huefax_gateway* gateway, size_t* size) {
  OctetView datagram;
  run_gateway(gateway, size != nullptr, [&] { datagram = gateway->next_datagram(); });
  if (size != nullptr) {
    *size = datagram.size();
  }
  return datagram.data();
}

huefax_status huefax_gateway_receive_ifp(huefax_gateway* gateway, const void* packet, size_t size,
                                         uint16_t sequence) {
  return run_gateway(gateway, packet != nullptr || size == 0, [=] {
    gateway->relay.receive_datagram(datagram_of_ifp(view_of(packet, size), sequence));
  });
}

const uint8_t* huefax_gateway_transmit_ifp(huefax_gateway* gateway, size_t* size, uint16_t* sequence) {
  OctetView packet;
  run_gateway(gateway, size != nullptr && sequence != nullptr, [&] {
    if (const std::optional<t38::Datagram> datagram = t38::read_datagram(gateway->next_datagram())) {
      packet = datagram->primary;
      *sequence = datagram->sequence;
    }
  });
  if (size != nullptr) {
    *size = packet.size();
  }
  return packet.data();
}

huefax_status huefax_gateway_summarise(const huefax_gateway* gateway, huefax_gateway_summary* summary) {
  return attempt(gateway != nullptr && stated_size(summary, alignof(huefax_gateway_summary)), [=] {
    const terminal::GatewayReport seen = gateway->relay.report();
    write_sized(summary,
                huefax_gateway_summary{.flags = bit_if(seen.ecm, HUEFAX_RELAY_ECM) |
                                                bit_if(seen.line_sends, HUEFAX_RELAY_AUDIO_SENDS) |
                                                bit_if(!gateway->relay.idle(), HUEFAX_RELAY_PLAYING) |
                                                bit_if(seen.disconnected, HUEFAX_RELAY_ENDED),
                                       .bit_rate = seen.rate ? seen.rate->bits_per_second : 0,
                                       .pages_confirmed = seen.pages_confirmed,
                                       .datagrams_sent = seen.counts.datagrams_sent,
                                       .datagrams_received = seen.counts.datagrams_received,
                                       .packets_recovered = seen.counts.recovered,
                                       .packets_lost = seen.counts.lost});
  });
}

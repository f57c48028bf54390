#include "sim/gateway_line.hpp"

namespace huefax::sim {
namespace {

constexpr Duration lag_of_gateways = std::chrono::seconds(1);

AudioLineSettings answerers_line(AudioLineSettings line) {
  line.seed = ~line.seed;
  line.tap = nullptr;
  return line;
}

}  // namespace

GatewayLine::GatewayLine(const GatewayLineSettings& settings)
    : calling_{AudioLine(settings.audio), terminal::Gateway(settings.gateway), {settings.network, 0}},
      answering_{AudioLine(answerers_line(settings.audio)),
                 terminal::Gateway(settings.gateway),
                 {settings.network, 1}},
      tap_(settings.tap),
      delay_(2 * settings.audio.delay + settings.network.delay + lag_of_gateways) {}

void GatewayLine::exchange(AudioLine::Block caller, AudioLine::Block answerer) {
  std::array<std::int16_t, block_samples> block{};
  calling_.gateway.transmit(block);
  calling_.line.exchange(caller, block);
  calling_.gateway.receive(block);
  answering_.gateway.transmit(block);
  answering_.line.exchange(block, answerer);
  answering_.gateway.receive(block);
  now_ += SampleCount(block_samples);
  carry(Role::caller, calling_, answering_);
  carry(Role::answerer, answering_, calling_);
}

void GatewayLine::carry(Role from, Half& near, Half& far) {
  for (Octets& datagram : near.gateway.take_datagrams()) {
    if (!tap_) {
      near.outgoing.send(now_, std::move(datagram));
      continue;
    }
    for (Octets& substitute : tap_(now_, from, std::move(datagram))) {
      near.outgoing.send(now_, std::move(substitute));
    }
  }
  while (const std::optional<Octets> datagram = near.outgoing.take(now_)) {
    far.gateway.receive_datagram(*datagram);
  }
}

}  // namespace huefax::sim

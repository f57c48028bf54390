#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "t38/counts.hpp"
#include "terminal/gateway/settings.hpp"

namespace huefax::terminal {

// What a gateway has seen of its call. Only the terminals know whether the pages arrived whole.
struct GatewayReport {
  std::optional<t30::Rate> rate;  // of the last DCS or CTC
  bool ecm = false;
  bool line_sends = false;
  int pages_confirmed = 0;
  bool disconnected = false;  // DCN has crossed
  t38::Counts counts;
};

// A T.38 gateway: 8 kHz audio on one side, and UDPTL on the other. It does no I/O, and its only clock is the
// count of samples received or concealed.
class Gateway {
 public:
  explicit Gateway(const GatewaySettings& settings);
  ~Gateway();
  Gateway(Gateway&& other) noexcept;
  Gateway& operator=(Gateway&& other) noexcept;

  // As after a re-INVITE. The sequence numbers go on.
  void change(const t38::Settings& settings);

  // Give it as many samples as it sends.
  void transmit(std::span<std::int16_t> block);
  void receive(std::span<const std::int16_t> block);
  void conceal(std::size_t lost_samples);

  void receive_datagram(OctetView datagram);
  std::vector<Octets> take_datagrams();

  // It has nothing more to play on the line.
  bool idle() const;
  GatewayReport report() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::terminal

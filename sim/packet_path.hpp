#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <random>

#include "base/octets.hpp"
#include "base/time.hpp"
#include "sim/interruption.hpp"
#include "sim/loss_chain.hpp"

namespace huefax::sim {

struct NetworkSettings {
  Duration delay = std::chrono::milliseconds(20);  // one way
  Duration jitter{};                               // up to this much more, which keeps the order
  double loss_percent = 0;
  double burst = 1;            // the mean number lost in a row; at 1 each is lost by itself
  double reorder_percent = 0;  // held back by 50 to 100 ms, so that others pass
  double duplicate_percent = 0;
  std::optional<int> bits_per_second;  // a bottleneck, which drops what would wait over 100 ms
  std::uint64_t seed = 1;
  Interruptions interruptions;
};

// One direction of a network of datagrams. The same settings and input always give the same output.
class PacketPath {
 public:
  // Each direction of a network has its own number, and so its own luck.
  PacketPath(const NetworkSettings& settings, int direction);

  void send(Instant now, Octets datagram);
  std::optional<Instant> next_arrival() const;
  std::optional<Octets> take(Instant now);

 private:
  double uniform();

  NetworkSettings settings_;
  std::size_t direction_;
  std::mt19937_64 random_;
  LossChain loss_;
  Instant bottleneck_free_at_;
  Instant last_in_order_;
  std::multimap<Instant, Octets> under_way_;
};

}  // namespace huefax::sim

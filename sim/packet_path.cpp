#include "sim/packet_path.hpp"

#include <algorithm>
#include <cmath>

#include "t30/rates.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;

constexpr Duration longest_queue = 100ms;
constexpr Duration least_held_back = 50ms;
constexpr std::size_t ip_and_udp_octets = 28;

Duration share_of(Duration whole, double share) {
  return std::chrono::duration_cast<Duration>(whole * share);
}

}  // namespace

PacketPath::PacketPath(const NetworkSettings& settings, int direction)
    : settings_(settings),
      direction_(direction),
      random_(2 * settings.seed + direction),
      loss_(settings.loss_percent, settings.burst) {}

// The standard's distributions differ between libraries.
double PacketPath::uniform() { return std::ldexp(static_cast<double>(random_() >> 11), -53); }

void PacketPath::send(Instant now, Octets datagram) {
  if (settings_.bits_per_second) {
    if (bottleneck_free_at_ - now > longest_queue) {
      return;
    }
    now = bottleneck_free_at_ =
        std::max(now, bottleneck_free_at_) +
        t30::time_for(datagram.size() + ip_and_udp_octets, *settings_.bits_per_second);
  }
  const Interruption* interruption = interruption_at(settings_.interruptions.at(direction_), now);
  if (loss_.loses(uniform()) ||
      (interruption != nullptr && interruption->kind != Interruption::Kind::stall)) {
    return;
  }
  now = interruption != nullptr ? interruption->at + interruption->length : now;
  Instant arrival = last_in_order_ =
      std::max(last_in_order_, now + settings_.delay + share_of(settings_.jitter, uniform()));
  if (100 * uniform() < settings_.reorder_percent) {
    arrival += share_of(least_held_back, 1 + uniform());
  }
  if (100 * uniform() < settings_.duplicate_percent) {
    under_way_.emplace(arrival + share_of(least_held_back, uniform()), datagram);
  }
  under_way_.emplace(arrival, std::move(datagram));
}

std::optional<Instant> PacketPath::next_arrival() const {
  return under_way_.empty() ? std::nullopt : std::optional(under_way_.begin()->first);
}

std::optional<Octets> PacketPath::take(Instant now) {
  if (under_way_.empty() || under_way_.begin()->first > now) {
    return std::nullopt;
  }
  return std::move(under_way_.extract(under_way_.begin()).mapped());
}

}  // namespace huefax::sim

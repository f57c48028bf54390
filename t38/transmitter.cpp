#include "t38/transmitter.hpp"

#include <algorithm>

namespace huefax::t38 {
namespace {

using namespace std::chrono_literals;

// Each wait is three times the last, so that one outage does not take every copy.
constexpr Duration first_repeat = 25ms;
// A receiver has nothing to say for a whole page, and a NAT may forget it in 30 s.
constexpr Duration keep_alive_interval = 10s;
constexpr std::int64_t smallest_ifp = 16;
constexpr std::size_t longest_useful_data = 260;  // an ECM frame

}  // namespace

// The data shrinks first, down to a quarter of what is wanted, and then the depth.
Transmitter::Shape Transmitter::shape_for(std::size_t wanted_octets, bool fast) const {
  const Agreement& agreement = settings_.agreement;
  const std::size_t wanted = std::min(wanted_octets, longest_useful_data);
  const std::int64_t stated_ifp = agreement.max_ifp.value_or(0);
  const std::size_t max_ifp = stated_ifp > 0 ? std::max(stated_ifp, smallest_ifp) : largest_datagram;
  // Deep redundancy would multiply a fast sender's load, and hide the loss that should slow it.
  std::size_t depth = std::clamp(settings_.preferences.depth, 0, fast ? 1 : deepest_recovery);
  for (;; --depth) {
    const std::size_t room = UdptlWriter::packet_room(agreement.recovery, depth, settings_.datagram_limit());
    if (depth == 0 || room >= ifp_overhead + (wanted + 3) / 4) {
      return {std::min(wanted, std::min(room, max_ifp) - ifp_overhead), depth};
    }
  }
}

void Transmitter::send(const Ifp& packet, Syntax syntax, std::size_t depth, int repeats) {
  UdptlWriter::Written written = writer_.write(write_ifp(packet, syntax), settings_.agreement.recovery, depth,
                                               settings_.datagram_limit());
  if (repeating() && repeat_interval_ == first_repeat && written.copies == 0) {
    emit();
  }
  last_ = std::move(written.datagram);
  repeats_left_ = repeats;
  repeat_interval_ = first_repeat;
  emit();
}

void Transmitter::advance() {
  if (!last_.empty() && deadline() <= log_.now) {
    if (!repeating()) {
      // What it would recover is stale by now.
      const Datagram last = read_datagram(last_).value();
      last_ = write_datagram({.sequence = last.sequence, .primary = last.primary});
    }
    repeats_left_ = std::max(repeats_left_ - 1, 0);
    repeat_interval_ *= repeating() ? 3 : 1;
    emit();
  }
}

Instant Transmitter::deadline() const {
  return last_sent_at_ + (repeating() ? repeat_interval_ : keep_alive_interval);
}

void Transmitter::emit() {
  datagrams_.push_back(last_);
  last_sent_at_ = log_.now;
  ++log_.counts.datagrams_sent;
}

}  // namespace huefax::t38

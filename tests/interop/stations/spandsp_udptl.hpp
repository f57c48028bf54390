#pragma once

#include <exception>
#include <utility>
#include <vector>

#include "modem/spandsp.hpp"
#include "t38/udptl.hpp"

namespace huefax::test {

// spandsp's library stops at IFP. This is the UDPTL that its hosts add: redundancy, the repeats that it asks
// for, and no reordering.
class SpandspUdptl {
 public:
  // A late frame can leave spandsp 0.0.6 sending empty frames without end, within one call to it.
  struct Runaway : std::exception {};

  explicit SpandspUdptl(const t38::Preferences& preferences) : preferences_(preferences) {}

  void attach(t38_core_state_t* core) {
    core_ = core;
    t38_set_t38_version(core, preferences_.version);
  }

  static int send(t38_core_state_t* /*core*/, void* self, const std::uint8_t* octets, int size, int count) {
    SpandspUdptl& udptl = *static_cast<SpandspUdptl*>(self);
    const t38::UdptlWriter::Written written =
        udptl.writer_.write(Octets(octets, octets + size), t38::Recovery::redundancy,
                            udptl.preferences_.depth, t38::largest_datagram);
    udptl.datagrams_.insert(udptl.datagrams_.end(), count, written.datagram);
    if (udptl.datagrams_.size() > most_datagrams_at_once) {
      udptl.datagrams_.clear();
      throw Runaway();
    }
    return 0;
  }

  std::vector<Octets> take_datagrams() { return std::exchange(datagrams_, {}); }

  void receive(OctetView octets) {
    const t38::Datagram datagram = t38::read_datagram(octets).value();
    for (int back = datagram.fec_span ? 0 : static_cast<int>(datagram.recovery.size()); back >= 0; --back) {
      const OctetView packet = back == 0 ? datagram.primary : datagram.recovery[back - 1];
      if (const int number = datagram.sequence - back; number >= next_) {
        next_ = number + 1;
        t38_core_rx_ifp_packet(core_, packet.data(), static_cast<int>(packet.size()),
                               static_cast<std::uint16_t>(number));
      }
    }
  }

 private:
  static constexpr std::size_t most_datagrams_at_once = 10'000;

  t38::Preferences preferences_;
  t38_core_state_t* core_ = nullptr;
  t38::UdptlWriter writer_;
  std::vector<Octets> datagrams_;
  int next_ = 0;
};

}  // namespace huefax::test

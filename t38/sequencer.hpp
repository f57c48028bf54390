#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>

#include "t38/event_log.hpp"
#include "t38/udptl.hpp"

namespace huefax::t38 {

// Turns the datagrams that arrive into the far end's packets: in order, once each, and with the gaps marked.
class Sequencer {
 public:
  struct Packet {
    Octets octets;
    std::size_t lost_before = 0;
  };

  explicit Sequencer(EventLog& log) : log_(log) {}

  void receive(OctetView octets);

  // The next packet, if it is here or those before it have had their time.
  std::optional<Packet> take();
  std::optional<Instant> deadline() const;
  // Whether this packet is among those that wait to be taken.
  bool holds(OctetView packet) const;

 private:
  using Number = std::int64_t;  // a sequence number that does not wrap

  struct Held {
    Octets octets;
    Instant since;
  };
  // An FEC message: the parity of `span` packets, from `newest` back in steps of `stride`.
  struct Parity {
    Number newest = 0;
    Number stride = 1;
    Number span = 0;
    Octets octets;
  };

  void accept(Number number, const Datagram& datagram);
  void hold(Number number, OctetView packet);
  void take_redundancy(Number number, const Datagram& datagram);
  bool skips_zero(Number number, const Datagram& datagram) const;
  void take_fec(Number number, const Datagram& datagram);
  bool spend(const Parity& parity);
  std::vector<Number> strip(const Parity& parity, Octets& rest) const;
  void consider_stray(OctetView octets, std::uint16_t sequence, bool may_be_late);
  void start_at(const Datagram& datagram);
  std::optional<Packet> release();

  Number number_of(std::uint16_t sequence) const;
  bool awaited(Number number) const { return number >= next_ && !held_.contains(number); }
  std::uint32_t& mark_of(Number number) { return marks_[static_cast<std::size_t>(number) % marks_.size()]; }
  const Octets* known(Number number) const;

  EventLog& log_;
  bool started_ = false;
  Number next_ = 0;
  Number newest_ = 0;
  std::map<Number, Held> held_;
  std::deque<Packet> ready_;  // of a stream that has been left
  std::size_t lost_ = 0;      // since the last packet taken

  std::deque<Octets> recent_;                // the packets before next_, newest first; empty if lost
  std::array<std::uint32_t, 1024> marks_{};  // their hashes, much further back; zero if lost
  std::deque<Parity> parities_;
  bool uses_fec_ = false;
  std::optional<bool> fec_reversed_;

  std::vector<Octets> strays_;  // datagrams in a row that may be of a new stream
  std::uint16_t last_stray_ = 0;
};

}  // namespace huefax::t38

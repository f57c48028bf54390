#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/capture/packet_reader.hpp"
#include "call/cause.hpp"
#include "net/media/rtp.hpp"

namespace huefax::net {
struct SipMessage;
}

namespace huefax::analysis {

// What a capture's SIP says of one call. The texts are safe to print.
struct Dialog {
  struct Moment {
    Duration time{};
    std::string words;
  };

  std::string call_id;
  std::string parties;  // such as "sip:a@example.com to 5550100"
  std::uint64_t first_packet = 0;
  Duration began{};
  Duration last_heard{};
  bool answered = false;
  bool encrypted = false;
  std::optional<Outcome> refusal;  // of its last INVITE, if none was answered
  std::optional<Moment> bye;
  std::optional<Moment> t38_refusal;
  std::optional<std::uint32_t> t38_offer;  // the CSeq of the last
  std::map<std::uint8_t, net::Law> laws;   // of dynamic payload types
};

// The SIP calls of a capture, and which of them has each media address.
class Dialogs {
 public:
  // False if the packet is not SIP.
  bool hear(const Packet& packet);

  // The call whose SDP last named either address.
  std::optional<std::size_t> owner_of(const net::SocketAddress& one, const net::SocketAddress& other) const;
  const std::vector<Dialog>& all() const { return dialogs_; }
  bool overflowed() const { return overflowed_; }

 private:
  void hear_sdp(std::size_t index, const net::SipMessage& message, std::uint32_t sequence);
  void claim(const net::SocketAddress& address, std::size_t index);

  std::vector<Dialog> dialogs_;
  std::map<std::string, std::size_t> by_call_id_;
  std::map<net::SocketAddress, std::size_t> owners_;
  bool overflowed_ = false;
};

}  // namespace huefax::analysis

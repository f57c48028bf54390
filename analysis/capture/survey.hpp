#pragma once

#include <array>

#include "analysis/capture/dialogs.hpp"
#include "analysis/replay/t38_monitor.hpp"

// The first reading of a capture: which calls it holds, and which packets are whose.
namespace huefax::analysis {

using AddressPair = std::array<net::SocketAddress, 2>;  // the lesser first

AddressPair pair_of(const Payload& payload);

// What a datagram of a flow holds.
struct Media {
  std::optional<net::RtpPacket> rtp;
  net::Law law = net::Law::mu;  // of that
  OctetView ifp;                // or else the packet of a UDPTL datagram
};

// Tells G.711 from T.38 in one direction, where both may use the same ports.
class MediaSorter {
 public:
  std::optional<Media> sort(OctetView datagram, const Dialog* dialog);

 private:
  std::optional<std::uint32_t> rtp_source_;
};

// The media between two addresses, for as long as one call has them.
struct Flow {
  struct Direction {
    MediaSorter sorter;
    SyntaxPoll syntax;
    std::optional<std::uint16_t> last_sequence;
    std::uint64_t packets = 0;
  };

  AddressPair addresses;
  std::array<Direction, 2> from;
  std::optional<std::size_t> dialog;
  std::uint64_t first_packet = 0;
  std::uint64_t last_packet = 0;
  Duration began{};
  Duration ended{};
  std::uint32_t epoch = 0;
  // Packets whose number follows that of the one before, as those of other protocols do only by chance.
  std::uint64_t rtp_steps = 0;
  std::uint64_t t38_steps = 0;
  bool crossed = false;  // its first address is on its call's second side

  bool two_way() const { return from[0].packets > 0 && from[1].packets > 0; }
  t38::Syntax syntax(std::size_t direction) const;
};

struct CapturedCall {
  std::vector<Flow> flows;  // in the order in which they began; none if it never connected
  std::optional<Dialog> dialog;
  std::uint64_t first_packet = 0;
  std::uint64_t last_packet = 0;
  Duration began{};
  Duration ended{};
  Duration silence_after{};  // until the capture ends
};

struct Survey {
  std::vector<CapturedCall> calls;
  std::vector<std::string> warnings;
};

// A capture with no call in it is an error, which says what it has instead.
Result<Survey> survey_capture(const std::string& path);

// Joins the flows that are one call's, such as its audio and its T.38.
std::vector<CapturedCall> join_flows(std::vector<Flow> flows);

}  // namespace huefax::analysis

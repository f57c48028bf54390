#pragma once

#include <chrono>
#include <deque>
#include <functional>

#include "net/media/rtp.hpp"
#include "net/socket.hpp"
#include "terminal/media_front_end.hpp"
#include "terminal/terminal.hpp"

namespace huefax::test {

// A strip of a page, as a PBM file and as its rows alone.
std::string strip_rows();
std::string strip_pbm();

// The fax behind the descriptions that SIPp gives. It reads no SDP: it starts at the first packet that it
// gets, and speaks whichever medium it last heard, to whoever sent it.
class FarFax {
 public:
  explicit FarFax(Role role);  // a caller sends the strip

  std::string audio_sdp() const;
  std::string image_sdp(bool moved = false) const;
  std::uint16_t image_port() const { return sockets_[1].local_address().port(); }

  void step();  // waits for up to 20 ms
  std::ptrdiff_t times_seen(const std::string& signal) const;
  void move() { sending_from_ = 2; }   // to the port in image_sdp(true)
  void ring_back(std::uint16_t port);  // sends a tone there until it starts

  // Silence suppressed, packets of changing size, late, repeated and lost, and a fast clock.
  bool bad_network = false;
  bool mute = false;

  std::string menu;  // the keys that it waits for before it starts
  std::string keys_pressed;
  std::string rows_received;
  int packets_before_start = 0;  // of ringback
  int packets_at_moved_port = 0;
  int sequence_breaks = 0;  // in the UDPTL that it was sent

 private:
  using Clock = std::chrono::steady_clock;
  Instant now() const;
  void take(std::size_t socket, const net::UdpSocket::Datagram& datagram);
  void take_key(const net::RtpPacket& packet);
  void send_audio();
  void send_rtp(std::span<const std::int16_t> samples);

  std::vector<net::UdpSocket> sockets_;  // audio, image, and image after a move
  std::unique_ptr<terminal::Terminal> terminal_;
  std::optional<terminal::MediaFrontEnd> media_;
  std::optional<net::SocketAddress> peer_;
  std::optional<Clock::time_point> zero_;
  std::size_t sending_from_ = 0;
  std::int64_t samples_spoken_ = 0;
  std::uint32_t timestamp_ = 0xFFFF0000;
  std::uint16_t sequence_ = 0xFF00;
  std::optional<std::uint16_t> next_udptl_;
  std::optional<std::uint32_t> last_key_at_;
  std::deque<Octets> held_back_;
};

}  // namespace huefax::test

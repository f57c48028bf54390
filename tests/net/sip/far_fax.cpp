#include "tests/net/sip/far_fax.hpp"

#include <poll.h>

#include <cmath>

#include "net/media/rtp.hpp"
#include "tests/support/background.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

constexpr std::uint32_t strip_width = 1728;
constexpr std::uint32_t strip_height = 8;

Result<page::Page> strip_page(int /*index*/) {
  Raster raster = require(Raster::create(PixelFormat::bilevel, strip_width, strip_height));
  std::ranges::copy(strip_rows(), raster.octets().begin());
  raster.set_density({204, 196});
  return page::Page{std::move(raster)};
}

}  // namespace

std::string strip_rows() {
  std::string rows;
  for (std::uint32_t index = 0; index < strip_width / 8 * strip_height; ++index) {
    rows += static_cast<char>(index * index % 251);
  }
  return rows;
}

std::string strip_pbm() { return "P4\n1728 " + std::to_string(strip_height) + "\n" + strip_rows(); }

FarFax::FarFax(Role role) {
  const std::uint16_t first = free_port(6);
  for (int index = 0; index < 3; ++index) {
    const auto port = static_cast<std::uint16_t>(first + 2 * index);
    sockets_.push_back(require(net::UdpSocket::bind(require(net::SocketAddress::parse("127.0.0.1", port)))));
  }
  const auto store = [this](const page::Page& page) {
    rows_received.assign(reinterpret_cast<const char*>(page.pixels().octets().data()),
                         page.pixels().octets().size());
    return Status();
  };
  const terminal::Settings settings{.protocol = {.role = role}};
  terminal_ = require(role == Role::caller ? terminal::Terminal::create(settings, {1, strip_page}, {})
                                           : terminal::Terminal::create(settings, {}, store));
  media_.emplace(*terminal_);
}

std::string FarFax::audio_sdp() const {
  return "m=audio " + std::to_string(sockets_[0].local_address().port()) +
         " RTP/AVP 0 101\na=rtpmap:101 telephone-event/8000\n";
}

std::string FarFax::image_sdp(bool moved) const {
  return "m=image " + std::to_string(sockets_[moved ? 2 : 1].local_address().port()) +
         " udptl t38\na=T38FaxVersion:0\na=T38FaxMaxDatagram:400\na=T38FaxUdpEC:t38UDPRedundancy\n";
}

void FarFax::step() {
  std::array<pollfd, 3> waits{};
  for (std::size_t index = 0; index < waits.size(); ++index) {
    waits[index] = {sockets_[index].descriptor(), POLLIN, 0};
  }
  poll(waits.data(), waits.size(), 20);
  std::array<std::uint8_t, 2048> buffer{};
  for (std::size_t index = 0; index < sockets_.size(); ++index) {
    while (const auto datagram = sockets_[index].receive(buffer)) {
      take(index, *datagram);
    }
  }
  if (!zero_) {
    if (peer_) {
      std::array<std::int16_t, 160> tone{};
      for (std::size_t index = 0; index < tone.size(); ++index) {
        tone[index] =
            static_cast<std::int16_t>(6000 * std::sin(static_cast<double>(index) * 2 * M_PI * 450 / 8000));
      }
      send_rtp(tone);
      ++packets_before_start;
    }
    return;
  }
  terminal_->run_jobs();
  if (!media_->on_t38()) {
    send_audio();
    return;
  }
  media_->advance_to(now());
  for (const Octets& datagram : media_->take_datagrams()) {
    if (!mute) {
      require(sockets_[sending_from_].send_to(*peer_, datagram));
    }
  }
}

std::ptrdiff_t FarFax::times_seen(const std::string& signal) const {
  return std::ranges::count(terminal_->log().transcript, signal, &TranscriptEntry::signal);
}

void FarFax::ring_back(std::uint16_t port) { peer_ = sockets_[0].local_address().with_port(port); }

Instant FarFax::now() const { return Instant(std::chrono::duration_cast<Duration>(Clock::now() - *zero_)); }

void FarFax::take(std::size_t socket, const net::UdpSocket::Datagram& datagram) {
  if (const auto packet = net::parse_rtp(datagram.octets);
      socket == 0 && packet && packet->payload_type == 101) {
    take_key(*packet);
    return;
  }
  if (keys_pressed != menu) {
    return;
  }
  zero_ = zero_.value_or(Clock::now());
  peer_ = datagram.source;
  if (socket == 0) {
    const std::optional<net::RtpPacket> packet = net::parse_rtp(datagram.octets);
    BOOST_REQUIRE(packet && packet->payload_type == 0 && packet->payload.size() == 160);
    std::array<std::int16_t, 160> samples{};
    net::decode_g711(net::Law::mu, packet->payload, samples);
    media_->receive(samples);
    return;
  }
  if (!media_->on_t38()) {
    media_->use_t38(now(), {.preferences = {.internet_aware = false}, .agreement = {.max_datagram = 1400}});
    sending_from_ = 1;
  }
  packets_at_moved_port += socket == 2 ? 1 : 0;
  // A sender may repeat a datagram, but never skips a number or starts again.
  const auto number = static_cast<std::uint16_t>(read_big_endian(datagram.octets.first(2)));
  sequence_breaks += next_udptl_ && number != *next_udptl_ && number + 1 != *next_udptl_ ? 1 : 0;
  next_udptl_ = number + 1;
  media_->receive_datagram(now(), datagram.octets);
}

void FarFax::take_key(const net::RtpPacket& packet) {
  const bool ended = (packet.payload[1] & 0x80) != 0;
  if (ended && std::exchange(last_key_at_, packet.timestamp) != packet.timestamp) {
    keys_pressed += std::string_view("0123456789*#ABCD").at(packet.payload[0]);
  }
}

void FarFax::send_audio() {
  constexpr std::array<std::size_t, 3> sizes{80, 240, 160};
  const double speed = bad_network ? 1.001 : 1;
  while (static_cast<double>(samples_spoken_) <
         to_seconds(now().time_since_epoch()) * samples_per_second * speed) {
    std::vector<std::int16_t> samples(bad_network ? sizes.at(sequence_ / 100 % sizes.size()) : 160);
    media_->transmit(samples);
    samples_spoken_ += std::ssize(samples);
    send_rtp(samples);
  }
}

void FarFax::send_rtp(std::span<const std::int16_t> samples) {
  const std::uint32_t timestamp =
      std::exchange(timestamp_, timestamp_ + static_cast<std::uint32_t>(samples.size()));
  const bool suppressed = bad_network && *std::ranges::max_element(samples) == 0;
  if (!suppressed) {
    Octets packet{0x80, 0};
    append_big_endian(packet, sequence_++, 2);
    append_big_endian(packet, timestamp, 4);
    append_big_endian(packet, 0xFA5FA5, 4);
    packet.resize(packet.size() + samples.size());
    net::encode_g711(net::Law::mu, samples, std::span(packet).last(samples.size()));
    const bool lost = bad_network && sequence_ == 0xFF0A;  // within CNG or CED
    held_back_.insert(held_back_.begin(), lost ? 0 : (bad_network && sequence_ % 11 == 0 ? 2 : 1), packet);
  }
  // The newest goes first, so those held back arrive out of order.
  if (suppressed || !bad_network || sequence_ % 7 > 1) {
    for (const Octets& packet : std::exchange(held_back_, {})) {
      require(sockets_[0].send_to(*peer_, packet));
    }
  }
}

}  // namespace huefax::test

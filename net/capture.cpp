#include "net/capture.hpp"

#include <pcap/pcap.h>

#include <cerrno>
#include <cstdio>

#include "base/text.hpp"
#include "net/capture_file.hpp"

namespace huefax::net {
namespace {

constexpr int longest_captured_packet = 65535 + 40;
constexpr std::size_t capture_buffer_octets = 1 << 16;
constexpr std::size_t longest_captured_datagram = 65507;
constexpr std::size_t captured_segment_size = 1440;  // fits Ethernet under IPv6

// RFC 9293 3.1.
constexpr std::uint8_t tcp_fin = 0x01;
constexpr std::uint8_t tcp_syn = 0x02;
constexpr std::uint8_t tcp_push = 0x08;
constexpr std::uint8_t tcp_ack = 0x10;

// RFC 1071: the sum of 16-bit words, with the carries added back.
std::uint32_t add_words(std::uint32_t sum, OctetView octets) {
  for (std::size_t i = 0; i < octets.size(); ++i) {
    sum += i % 2 == 0 ? octets[i] << 8 : octets[i];
    sum = (sum & 0xFFFF) + (sum >> 16);
  }
  return sum;
}

void put_checksum(Octets& octets, std::size_t at, std::uint32_t sum) {
  octets[at] = static_cast<std::uint8_t>(~sum >> 8);
  octets[at + 1] = static_cast<std::uint8_t>(~sum);
}

Octets address_pair(const SocketAddress& source, const SocketAddress& destination) {
  Octets both;
  for (const SocketAddress& address : {source, destination}) {
    if (!address.is_ipv6() && (source.is_ipv6() || destination.is_ipv6())) {
      both.resize(both.size() + 10);  // RFC 4291 2.5.5.2
      append_big_endian(both, 0xFFFF, 2);
    }
    append(both, address.host_octets());
  }
  return both;
}

Octets port_pair(const SocketAddress& source, const SocketAddress& destination) {
  Octets both;
  append_big_endian(both, source.port(), 2);
  append_big_endian(both, destination.port(), 2);
  return both;
}

// Fills in the checksum of a UDP or TCP unit, and puts an IP header before it.
Octets ip_packet(const Octets& addresses, std::uint8_t protocol, Octets unit) {
  constexpr std::uint8_t hop_limit = 64;
  const auto length = static_cast<std::uint32_t>(unit.size());
  const std::uint32_t sum = add_words(add_words(protocol + length, addresses), unit);
  // RFC 768: a checksum of zero would mean that there is none.
  const bool udp = protocol == IPPROTO_UDP;
  put_checksum(unit, udp ? 6 : 16, udp && sum == 0xFFFF ? 0 : sum);
  Octets packet;
  if (addresses.size() == 8) {
    append_big_endian(packet, 0x45000000 | (20 + length), 4);
    append_big_endian(packet, 0x4000, 4);  // "don't fragment", so it needs no identification (RFC 6864)
    append_big_endian(packet, hop_limit << 24 | protocol << 16, 4);
    append(packet, addresses);
    put_checksum(packet, 10, add_words(0, packet));
  } else {
    append_big_endian(packet, 0x60000000, 4);
    append_big_endian(packet, length << 16 | protocol << 8 | hop_limit, 4);
    append(packet, addresses);
  }
  append(packet, unit);
  return packet;
}

}  // namespace

struct Capture::State {
  void write(Time at, const Octets& packet) const {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(at.time_since_epoch());
    const auto rest = std::chrono::floor<std::chrono::microseconds>(at.time_since_epoch() - seconds);
    const auto size = static_cast<bpf_u_int32>(packet.size());
    const pcap_pkthdr header{.ts = {seconds.count(), rest.count()}, .caplen = size, .len = size};
    pcap_dump(reinterpret_cast<u_char*>(dumper.get()), &header, packet.data());
  }

  Sink sink;
  Status status;
  std::vector<char> buffer = std::vector<char>(capture_buffer_octets);
  std::unique_ptr<pcap_t, void (*)(pcap_t*)> handle{pcap_open_dead(DLT_RAW, longest_captured_packet),
                                                    pcap_close};
  std::unique_ptr<pcap_dumper_t, void (*)(pcap_dumper_t*)> dumper{nullptr, pcap_dump_close};
  std::uint32_t connection_count = 0;
};

std::unique_ptr<Capture> Capture::into(Sink sink) {
  auto state = std::make_unique<State>();
  state->sink = std::move(sink);
  const auto pass_on = [](void* cookie, const char* octets, std::size_t size) {
    State& self = *static_cast<State*>(cookie);
    self.status = self.status ? self.sink(as_octets({octets, size})) : self.status;
    return static_cast<ssize_t>(size);
  };
  std::FILE* const file = state->handle ? fopencookie(state.get(), "w", {.write = pass_on}) : nullptr;
  if (file == nullptr) {
    throw std::bad_alloc();
  }
  std::setvbuf(file, state->buffer.data(), _IOFBF, state->buffer.size());
  state->dumper.reset(pcap_dump_fopen(state->handle.get(), file));
  return std::unique_ptr<Capture>(new Capture(std::move(state)));
}

Result<std::unique_ptr<Capture>> Capture::create(const std::string& path, CaptureFileUse use) {
  Result<CaptureFile> file = open_capture_file(path, use.continued);
  if (!file) {
    return file.error();
  }
  std::unique_ptr<Capture> capture = into(file->has_header ? [](OctetView) { return Status(); } : file->sink);
  if (const Status begun = capture->flush(); !begun) {
    return begun.error();
  }
  capture->state_->sink = use.in_background ? in_background(file->sink, path) : file->sink;
  return capture;
}

Capture::Capture(std::unique_ptr<State> state) : state_(std::move(state)) {}

Capture::~Capture() = default;

void Capture::add_datagram(Time at, const SocketAddress& source, const SocketAddress& destination,
                           OctetView payload) {
  payload = payload.first(std::min(payload.size(), longest_captured_datagram));
  Octets unit = port_pair(source, destination);
  append_big_endian(unit, static_cast<std::uint32_t>(8 + payload.size()) << 16, 4);
  append(unit, payload);
  state_->write(at, ip_packet(address_pair(source, destination), IPPROTO_UDP, std::move(unit)));
}

void Capture::add_segment(Time at, Connection& connection, std::size_t from, std::uint8_t flags,
                          OctetView payload) {
  const SocketAddress& source = connection.addresses_.at(from);
  const SocketAddress& destination = connection.addresses_.at(1 - from);
  std::uint32_t& sequence = connection.next_sequence_.at(from);
  Octets unit = port_pair(source, destination);
  append_big_endian(unit, sequence, 4);
  append_big_endian(unit, (flags & tcp_ack) != 0 ? connection.next_sequence_.at(1 - from) : 0, 4);
  append_big_endian(unit, 0x5000FFFF | flags << 16, 4);  // five words of header, and the widest window
  append_big_endian(unit, 0, 4);
  append(unit, payload);
  sequence += static_cast<std::uint32_t>(payload.size()) + ((flags & (tcp_syn | tcp_fin)) != 0 ? 1 : 0);
  state_->write(at, ip_packet(address_pair(source, destination), IPPROTO_TCP, std::move(unit)));
}

void Capture::add_handshake(Time at, Connection& connection) {
  if (std::exchange(connection.open_, true)) {
    return;
  }
  // Fresh numbers let a reader tell two connections between the same ports apart.
  const std::uint32_t first = ++state_->connection_count * 0x01000193;
  connection.next_sequence_ = {first, first + 0x40000000};
  add_segment(at, connection, 0, tcp_syn, {});
  add_segment(at, connection, 1, tcp_syn | tcp_ack, {});
  add_segment(at, connection, 0, tcp_ack, {});
}

void Capture::add_octets(Time at, Connection& connection, Connection::End from, OctetView octets) {
  constexpr std::size_t segments_between_acks = 16;  // well within the window
  const auto sender = static_cast<std::size_t>(from);
  add_handshake(at, connection);
  for (std::size_t count = 1; !octets.empty(); ++count) {
    const OctetView segment = octets.first(std::min(octets.size(), captured_segment_size));
    octets = octets.subspan(segment.size());
    add_segment(at, connection, sender, octets.empty() ? tcp_ack | tcp_push : tcp_ack, segment);
    if (octets.empty() || count % segments_between_acks == 0) {
      add_segment(at, connection, 1 - sender, tcp_ack, {});
    }
  }
}

void Capture::add_fin(Time at, Connection& connection, Connection::End from) {
  const auto sender = static_cast<std::size_t>(from);
  add_handshake(at, connection);
  if (!std::exchange(connection.finished_.at(sender), true)) {
    add_segment(at, connection, sender, tcp_fin | tcp_ack, {});
    add_segment(at, connection, 1 - sender, tcp_ack, {});
  }
}

Status Capture::flush() {
  pcap_dump_flush(state_->dumper.get());
  return state_->status;
}

}  // namespace huefax::net

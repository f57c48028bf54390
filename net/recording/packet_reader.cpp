#include "net/recording/packet_reader.hpp"

#include <fmt/core.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <cstdio>

#include "net/descriptor.hpp"

namespace huefax::recording {
namespace {

struct LinkLayer {
  int type = 0;
  std::size_t header_size = 0;
  std::optional<std::size_t> ether_type_at;  // without one, IP follows
};

constexpr std::array<LinkLayer, 8> link_layers{{
    {DLT_EN10MB, 14, 12},
    {DLT_LINUX_SLL, 16, 14},
    {DLT_LINUX_SLL2, 20, 0},
    {DLT_NULL, 4},
    {DLT_LOOP, 4},
    {DLT_RAW, 0},
    {DLT_IPV4, 0},
    {DLT_IPV6, 0},
}};

}  // namespace

struct PacketReader::State {
  // Two interfaces may stamp packets a little out of order.
  void set_clock(const timeval& stamp) {
    constexpr Duration slack = std::chrono::seconds(5);
    constexpr Duration longest_step = std::chrono::hours(24);
    constexpr Duration latest = std::chrono::hours(1'000'000);
    const Duration stamped = std::chrono::seconds(std::clamp<std::int64_t>(stamp.tv_sec, 0, UINT32_MAX)) +
                             Duration(std::clamp<std::int64_t>(stamp.tv_usec, 0, 999'999));
    const Duration step = stamped - last_stamp.value_or(stamped);
    epoch += step < -slack ? 1 : 0;
    if (step < -slack || step >= Duration::zero()) {
      last_stamp = stamped;
      time = std::min(time + std::clamp(step, Duration::zero(), longest_step), latest);
    }
  }

  std::optional<Payload> decode(OctetView frame) {
    if (frame.size() < link.header_size) {
      return std::nullopt;
    }
    const OctetView rest = frame.subspan(link.header_size);
    return link.ether_type_at
               ? decoder.decode_typed(read_big_endian(frame.subspan(*link.ether_type_at, 2)), rest)
               : decoder.decode_ip(rest);
  }

  std::unique_ptr<pcap_t, void (*)(pcap_t*)> handle{nullptr, pcap_close};
  LinkLayer link;
  IpDecoder decoder;
  std::optional<Duration> last_stamp;
  Duration time{};
  std::uint32_t epoch = 0;
  std::uint64_t count = 0;
  std::uint64_t cut_short = 0;
  std::string damage;
};

Result<std::unique_ptr<PacketReader>> PacketReader::open(const std::string& path) {
  std::FILE* const file = std::fopen(path.c_str(), "rbe");
  if (file == nullptr) {
    return net::os_error("cannot open");
  }
  auto state = std::make_unique<State>();
  std::array<char, PCAP_ERRBUF_SIZE> why{};
  state->handle.reset(pcap_fopen_offline(file, why.data()));
  if (!state->handle) {
    std::fclose(file);
    return Error{ErrorKind::corrupt, fmt::format("it cannot be read as a capture: {}", why.data())};
  }
  // NOLINTNEXTLINE(clang-analyzer-unix.Stream): libpcap has taken the file
  const int type = pcap_datalink(state->handle.get());
  const auto* link = std::ranges::find(link_layers, type, &LinkLayer::type);
  if (link == link_layers.end()) {
    return Error{
        ErrorKind::unsupported,
        fmt::format("its link type is {}, and only Ethernet, Linux cooked, loopback and raw IP are read",
                    pcap_datalink_val_to_description_or_dlt(type))};
  }
  state->link = *link;
  return std::unique_ptr<PacketReader>(new PacketReader(std::move(state)));
}

PacketReader::PacketReader(std::unique_ptr<State> state) : state_(std::move(state)) {}

PacketReader::~PacketReader() = default;

std::optional<Packet> PacketReader::next() {
  State& state = *state_;
  pcap_pkthdr* header = nullptr;
  const u_char* frame = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(state.handle.get(), &header, &frame)) == 1) {
    ++state.count;
    state.set_clock(header->ts);
    if (const std::optional<Payload> payload = state.decode({frame, header->caplen})) {
      return Packet{*payload, state.count, state.time, state.epoch};
    }
    state.cut_short += header->caplen < header->len ? 1 : 0;
  }
  if (status == PCAP_ERROR) {
    state.damage = pcap_geterr(state.handle.get());
  }
  return std::nullopt;
}

std::uint64_t PacketReader::packets_read() const { return state_->count; }

std::uint64_t PacketReader::packets_cut_short() const { return state_->cut_short; }

const std::string& PacketReader::damage() const { return state_->damage; }

}  // namespace huefax::recording

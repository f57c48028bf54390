#include "analysis/capture/packet_reader.hpp"

#include <fmt/format.h>
#include <pcap/pcap.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <tuple>

#include "analysis/capture/pcapng_reader.hpp"
#include "os/descriptor.hpp"

namespace huefax::analysis {
namespace {

struct LinkLayer {
  int type = 0;
  std::size_t header_size = 0;
  std::optional<std::size_t> ether_type_at;  // without one, IP follows
};

constexpr int raw_link_in_files = 101;  // libpcap gives it as DLT_RAW

constexpr std::array<LinkLayer, 9> link_layers{{
    {DLT_EN10MB, 14, 12},
    {DLT_LINUX_SLL, 16, 14},
    {DLT_LINUX_SLL2, 20, 0},
    {DLT_NULL, 4},
    {DLT_LOOP, 4},
    {DLT_RAW, 0},
    {raw_link_in_files, 0},
    {DLT_IPV4, 0},
    {DLT_IPV6, 0},
}};

}  // namespace

struct PacketReader::State {
  // Two interfaces may stamp packets a little out of order.
  void set_clock(Duration stamped) {
    constexpr Duration slack = std::chrono::seconds(5);
    constexpr Duration longest_step = std::chrono::hours(24);
    constexpr Duration latest = std::chrono::hours(1'000'000);
    const Duration step = stamped - last_stamp.value_or(stamped);
    epoch += step < -slack ? 1 : 0;
    if (step < -slack || step >= Duration::zero()) {
      last_stamp = stamped;
      time = std::min(time + std::clamp(step, Duration::zero(), longest_step), latest);
    }
  }

  Result<std::optional<CapturedFrame>> read_frame() {
    if (pcapng) {
      return pcapng->next();
    }
    pcap_pkthdr* header = nullptr;
    const u_char* octets = nullptr;
    const int status = pcap_next_ex(handle.get(), &header, &octets);
    if (status == PCAP_ERROR) {
      return Error{ErrorKind::corrupt, pcap_geterr(handle.get())};
    }
    if (status != 1) {
      return std::optional<CapturedFrame>();
    }
    return std::optional(
        CapturedFrame{.link_type = pcap_datalink(handle.get()),
                      .stamp = std::chrono::seconds(static_cast<std::uint32_t>(header->ts.tv_sec)) +
                               Duration(std::clamp<std::int64_t>(header->ts.tv_usec, 0, 999'999)),
                      .octets = {octets, header->caplen},
                      .cut_short = header->caplen < header->len});
  }

  std::optional<Payload> decode(const CapturedFrame& frame) {
    const auto* link = std::ranges::find(link_layers, frame.link_type, &LinkLayer::type);
    if (link == link_layers.end()) {
      if (unknown_link.empty()) {
        unknown_link = pcap_datalink_val_to_description_or_dlt(frame.link_type);
      }
      return std::nullopt;
    }
    if (frame.octets.size() < link->header_size) {
      return std::nullopt;
    }
    const OctetView rest = frame.octets.subspan(link->header_size);
    return link->ether_type_at
               ? decoder.decode_typed(read_big_endian(frame.octets.subspan(*link->ether_type_at, 2)), rest)
               : decoder.decode_ip(rest);
  }

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file{nullptr, std::fclose};  // unless libpcap has taken it
  std::optional<PcapngReader> pcapng;
  std::unique_ptr<pcap_t, void (*)(pcap_t*)> handle{nullptr, pcap_close};
  std::string unknown_link;
  IpDecoder decoder;
  std::optional<Duration> last_stamp;
  Duration time{};
  std::uint32_t epoch = 0;
  std::uint64_t count = 0;
  std::uint64_t cut_short = 0;
  std::string damage;
};

Result<std::unique_ptr<PacketReader>> PacketReader::open(const std::string& path) {
  auto state = std::make_unique<State>();
  state->file.reset(std::fopen(path.c_str(), "rbe"));
  std::array<std::uint8_t, 4> opening{};
  if (!state->file || pread(fileno(state->file.get()), opening.data(), opening.size(), 0) < 0) {
    return os::last_error("cannot read");
  }
  if (read_big_endian(opening) == PcapngReader::section_block) {
    state->pcapng.emplace(state->file.get());
  } else {
    std::array<char, PCAP_ERRBUF_SIZE> why{};
    state->handle.reset(pcap_fopen_offline(state->file.get(), why.data()));
    if (!state->handle) {
      return Error{ErrorKind::corrupt, fmt::format("it cannot be read as a capture: {}", why.data())};
    }
    std::ignore = state->file.release();
  }
  return std::unique_ptr<PacketReader>(new PacketReader(std::move(state)));
}

PacketReader::PacketReader(std::unique_ptr<State> state) : state_(std::move(state)) {}

PacketReader::~PacketReader() = default;

std::optional<Packet> PacketReader::next() {
  State& state = *state_;
  while (true) {
    const Result<std::optional<CapturedFrame>> frame = state.read_frame();
    if (!frame || !*frame) {
      state.damage = frame ? "" : frame.error().message;
      return std::nullopt;
    }
    ++state.count;
    state.set_clock((*frame)->stamp);
    if (const std::optional<Payload> payload = state.decode(**frame)) {
      return Packet{*payload, state.count, state.time, state.epoch, (*frame)->stamp};
    }
    state.cut_short += (*frame)->cut_short ? 1 : 0;
  }
}

const std::string& PacketReader::unknown_link() const { return state_->unknown_link; }

std::uint64_t PacketReader::packets_read() const { return state_->count; }

std::uint64_t PacketReader::packets_cut_short() const { return state_->cut_short; }

const std::string& PacketReader::damage() const { return state_->damage; }

}  // namespace huefax::analysis

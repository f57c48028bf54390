#include "net/media/rtcp.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"

namespace huefax::net {
namespace {

constexpr std::uint8_t sender_report = 200;
constexpr std::uint8_t receiver_report = 201;
constexpr std::uint8_t source_description = 202;
constexpr std::uint8_t goodbye = 203;
constexpr std::size_t report_block_octets = 24;
using ShortNtpTime = std::chrono::duration<double, std::ratio<1, 65536>>;

std::uint64_t ntp_time(RtcpReporter::Time time) {
  constexpr std::uint64_t seconds_from_1900_to_1970 = 2'208'988'800;
  const std::uint64_t microseconds =
      std::chrono::floor<std::chrono::microseconds>(time.time_since_epoch()).count();
  return (microseconds / 1'000'000 + seconds_from_1900_to_1970) << 32 |
         ((microseconds % 1'000'000) << 32) / 1'000'000;
}

std::uint32_t rtp_ticks(RtcpReporter::Time::duration time) {
  return static_cast<std::uint32_t>(time / std::chrono::microseconds(1'000'000 / samples_per_second));
}

void append_rtcp(Octets& compound, std::uint8_t type, int count, OctetView body) {
  compound.push_back(static_cast<std::uint8_t>(0x80 | count));
  compound.push_back(type);
  append_big_endian(compound, static_cast<std::uint32_t>(body.size() / 4), 2);
  append(compound, body);
}

}  // namespace

void RtcpReporter::count_sent(Time now, const RtpPacket& packet) {
  source_ = packet.source;
  timestamp_ = packet.timestamp;
  sent_at_ = now;
  ++packets_sent_;
  octets_sent_ += static_cast<std::uint32_t>(packet.payload.size());
}

void RtcpReporter::count_received(Time arrived, const RtpPacket& packet) {
  const std::uint32_t transit = rtp_ticks(arrived.time_since_epoch()) - packet.timestamp;
  if (!reception_ || reception_->source != packet.source) {
    reception_ = {
        .source = packet.source, .first = packet.sequence, .highest = packet.sequence, .transit = transit};
  }
  Reception& reception = *reception_;
  reception.highest += std::max(0, +static_cast<std::int16_t>(packet.sequence - reception.highest));
  ++reception.packets;
  const double change = static_cast<std::int32_t>(transit - reception.transit);
  reception.jitter += (std::abs(change) - reception.jitter) / 16;
  reception.transit = transit;
}

Octets RtcpReporter::report(Time now, bool last) {
  Octets source;
  append_big_endian(source, source_, 4);
  Octets sender = source;
  const std::uint64_t stamp = ntp_time(now);
  for (const std::uint32_t word : {static_cast<std::uint32_t>(stamp >> 32), static_cast<std::uint32_t>(stamp),
                                   timestamp_ + rtp_ticks(now - sent_at_), packets_sent_, octets_sent_}) {
    append_big_endian(sender, word, 4);
  }
  if (reception_) {
    append_reception(now, sender);
  }
  Octets description = source;
  description.push_back(1);  // CNAME
  description.push_back(static_cast<std::uint8_t>(name_.size()));
  append(description, as_octets(name_));
  description.resize(description.size() / 4 * 4 + 4);

  Octets compound;
  append_rtcp(compound, sender_report, reception_ ? 1 : 0, sender);
  append_rtcp(compound, source_description, 1, description);
  if (last) {
    append_rtcp(compound, goodbye, 1, source);
  }
  return compound;
}

void RtcpReporter::append_reception(Time now, Octets& packet) {
  Reception& reception = *reception_;
  const std::int64_t expected = reception.highest - reception.first + 1;
  const std::int64_t due = expected - std::exchange(reception.expected_before, expected);
  const std::int64_t missed =
      due - (reception.packets - std::exchange(reception.packets_before, reception.packets));
  const double delay = far_report_stamp_ == 0 ? 0 : ShortNtpTime(now - far_report_arrived_).count();
  append_big_endian(packet, reception.source, 4);
  packet.push_back(
      static_cast<std::uint8_t>(missed <= 0 ? 0 : std::min<std::int64_t>(missed * 256 / due, 255)));
  append_big_endian(
      packet,
      static_cast<std::uint32_t>(std::clamp<std::int64_t>(expected - reception.packets, -0x800000, 0x7FFFFF)),
      3);
  append_big_endian(packet, static_cast<std::uint32_t>(reception.highest), 4);
  append_big_endian(packet, static_cast<std::uint32_t>(reception.jitter), 4);
  append_big_endian(packet, far_report_stamp_, 4);
  append_big_endian(packet, static_cast<std::uint32_t>(std::clamp(delay, 0.0, 0x1p31)), 4);
}

bool RtcpReporter::take(Time arrived, OctetView compound) {
  bool has_report = false;
  while (compound.size() >= 8 && compound[0] >> 6 == 2) {
    const std::size_t size = 4 * (read_big_endian(compound.subspan(2, 2)) + std::size_t{1});
    const std::size_t blocks_at = compound[1] == sender_report ? 28 : 8;
    const std::size_t blocks_end = blocks_at + (compound[0] & 0x1FU) * report_block_octets;
    if (size > compound.size()) {
      break;
    }
    if ((compound[1] == sender_report || compound[1] == receiver_report) && blocks_end <= size) {
      has_report = true;
      if (compound[1] == sender_report) {
        far_report_stamp_ = read_big_endian(compound.subspan(10, 4));
        far_report_arrived_ = arrived;
      }
      for (std::size_t at = blocks_at; at < blocks_end; at += report_block_octets) {
        take_block(arrived, compound.subspan(at, report_block_octets));
      }
    }
    compound = compound.subspan(size);
  }
  return has_report;
}

void RtcpReporter::take_block(Time arrived, OctetView block) {
  const auto word = [block](std::size_t index) { return read_big_endian(block.subspan(4 * index, 4)); };
  if (word(0) != source_) {
    return;
  }
  const std::uint32_t lost = word(1) & 0xFFFFFF;  // with a sign: repeated packets count against it
  far_view_ = {lost >= 0x800000 ? 0 : lost, std::chrono::floor<Duration>(SampleCount(word(3)))};
  if (word(4) != 0) {
    const auto round_trip = static_cast<std::int32_t>((ntp_time(arrived) >> 16) - word(4) - word(5));
    far_view_->round_trip = std::chrono::floor<Duration>(ShortNtpTime(std::max(round_trip, 0)));
  }
}

}  // namespace huefax::net

#include "t38/transmit_burst.hpp"

#include <algorithm>
#include <utility>

#include "t30/rates.hpp"
#include "t30/stuffing.hpp"

namespace huefax::t38 {
namespace {

using namespace std::chrono_literals;

constexpr Duration packet_time = 40ms;
// Faster than a modem, packets go in batches, so that the host wakes less often.
using Tick = std::chrono::duration<std::int64_t, std::centi>;

// T.38 7.5 allows a V.21 packet seven octets. Fewer leave a gateway time to recover one that is lost.
constexpr std::size_t fewest_v21_octets = 4;
constexpr std::size_t most_v21_octets = 7;

// The FCS and two flags, since a gateway that puts two between frames must not fall behind.
constexpr int bits_after_frame = 32;
// Some gateways drop the carrier at the end field, with data still in their buffers.
constexpr Duration padding = 100ms;

}  // namespace

TransmitBurst::TransmitBurst(Instant start, const t30::SendTone& send)
    : indicator_(send.tone == t30::Tone::cng ? Indicator::cng : Indicator::ced),
      start_(start),
      lead_(send.length) {}

TransmitBurst::TransmitBurst(Instant start, t30::SendFrames send)
    : indicator_(Indicator::v21_preamble),
      type_(DataType::v21),
      rate_(send.rate),
      start_(start),
      lead_(send.preamble),
      pieces_(std::move(send.frames)),
      bad_fcs_(std::move(send.bad_fcs)) {}

TransmitBurst::TransmitBurst(Instant start, t30::SendImageData send)
    : indicator_(training_for(send.carrier)),
      type_(data_type_for(send.carrier.rate)),
      in_frames_(false),
      rate_(send.carrier.rate),
      start_(start),
      lead_(t30::training_time(send.carrier)),
      more_(std::move(send.more)),
      padded_(send.carrier.rate.internet_aware()) {
  pieces_.push_back(std::move(send.data));
}

TransmitBurst::TransmitBurst(Instant start, t30::SendImageFrames send)
    : indicator_(training_for(send.carrier)),
      type_(data_type_for(send.carrier.rate)),
      rate_(send.carrier.rate),
      start_(start),
      lead_(t30::training_time(send.carrier) + send.preamble),
      pieces_(std::move(send.frames)),
      bad_fcs_(std::move(send.bad_fcs)),
      more_(std::move(send.more)) {}

Instant TransmitBurst::due() const {
  if (!announced_) {
    return start_;
  }
  const Duration elapsed = Duration(std::chrono::seconds(line_bits_)) / rate_.bits_per_second;
  return start_ + lead_ + (rate_.internet_aware() ? std::chrono::floor<Tick>(elapsed) : elapsed);
}

std::size_t TransmitBurst::packet_octets() const {
  const std::size_t octets = t30::octets_in(packet_time, rate_);
  return is_image() ? octets : std::clamp(octets, fewest_v21_octets, most_v21_octets);
}

std::optional<Ifp> TransmitBurst::next(std::size_t room) {
  if (!std::exchange(announced_, true)) {
    return Ifp{indicator_};
  }
  if (!type_) {
    ended_ = true;
    return Ifp{Indicator::no_signal};
  }
  room = std::min(room, packet_octets());
  return in_frames_ ? next_of_frames(room) : next_data(room);
}

Ifp TransmitBurst::next_data(std::size_t room) {
  Octets& data = pieces_.front();
  if (more_) {
    data.erase(data.begin(), data.begin() + static_cast<std::ptrdiff_t>(std::exchange(offset_, 0)));
  }
  while (more_ && data.size() < room) {
    const std::optional<Octets> octets = more_();
    if (!octets) {
      more_ = nullptr;
    } else {
      append(data, octets->empty() ? Octets(1) : *octets);
    }
  }
  if (!more_ && data.size() - offset_ < room && !std::exchange(padded_, true)) {
    data.resize(data.size() + t30::octets_in(padding, rate_));
  }
  ended_ = offset_ == data.size();
  return {*type_,
          {ended_ ? Field{FieldType::t4_sig_end}
                  : take(FieldType::t4_data, std::min(room, data.size() - offset_))}};
}

// A field without data comes last in its packet, since implementations disagree on where the next would
// start.
std::optional<Ifp> TransmitBurst::next_of_frames(std::size_t room) {
  Ifp packet{*type_};
  if (!frame_at_hand(piece_)) {
    if (more_) {
      line_bits_ += 8 * static_cast<std::int64_t>(packet_octets());
      return std::nullopt;
    }
    ended_ = true;
    packet.fields.push_back({FieldType::hdlc_sig_end});
    return packet;
  }
  if (const std::size_t left = pieces_[piece_].size() - offset_; left > 0) {
    const std::size_t packets = (left + room - 1) / room;
    packet.fields.push_back(take(FieldType::hdlc_data, (left + packets - 1) / packets));
    if (packets > 1) {
      return packet;
    }
    line_bits_ += bits_after_frame;
    // Where the end of a frame is what the far end waits for, it goes at its true time.
    if (!is_image() || (piece_ + 1 == pieces_.size() && !more_)) {
      return packet;
    }
  }
  const bool bad = std::ranges::count(bad_fcs_, piece_) > 0;
  pieces_[piece_++] = Octets();
  offset_ = 0;
  ones_in_a_row_ = 0;
  ended_ = piece_ == pieces_.size() && !more_;
  using enum FieldType;
  packet.fields.push_back({ended_ ? (bad ? fcs_bad_sig_end : fcs_ok_sig_end) : (bad ? fcs_bad : fcs_ok)});
  return packet;
}

bool TransmitBurst::frame_at_hand(std::size_t index) {
  if (index == pieces_.size() && more_) {
    std::optional<Octets> frame = more_();
    if (!frame) {
      more_ = nullptr;
    } else if (!frame->empty()) {
      pieces_.push_back(std::move(*frame));
    }
  }
  return index < pieces_.size();
}

Field TransmitBurst::take(FieldType type, std::size_t count) {
  const OctetView octets = OctetView(pieces_[piece_]).subspan(offset_, count);
  offset_ += count;
  line_bits_ += 8 * std::ssize(octets);
  if (in_frames_ && !rate_.internet_aware()) {
    // The zeros that a gateway will stuff take time too.
    for (const unsigned octet : octets) {
      const t30::StuffedOctet stuffed = t30::stuffed_octets[ones_in_a_row_][octet];
      ones_in_a_row_ = stuffed.ones_after;
      line_bits_ += stuffed.length - 8;
    }
  }
  return {type, Octets(octets.begin(), octets.end())};
}

void TransmitBurst::cut_short() {
  if (!is_image()) {
    return;
  }
  more_ = nullptr;
  if (in_frames_) {
    pieces_.resize(std::min(pieces_.size(), piece_ + (offset_ > 0 ? 1 : 0)));
  } else {
    pieces_.front().resize(offset_);
    padded_ = true;
  }
}

}  // namespace huefax::t38

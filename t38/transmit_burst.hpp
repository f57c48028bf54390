#pragma once

#include <optional>
#include <vector>

#include "t38/ifp.hpp"

namespace huefax::t38 {

// One signal of ours as a series of packets, each due when a modem would come to it. So a gateway neither
// overflows nor runs dry.
class TransmitBurst {
 public:
  TransmitBurst(Instant start, const t30::SendTone& send);
  TransmitBurst(Instant start, t30::SendFrames send);
  TransmitBurst(Instant start, t30::SendImageData send);
  TransmitBurst(Instant start, t30::SendImageFrames send);

  Instant due() const;
  // The packet that is due, with at most this many octets of data. Nothing while the signal idles on flags.
  std::optional<Ifp> next(std::size_t room);
  bool ended() const { return ended_; }
  void cut_short();

  t30::Rate rate() const { return rate_; }
  bool is_image() const { return type_ && type_ != DataType::v21; }
  // The data that a packet would best hold.
  std::size_t packet_octets() const;

 private:
  Ifp next_data(std::size_t room);
  std::optional<Ifp> next_of_frames(std::size_t room);
  bool frame_at_hand(std::size_t index);
  Field take(FieldType type, std::size_t count);

  Indicator indicator_;
  std::optional<DataType> type_;  // none for a tone
  bool in_frames_ = true;
  t30::Rate rate_ = t30::v21_rate;
  Instant start_;
  Duration lead_;  // the tone, or the training and the flags

  std::vector<Octets> pieces_;  // the frames, or all the data as one
  std::vector<std::size_t> bad_fcs_;
  t30::Feed more_;
  std::size_t piece_ = 0;
  std::size_t offset_ = 0;
  std::int64_t line_bits_ = 0;  // that a modem would have sent since the lead
  int ones_in_a_row_ = 0;
  bool announced_ = false;
  bool padded_ = false;
  bool ended_ = false;
};

}  // namespace huefax::t38

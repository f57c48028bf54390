#include "modem/v34/control/receiver.hpp"

#include <algorithm>
#include <bit>

namespace huefax::modem::v34 {

ControlReceiver::ControlReceiver(Role sender) : band_(control_carrier_hz(sender)), scrambler_(sender) {}

void ControlReceiver::expect_training() {
  in_data_ = opened_ = false;
  alt_bits_ = symbols_unread_ = 0;
  recent_ = 0;
}

ControlReceiver::Heard ControlReceiver::hear(const Slice& slice, bool beside_probe) {
  constexpr int filter_slices = 5;
  slices_near_gap_ = slice.lost != 0 ? filter_slices : std::max(slices_near_gap_ - 1, 0);
  const bool near_gap = slices_near_gap_ > 0;
  const NarrowSlice samples = band_.hear(slice.samples);
  Heard heard;
  heard.reversal = tones_.hear(samples, near_gap && !slice.all_lost(), beside_probe);
  heard.tone = tones_.heard_for();
  if (const std::optional<Bits> info = in_data_ ? std::nullopt : info_.hear(samples)) {
    heard.info0 = info->size() == info0_bits ? std::optional(read_info0(*info)) : std::nullopt;
    heard.infoh = info->size() == infoh_bits ? read_infoh(*info) : std::nullopt;
  }
  for (const Point& sample : samples) {
    if (const auto opening = demodulator_.put(sample); opening != ControlDemodulator::Opening::none) {
      (opening == ControlDemodulator::Opening::pph ? heard.pph : heard.sh) = true;
      expect_training();
      opened_ = true;
    }
    if (const std::optional<unsigned> bits = demodulator_.take_symbol(in_data_ && fast_, near_gap)) {
      read_symbol(*bits, heard);
    }
  }
  heard.alt_bits = alt_bits_;
  heard.frames = deframer_.take_frames();
  return heard;
}

void ControlReceiver::read_symbol(unsigned line_bits, Heard& heard) {
  constexpr int ac_length = 62;
  constexpr int e_bits = 20;
  constexpr int turn_round_ones = 40;
  constexpr std::uint64_t flag = 0x7E;
  const bool half_turn = (line_bits & 3) == 2;
  half_turns_ = half_turn ? std::min(half_turns_ + 1, ac_length) : 0;
  ac_symbols_ = std::clamp(ac_symbols_ + (half_turn ? 1 : -2), 0, ac_length);
  if (ac_symbols_ == ac_length && !ac_reported_) {
    heard.ac = true;
    expect_training();
  }
  ac_reported_ = heard.ac || (ac_reported_ && ac_symbols_ > 0);

  symbols_unread_ = std::min(symbols_unread_ + 1, 1 << 20);
  alt_bits_ = symbols_unread_ > ac_length ? 0 : alt_bits_;
  const unsigned count = in_data_ && fast_ ? 4 : 2;
  const unsigned bits = scrambler_.descramble(line_bits, count);
  for (unsigned n = 0; n < count; ++n) {
    const unsigned bit = bits >> n & 1;
    recent_ = recent_ << 1 | bit;
    if (in_data_) {
      deframer_.put(static_cast<int>(bit));
      symbols_unread_ = (recent_ & 0xFFFF) == (flag << 8 | flag) ? 0 : symbols_unread_;
      heard.forty_ones = heard.forty_ones || std::countr_one(recent_) >= turn_round_ones;
    } else {
      read_training(bit, heard);
    }
  }
  const auto flags_at = [this](int shift) { return (recent_ >> shift & 0xFFFF'FFFF) == flag * 0x0101'0101; };
  if (!in_data_ && opened_ && (std::countr_one(recent_) >= e_bits || flags_at(0) || flags_at(1))) {
    begin_data(heard);
  }
}

// Unscrambled, AC reads as ALT does, and so may what leaks in of S and PP.
void ControlReceiver::read_training(unsigned bit, Heard& heard) {
  constexpr std::uint64_t alternation = 0x55'5555;
  constexpr std::ptrdiff_t kept = longest_mp_bits;
  const std::uint64_t last = recent_ & 0xFF'FFFF;
  if ((last == alternation || last == alternation << 1) && half_turns_ < 8 && error() < 0.2F) {
    alt_bits_ = std::min(alt_bits_ + 1, 1 << 20);
    opened_ = true;
    symbols_unread_ = 0;
  }
  training_bits_.push_back(static_cast<std::uint8_t>(bit));
  if (const BitView mp = mp_at_end(training_bits_); !mp.empty()) {
    heard.mph = read_mph(mp);
    opened_ = true;
    symbols_unread_ = 0;
  }
  if (training_bits_.size() > 2 * kept) {
    training_bits_.erase(training_bits_.begin(), training_bits_.end() - kept);
  }
}

void ControlReceiver::begin_data(Heard& heard) {
  heard.e = in_data_ = true;
  symbols_unread_ = alt_bits_ = 0;
  recent_ = 0;
  deframer_.restart();
}

}  // namespace huefax::modem::v34

#include "modem/v21/receiver.hpp"

#include <algorithm>
#include <bit>

namespace huefax::modem {
namespace {

constexpr std::array<SoftBit, 8> soft_flag = {SoftBit::zero, SoftBit::one, SoftBit::one, SoftBit::one,
                                              SoftBit::one,  SoftBit::one, SoftBit::one, SoftBit::zero};
constexpr int flags_for_carrier = 4;
constexpr std::size_t longest_frame_bits = 1200;  // 4 s; T.30 allows a frame 3.45 s

// Noise and image carriers have less than a fifth of their power in V.21's band, as a rule.
constexpr float share_for_carrier = 0.4F;
constexpr float share_to_listen = 0.33F;
constexpr float share_when_gone = 0.25F;

constexpr int samples_per_bit = 26;
constexpr int most_lost_samples_in_a_bit = 9;

// V.21's channel 2, with no threshold. The bit clock then runs on through anything, and the carrier is judged
// here.
constexpr fsk_spec_t always_on = {.name = "V.21",
                                  .freq_zero = 1850,
                                  .freq_one = 1650,
                                  .tx_level = -14,
                                  .min_level = -200,
                                  .baud_rate = 300 * 100};

// Tells a damaged frame from damaged flags, and from the steady mark with which some modems end.
bool like_a_frame(const std::vector<SoftBit>& bits) { return std::ranges::count(bits, SoftBit::zero) >= 16; }

}  // namespace

ControlReceiver::ControlReceiver(const NoiseMeter& noise, std::vector<t30::Event>& events)
    : noise_(noise), events_(events) {
  const auto put_bit = [](void* self, int bit) { static_cast<ControlReceiver*>(self)->take_bit(bit); };
  fsk_.reset(fsk_rx_init(nullptr, &always_on, FSK_FRAME_MODE_SYNC, put_bit, this));
}

void ControlReceiver::reset() {
  since_flag_.clear();
  flags_in_a_row_ = 0;
  carrier_up_ = false;
  final_frame_seen_ = false;
}

void ControlReceiver::hear(const Slice& slice) {
  if (slice.lost == 0) {
    level_ += (slice.v21_power() - level_) / 4;
    share_ += (slice.v21_share() - share_) / 8;
  }
  // No carrier can come of what is not in V.21's band, such as a whole page.
  if (!carrier_up_ && share_ < share_to_listen && !slice.like_v21()) {
    reset();
    return;
  }
  demodulate(slice);
  if (!carrier_up_) {
    return;
  }
  end_.hear(slice, slice.v21_power());
  // Before the final frame, a fall in level may be a dip. The next signal is 55 ms away at least.
  constexpr int longest_dip = slices_in(std::chrono::milliseconds(45));
  const bool fell =
      end_.ended(final_frame_seen_) && (final_frame_seen_ || end_.slices_missing() > longest_dip);
  if (fell || share_ < share_when_gone || since_flag_.size() > longest_frame_bits) {
    report_frames();
    events_.emplace_back(t30::CarrierDown{t30::Channel::control});
    reset();
  }
}

void ControlReceiver::demodulate(const Slice& slice) {
  if (slice.lost == 0 && lost_samples_ == 0) {
    fsk_rx(fsk_.get(), slice.samples.data(), Slice::size);
    return;
  }
  for (int n = 0; n < Slice::size; ++n) {
    lost_samples_ = (lost_samples_ << 1 | (slice.lost >> n & 1)) & ((1U << samples_per_bit) - 1);
    fsk_rx(fsk_.get(), &slice.samples[n], 1);
  }
}

void ControlReceiver::take_bit(int bit) {
  if (bit < 0) {  // a status
    return;
  }
  const bool lost = std::popcount(lost_samples_) > most_lost_samples_in_a_bit;
  since_flag_.push_back(lost ? SoftBit::lost : static_cast<SoftBit>(bit));
  if (since_flag_.size() >= soft_flag.size() &&
      std::equal(soft_flag.rbegin(), soft_flag.rend(), since_flag_.rbegin())) {
    take_flag();
  } else if (!carrier_up_ && since_flag_.size() > longest_frame_bits) {
    since_flag_.erase(since_flag_.begin(), since_flag_.end() - 2 * soft_flag.size());
  }
}

void ControlReceiver::take_flag() {
  const bool follows_flag = since_flag_.size() <= soft_flag.size() + 1;
  flags_in_a_row_ = follows_flag ? std::min(flags_in_a_row_ + 1, flags_for_carrier) : 1;
  if (carrier_up_ && !follows_flag) {
    report_frames();
  } else if (!carrier_up_ && flags_in_a_row_ == flags_for_carrier && share_ > share_for_carrier &&
             level_ > weakest_signal_power) {
    constexpr float band_share_of_noise = 0.1F;
    carrier_up_ = true;
    end_ = EndDetector(level_, noise_.power() * band_share_of_noise, noise_.silent());
    events_.emplace_back(t30::CarrierUp{t30::Channel::control});
  }
  since_flag_.assign(1, SoftBit::zero);  // the next flag may share this one's last bit
}

Octets ControlReceiver::frame_so_far() const {
  if (!carrier_up_ || since_flag_.size() <= soft_flag.size()) {
    return {};
  }
  Deframer deframer(1);
  for (const SoftBit bit : soft_flag) {
    deframer.put(static_cast<int>(bit));
  }
  for (std::size_t n = 1; n < since_flag_.size() && since_flag_[n] != SoftBit::lost; ++n) {
    deframer.put(static_cast<int>(since_flag_[n]));
  }
  return deframer.frame_so_far();
}

void ControlReceiver::report_frames() {
  std::vector<Octets> frames = recover_frames(std::span(since_flag_).subspan(1));
  const bool damaged = frames.empty() && !final_frame_seen_ && like_a_frame(since_flag_);
  if (damaged) {
    frames = copies_.combine(std::span(since_flag_).subspan(1));
  }
  if (damaged && frames.empty()) {
    events_.emplace_back(t30::BadFrame{t30::Channel::control});
  }
  for (Octets& frame : frames) {
    final_frame_seen_ = is_final_frame(frame);
    events_.emplace_back(t30::FrameReceived{t30::Channel::control, std::move(frame)});
  }
  if (final_frame_seen_) {
    copies_.clear();
  }
}

}  // namespace huefax::modem

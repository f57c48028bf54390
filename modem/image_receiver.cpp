#include "modem/image_receiver.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "t30/line_meter.hpp"
#include "t30/rates.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;
using For = t30::Listen::For;

constexpr std::array<t30::Rate, 4> one_rate_for_each_band = {{{Modulation::v17, 14400},
                                                              {Modulation::v29, 9600},
                                                              {Modulation::v27ter, 4800},
                                                              {Modulation::v27ter, 2400}}};

constexpr int demodulator_delay = slices_in(10ms);
// After a gap in V.17's short training the receiver goes by the count, and may begin this late.
constexpr Duration late_start = 10ms;

bool is_rcp(const Octets& frame) { return frame[2] == 0x86; }

}  // namespace

ImageReceiver::ImageReceiver(const Workarounds& workarounds, const NoiseMeter& noise,
                             std::vector<t30::Event>& events)
    : noise_(noise), events_(events), demodulator_(workarounds), deframer_(2) {
  reset();
}

void ImageReceiver::listen(const t30::Listen& wanted) {
  if (wanted.what != wanted_.what || wanted.carrier != wanted_.carrier) {
    finish();
    wanted_ = wanted;
  }
}

void ImageReceiver::reset() {
  phase_ = Phase::idle;
  deframer_.restart();
  clocks_.clear();
  for (const t30::Rate rate : one_rate_for_each_band) {
    clocks_.emplace_back(band_of(rate));
  }
  earlier_ = {};
  level_ = 0;
  narrow_slices_ = 0;
  bits_ = {};
  sure_bits_ = 0;
  slices_erased_ = 0;
  erased_bits_ = 0;
  rcp_seen_ = false;
  gap_samples_ = 0;
}

void ImageReceiver::hear(const Slice& slice) {
  if (wanted_.what == For::control_only) {
    return;
  }
  for (SymbolClockDetector& clock : clocks_) {
    if (follows(clock)) {
      clock.hear(slice);
    }
  }
  if (phase_ == Phase::idle) {
    watch_for_burst(slice);
    return;
  }
  if (burst_over(slice)) {
    finish();
  } else if (phase_ != Phase::untrained) {
    demodulate(slice);
  }
}

// Once trained, we know the band.
bool ImageReceiver::follows(const SymbolClockDetector& clock) const {
  return phase_ != Phase::receiving || clock.band().low == band_of(wanted_.carrier.rate).low;
}

bool ImageReceiver::opens_training(const Slice& slice) const {
  return like_training_start(slice, band_of(wanted_.carrier.rate), noise_.power());
}

void ImageReceiver::watch_for_burst(const Slice& slice) {
  if (slice.lost == 0) {
    level_ += (slice.power - level_) / 8;
  }
  if (opens_training(slice) && opens_training(earlier_[1])) {
    begin(Phase::training, slice.power);
    demodulator_.start(wanted_.carrier);
    if (earlier_[0].power > slice.power / 4) {  // the training began within it
      demodulate(earlier_[0]);
    }
    demodulate(earlier_[1]);
    demodulate(slice);
  } else if (std::ranges::any_of(clocks_, &SymbolClockDetector::present)) {
    begin(Phase::untrained, level_);
    fail();
  }
  earlier_ = {earlier_[1], slice};
}

void ImageReceiver::begin(Phase phase, float level) {
  phase_ = phase;
  end_ = EndDetector(level, noise_.power(), noise_.silent());
  for (SymbolClockDetector& clock : clocks_) {
    clock.restart_absence();
  }
}

void ImageReceiver::demodulate(const Slice& slice) {
  if (wanted_.what == For::image_data) {
    watch_for_erasure(slice);
  }
  const Demodulator::Progress progress =
      demodulator_.hear(slice, bits_, meter_ != nullptr ? meter_for(slice) : nullptr);
  if (phase_ == Phase::training && progress == Demodulator::Progress::failed) {
    fail();
  } else if (phase_ == Phase::training && progress == Demodulator::Progress::trained) {
    phase_ = Phase::receiving;
    events_.emplace_back(t30::CarrierUp{t30::Channel::image});
  }
  if (end_.slices_missing() <= demodulator_delay) {
    sure_bits_ = bits_.size;
    if (wanted_.what == For::image_frames) {
      report_frames();
    }
  }
}

// A gap is an erasure only if the burst goes on after it. The equaliser and the descrambler lengthen it.
void ImageReceiver::watch_for_erasure(const Slice& slice) {
  if (slice.lost != 0 || slice.concealed || end_.slices_missing() > 0) {
    ++slices_erased_;
  } else if (slices_erased_ > 0) {
    const int samples = (std::exchange(slices_erased_, 0) + 1) * Slice::size;
    const Duration length = phase_ == Phase::training ? late_start : SampleCount(samples);
    erased_bits_ += 8 * t30::octets_in(length, wanted_.carrier.rate);
  }
}

// The symbols of a gap, or from past the burst's end, say nothing of the line's noise.
t30::LineMeter* ImageReceiver::meter_for(const Slice& slice) {
  gap_samples_ += std::popcount(slice.lost);
  if (slice.lost != 0 || end_.slices_missing() > 0) {
    return nullptr;
  }
  meter_->add_loss(std::exchange(gap_samples_, 0));
  return meter_;
}

void ImageReceiver::report_frames() {
  deframer_.put(OctetView(bits_.octets).first(bits_.size / 8));
  for (std::size_t n = bits_.size / 8 * 8; n < bits_.size; ++n) {
    deframer_.put(bits_[n]);
  }
  bits_.octets.clear();
  bits_.size = 0;
  sure_bits_ = 0;
  for (std::optional<Octets>& frame : deframer_.take_frames()) {
    if (frame) {
      rcp_seen_ = is_rcp(*frame);
      events_.emplace_back(t30::FrameReceived{t30::Channel::image, std::move(*frame)});
    } else if (!rcp_seen_) {
      events_.emplace_back(t30::BadFrame{t30::Channel::image});
    }
  }
}

void ImageReceiver::flush() {
  const std::size_t count = sure_bits_ / 8;
  if (count == 0) {
    return;
  }
  const auto end = bits_.octets.begin() + static_cast<std::ptrdiff_t>(count);
  events_.emplace_back(t30::ImageData{Octets(bits_.octets.begin(), end), std::exchange(erased_bits_, 0)});
  bits_.octets.erase(bits_.octets.begin(), end);
  bits_.size -= 8 * count;
  sure_bits_ -= 8 * count;
}

// The power falls; or V.21 or a tone takes over; or noise does, as loud as the signal was.
bool ImageReceiver::burst_over(const Slice& slice) {
  end_.hear(slice, slice.power);
  if (slice.lost == 0) {
    const bool narrow = slice.narrow_band() && !opens_training(slice);
    narrow_slices_ = narrow ? narrow_slices_ + 1 : 0;
  }
  const auto gone = [this](const SymbolClockDetector& clock) {
    return clock.slices_absent() >= slices_in(400ms) || !follows(clock);
  };
  return end_.ended(rcp_seen_) || narrow_slices_ >= slices_in(80ms) || std::ranges::all_of(clocks_, gone);
}

void ImageReceiver::fail() {
  phase_ = Phase::untrained;
  events_.emplace_back(t30::TrainingFailed{});
}

void ImageReceiver::finish() {
  if (phase_ == Phase::training) {
    fail();
  }
  if (phase_ != Phase::idle) {
    flush();
    events_.emplace_back(t30::CarrierDown{t30::Channel::image});
  }
  reset();
}

}  // namespace huefax::modem

#include "modem/image_receiver.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "modem/soft_modem.hpp"
#include "t30/line_meter.hpp"
#include "t30/rates.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;
using For = t30::Listen::For;
using Progress = Demodulator::Progress;

constexpr std::array<t30::Rate, 4> one_rate_for_each_band = {{{Modulation::v17, 14400},
                                                              {Modulation::v29, 9600},
                                                              {Modulation::v27ter, 4800},
                                                              {Modulation::v27ter, 2400}}};

// Enough for RTC, a turn-off sequence, and a little fill between them.
constexpr std::size_t latest_data_octets = 96;

bool is_rcp(const Octets& frame) { return frame[2] == 0x86; }

// T.4 4.1.4 and 4.2.4: six EOLs in a row, each perhaps with its tag bit. The last may be cut off.
bool holds_rtc(OctetView data) {
  constexpr int zeros_in_eol = 11;
  int eols = 0;
  int zeros = 0;
  int other_ones = 0;
  for (std::size_t bit = 0; bit < 8 * data.size() && eols < 5; ++bit) {
    if ((data[bit / 8] >> bit % 8 & 1) == 0) {
      ++zeros;
    } else if (const int run = std::exchange(zeros, 0); run >= zeros_in_eol) {
      eols = other_ones <= 1 ? eols + 1 : 1;
      other_ones = 0;
    } else {
      other_ones += run == 0 ? 1 : 2;
    }
  }
  return eols == 5;
}

}  // namespace

ImageReceiver::ImageReceiver(const NoiseMeter& noise, std::vector<t30::Event>& events)
    : noise_(noise), events_(events), deframer_(2) {
  reset();
}

void ImageReceiver::listen(const t30::Listen& wanted) {
  if (wanted.what != wanted_.what || wanted.carrier != wanted_.carrier) {
    finish();
    wanted_ = wanted;
  }
}

void ImageReceiver::reset() {
  if (phase_ == Phase::receiving && wanted_.carrier.rate.modulation == Modulation::v17) {
    v17_lock_ = demodulator_->lock();
  }
  phase_ = Phase::idle;
  demodulator_.reset();
  deframer_.restart();
  clocks_.clear();
  for (const t30::Rate rate : one_rate_for_each_band) {
    clocks_.emplace_back(band_of(rate));
  }
  earlier_ = {};
  level_ = 0;
  slices_since_alternation_ = 0;
  narrow_slices_ = 0;
  slices_unlocked_ = 0;
  latest_data_.clear();
  octets_reported_ = 0;
  rcp_seen_ = false;
  gap_samples_ = 0;
}

void ImageReceiver::hear(const Slice& slice) {
  if (wanted_.what == For::control_only) {
    return;
  }
  if (slice.lost == 0) {
    level_ += (slice.power - level_) / 8;
  }
  if (phase_ == Phase::idle) {
    watch_for_burst(slice);
    return;
  }
  if (demodulator_) {
    demodulate(slice);
  }
  if (burst_over(slice)) {
    finish();
  }
}

bool ImageReceiver::opens_training(const Slice& slice) const {
  return like_training_start(slice, band_of(wanted_.carrier.rate), noise_.power());
}

// Once trained, we know the band.
bool ImageReceiver::follows(const SymbolClockDetector& clock) const {
  return phase_ != Phase::receiving || clock.band().low == band_of(wanted_.carrier.rate).low;
}

void ImageReceiver::watch_for_burst(const Slice& slice) {
  for (SymbolClockDetector& clock : clocks_) {
    clock.hear(slice);
  }
  const std::optional<ImageCoder> coder =
      opens_training(slice) && opens_training(earlier_[1]) ? coder_for(wanted_.carrier.rate) : std::nullopt;
  if (coder) {
    begin(Phase::training, slice.power);
    demodulator_ = std::make_unique<Demodulator>(*coder, wanted_.carrier, v17_lock_, meter_);
    if (earlier_[0].power > slice.power / 4) {  // the training began within it
      demodulator_->hear(earlier_[0]);
    }
    demodulator_->hear(earlier_[1]);
    demodulator_->hear(slice);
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
  bool opens_alternation = false;
  if (demodulator_->progress() == Progress::searching && slice.lost == 0) {
    const bool alternates = opens_training(slice);
    opens_alternation = alternates && slices_since_alternation_ >= slices_in(15ms);
    slices_since_alternation_ = alternates ? 0 : slices_since_alternation_ + 1;
  }
  demodulator_->hear(slice, opens_alternation);
  if (demodulator_->progress() == Progress::failed) {
    fail();
  } else if (phase_ == Phase::training && demodulator_->progress() == Progress::trained) {
    phase_ = Phase::receiving;
    events_.emplace_back(t30::CarrierUp{t30::Channel::image});
  }
  if (meter_ != nullptr && phase_ == Phase::receiving) {
    meter_losses(slice);
  }
}

void ImageReceiver::meter_losses(const Slice& slice) {
  gap_samples_ += std::popcount(slice.lost);
  if (slice.lost == 0 && end_.slices_missing() == 0) {
    meter_->add_loss(std::exchange(gap_samples_, 0));
  }
}

void ImageReceiver::flush() {
  if (phase_ == Phase::receiving) {
    for (t30::ImageData& data : demodulator_->take_data()) {
      report(std::move(data));
    }
  }
}

void ImageReceiver::report(t30::ImageData data) {
  if (wanted_.what == For::image_data) {
    octets_reported_ += data.octets.size();
    append(latest_data_, OctetView(data.octets).last(std::min(data.octets.size(), latest_data_octets)));
    latest_data_.erase(
        latest_data_.begin(),
        latest_data_.end() - std::min<std::ptrdiff_t>(std::ssize(latest_data_), latest_data_octets));
    events_.emplace_back(std::move(data));
    return;
  }
  deframer_.put(data.octets);
  for (std::optional<Octets>& frame : deframer_.take_frames()) {
    if (frame) {
      rcp_seen_ = is_rcp(*frame);
      events_.emplace_back(t30::FrameReceived{t30::Channel::image, std::move(*frame)});
    } else if (!rcp_seen_) {
      events_.emplace_back(t30::BadFrame{t30::Channel::image});
    }
  }
}

// A fall in level ends a burst that we can read only if the data said that it would. Otherwise it takes V.21
// or a tone, or noise in the signal's place, or a long wait.
bool ImageReceiver::burst_over(const Slice& slice) {
  constexpr int fall = slices_in(15ms);
  const int missing_before = end_.slices_missing();
  end_.hear(slice, slice.power);
  if (slice.lost == 0) {
    const bool narrow = slice.narrow_band() && !opens_training(slice);
    narrow_slices_ = narrow ? narrow_slices_ + 1 : 0;
  }
  if (phase_ == Phase::receiving && missing_before < fall && end_.slices_missing() >= fall &&
      !end_.concealed()) {
    flush();
    if (end_announced()) {
      return true;
    }
  }
  if (demodulator_ && demodulator_->locked()) {
    // A lock that outlasts the fall is at a new level.
    if (slices_unlocked_ > 0 || end_.slices_missing() >= slices_in(80ms)) {
      begin(phase_, end_.slices_missing() > 0 ? level_ : end_.level());
    }
    slices_unlocked_ = 0;
    return false;
  }
  ++slices_unlocked_;
  bool gone = true;
  for (SymbolClockDetector& clock : clocks_) {
    if (follows(clock)) {
      if (end_.slices_missing() == 0) {
        clock.hear(slice);
      }
      gone = gone && clock.slices_absent() >= slices_in(400ms);
    }
  }
  const bool fell = demodulator_ ? end_.slices_missing() >= slices_in(longest_dropout) : end_.ended(false);
  return fell || gone || narrow_slices_ >= slices_in(80ms);
}

// By RCP, by RTC, or in TCF by its length or the ones of the turn-off sequence.
bool ImageReceiver::end_announced() const {
  Octets rest = latest_data_;
  for (const t30::ImageData& data : demodulator_->peek_to_end()) {
    append(rest, data.octets);
  }
  if (wanted_.what == For::image_frames) {
    Deframer deframer = deframer_;
    deframer.put(rest);
    return rcp_seen_ || std::ranges::any_of(deframer.take_frames(),
                                            [](const auto& frame) { return frame && is_rcp(*frame); });
  }
  if (!wanted_.carrier.long_training) {
    return holds_rtc(rest);
  }
  const OctetView last =
      OctetView(rest).last(std::min(rest.size(), t30::octets_in(50ms, wanted_.carrier.rate)));
  return octets_reported_ >= t30::octets_in(1300ms, wanted_.carrier.rate) ||
         std::search_n(last.begin(), last.end(), 2, 0xFF) != last.end();
}

void ImageReceiver::fail() {
  phase_ = Phase::untrained;
  demodulator_.reset();
  events_.emplace_back(t30::TrainingFailed{});
}

void ImageReceiver::finish() {
  t30::CarrierDown down{t30::Channel::image};
  if (phase_ == Phase::training) {
    fail();
  } else if (phase_ == Phase::receiving) {
    down.late = SampleCount(std::max(slices_unlocked_, end_.slices_missing()) * Slice::size);
    down.mer_db = demodulator_->mer_db();
    demodulator_->finish();
    flush();
  }
  if (phase_ != Phase::idle) {
    events_.emplace_back(down);
  }
  reset();
}

}  // namespace huefax::modem

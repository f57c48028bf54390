#include "modem/v34/primary/receiver.hpp"

#include <bit>

#include "modem/v34/primary/passband.hpp"
#include "modem/v34/sequences.hpp"
#include "t30/frame.hpp"

namespace huefax::modem::v34 {
namespace {

// How far back a search may begin.
constexpr double kept_samples = 0.15 * samples_per_second;

// For a meter's plot, whose outermost points lie at one.
DataReceiver::Observer observer_for(t30::LineMeter* meter, const DataMode& mode) {
  if (meter == nullptr) {
    return nullptr;
  }
  const Framing framing(mode);
  const float spread = std::sqrt(Whitener(mode).power() / Energies(mode).precoded);
  const float scale = 1 / (spread * std::abs(point_of({framing.points() / 4 - 1}).value()) +
                           (mode.coding.precoded() ? 2.0F : 0.0F));
  return [=](const Symbols& received, const Symbols& nearest) {
    for (std::size_t n = 0; n < block_symbols; ++n) {
      meter->add_symbol({Modulation::v34, mode.bits_per_second}, received[n] * scale, nearest[n] * scale);
    }
  };
}

}  // namespace

PrimaryReceiver::PrimaryReceiver(Role source, const InfoH& asked, t30::LineMeter* meter,
                                 std::vector<t30::Event>& events)
    : passband_(passband_of({asked.band.symbol_rate_index, asked.band.high_carrier})),
      meter_(meter),
      events_(events),
      known_(joined(pp(), trn(source, asked.sixteen_point_trn, asked.trn_symbols()))) {
  if (known_.size() >= SequenceFinder::length) {
    finder_.emplace(known_, 0);
  } else {
    state_ = State::idle;
  }
}

void PrimaryReceiver::expect(const DataMode& mode) {
  if (state_ == State::idle && training_) {
    mode_ = mode;
    known_ = joined(pp(), b1(mode));
    finder_.emplace(known_, line_.end() - kept_samples);
    state_ = State::searching;
  }
}

void PrimaryReceiver::hear(const Slice& slice) {
  line_.hear(slice);
  power_ += (slice.power - power_) / 8;
  if (state_ == State::searching) {
    search();
  }
  if (state_ == State::training) {
    trained_power_ = std::max(trained_power_, power_);
    if (line_.reaches(found_at_ + line_.symbols(known_.size()))) {
      training_ = train(line_, known_, found_at_);
      lock_ = training_ ? training_->lock : Lock();
      state_ = State::idle;
    }
  } else if (state_ == State::receiving) {
    gap_samples_ += static_cast<std::size_t>(std::popcount(slice.lost));
    if (meter_ != nullptr && slice.lost == 0 && locked()) {
      meter_->add_loss(std::exchange(gap_samples_, 0));
    }
    data_->read(line_);
    line_.forget_before(data_->lock().time - line_.symbols(block_symbols));
    if (report_frames()) {
      end_burst();
    }
  } else {
    line_.forget_before(state_ == State::idle ? line_.end() - kept_samples : finder_->searched_to());
  }
}

void PrimaryReceiver::search() {
  const std::optional<double> time = finder_->search(line_);
  if (time && training_) {
    start_data(*time);
  } else if (time) {
    found_at_ = *time;
    state_ = State::training;
  }
}

void PrimaryReceiver::start_data(double time) {
  const std::optional<Lock> lock = relock(line_, known_, time, lock_, pp_symbols);
  if (!lock) {
    return;
  }
  data_.emplace(line_, *lock, mode_, observer_for(meter_, mode_));
  deframer_.restart();
  burst_ = BurstReport{.noise_in_pp = lock->noise};
  gap_samples_ = 0;
  state_ = State::receiving;
  events_.emplace_back(t30::CarrierUp{t30::Channel::image});
}

void PrimaryReceiver::report_unreadable() {
  if (!burst_) {
    burst_.emplace();
    events_.emplace_back(t30::TrainingFailed{});
  }
}

// True at RCP.
bool PrimaryReceiver::report_frames() {
  deframer_.put(data_->take_octets());
  for (std::optional<Octets>& octets : deframer_.take_frames()) {
    if (!octets) {
      ++burst_->bad_frames;
      events_.emplace_back(t30::BadFrame{t30::Channel::image});
      continue;
    }
    constexpr std::size_t rcp_octets = 3;
    const std::optional<t30::Frame> frame =
        octets->size() == rcp_octets ? t30::parse_frame(*octets) : std::nullopt;
    events_.emplace_back(t30::FrameReceived{t30::Channel::image, std::move(*octets)});
    ++burst_->good_frames;
    if (frame && frame->fcf == t30::Fcf::rcp) {
      return true;
    }
  }
  return false;
}

void PrimaryReceiver::end_burst() {
  std::optional<float> mer_db;
  if (data_) {
    // What is still held after a slip may be all that there is of the last frames.
    if (!data_->locked() || data_->holds_symbols()) {
      data_->finish();
      report_frames();
    }
    burst_->noise_in_data = data_->noise();
    burst_->interruptions = data_->interruptions();
    lock_ = data_->last_sound_lock();
    mer_db = data_->noise() ? std::optional(-10 * std::log10(*data_->noise() + 1e-9F)) : std::nullopt;
    data_.reset();
  }
  if (burst_) {
    events_.emplace_back(t30::CarrierDown{.channel = t30::Channel::image, .mer_db = mer_db});
    report_ = std::exchange(burst_, std::nullopt);
  }
  state_ = State::idle;
}

}  // namespace huefax::modem::v34

// Modem: the end that receives the primary channel.
#include <fmt/format.h>

#include "modem/v34/modem.hpp"

namespace huefax::modem::v34 {

// 12.3.2 and 12.3.3. A source whose tone outlasts the round trip has missed INFOh.
void Modem::receive_training(const Slice& slice) {
  using namespace std::chrono_literals;
  primary_->hear(slice);
  const bool searching = primary_->state() == PrimaryReceiver::State::searching;
  const bool tone = searching && station_.receiver.hear(slice).tone > 50ms;
  if (primary_->training()) {
    const DataMode ceiling{opposite(station_.role), probing_.infoh().band.symbol_rate_index, most_rate()};
    choice_.emplace(*primary_->training(), ceiling, station_.options,
                    probing_.far_info0().large_constellations);
    station_.heard("TRN", fmt::format("SNR {:.1f} dB", choice_->snr_db()));
    ask_as_recipient();
    channel_.await_source();
    last_loud_ = last_quiet_ = station_.now;
    enter(Phase::control);
  } else if (primary_->state() == PrimaryReceiver::State::idle ||
             (searching && elapsed() > (tone ? probing_.round_trip() + 300ms : 2400ms))) {
    station_.note("v34_retrain", searching ? "S did not come" : "TRN was not received well");
    primary_.reset();
    probing_.repeat_phase3(!searching);
    enter(Phase::probing);
  }
}

// The control channel's 16 points have no code to protect them, and do not find their way back after a hit.
void Modem::ask_as_recipient() {
  constexpr float quiet_line_db = 24;
  Mph mph = mph_up_to(choice_->wanted().bits_per_second);
  mph.coding = choice_->wanted().coding;
  mph.fast_control = choice_->snr_db() > quiet_line_db;
  channel_.ask(mph);
}

// The control channel is not listened to while the primary channel is plainly there.
void Modem::hear_as_recipient(const Slice& slice) {
  primary_->hear(slice);
  const ControlReceiver::Heard heard =
      primary_->locked() ? ControlReceiver::Heard() : station_.receiver.hear(slice);
  if (channel_.silent() && ControlChannel::opens(heard)) {
    primary_->end_burst();
  }
  judge_burst();
  if (phase_ == Phase::control) {
    follow_control(heard);
  }
  if (phase_ == Phase::control && mode_) {
    watch_for_primary(heard);
  }
}

void Modem::watch_for_primary(const ControlReceiver::Heard& heard) {
  using namespace std::chrono_literals;
  const bool receiving = primary_->state() == PrimaryReceiver::State::receiving;
  // T.30 F.3.2.2. What we had still to say is out of date, and must not be taken for an answer later.
  if (channel_up_ && (heard.forty_ones || receiving)) {
    if (frames_in_hand_) {
      station_.transmitter.control().drop_queue();
      finish_sending();
    }
    station_.transmitter.control().send_bits({1}, 16);
    channel_.await_source();
    channel_up_ = false;
    last_quiet_ = station_.now;
    primary_->expect(*mode_);
  } else if (channel_up_ && !station_.receiver.carrier()) {
    primary_->expect(*mode_);  // in case the ones were missed
  } else if (!channel_.silent() && (!channel_up_ || station_.receiver.since_understood() < 10ms)) {
    primary_->end_burst();
  }
  if (!channel_.silent() || primary_->state() == PrimaryReceiver::State::idle) {
    return;
  }
  if (primary_->locked() || primary_->line_is_loud()) {
    last_loud_ = station_.now;
    channel_.hold();
  }
  last_quiet_ = station_.now - last_loud_ > 200ms ? station_.now : last_quiet_;
  if (!receiving && station_.now - last_quiet_ > probing_.round_trip() + 1s) {
    primary_->report_unreadable();
    give_up_at_ += closing_ || station_.now - last_quiet_ > 5min ? SampleCount() : SampleCount(Slice::size);
  }
}

void Modem::judge_burst() {
  const std::optional<BurstReport> report = primary_->take_report();
  if (!report) {
    return;
  }
  choice_->burst_ended(*mode_, *report);
  if (choice_->needs_retrain()) {
    retrain("the line has changed");
    return;
  }
  // The control channel's rate alone is not worth a start-up.
  if (choice_->wanted().bits_per_second != channel_.ours().max_bits_per_second ||
      choice_->wanted().coding != channel_.ours().coding) {
    ask_as_recipient();
  }
}

}  // namespace huefax::modem::v34

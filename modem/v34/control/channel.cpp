#include "modem/v34/control/channel.hpp"

namespace huefax::modem::v34 {
namespace {

using namespace std::chrono_literals;

constexpr Duration start_up_timeout = 3s;
constexpr std::size_t alt_symbols = 32;   // at least 16; the rest lets the far end's equaliser settle
constexpr std::size_t opening_flags = 4;  // T.30 F.3.1.4 asks for two

// ALT that shows its PPh or Sh to have been missed; and more than a resynchronisation may have.
constexpr int telling_alt_bits = 16;
constexpr int waiting_alt_bits = 240;

}  // namespace

void ControlChannel::enter(State state) {
  state_ = state;
  since_ = station_.now;
}

// After any trouble, only 1,200 bit/s is asked for.
void ControlChannel::ask(const Mph& mph) {
  wanted_ = mph;
  wanted_.fast_control = mph.fast_control && !troubled_;
}

void ControlChannel::forget_parameters() {
  sent_.reset();
  received_.reset();
  retrains_in_a_row_ = 0;
}

void ControlChannel::open() {
  station_.receiver.expect_training();
  station_.transmitter.send_silence(turn_round_silence);
  wants_change() ? send_pph() : send_sh();
}

void ControlChannel::await_source() {
  station_.transmitter.turn_off();
  station_.receiver.expect_training();
  enter(State::awaiting_source);
}

void ControlChannel::retrain(std::string reason) {
  troubled_ = true;
  ++retrains_in_a_row_;
  station_.receiver.expect_training();
  station_.transmitter.control().drop_queue();
  station_.transmitter.control().fill_with_ac();
  station_.note("v34_control_retrain", std::move(reason));
  station_.sent("AC");
  enter(State::sent_ac);
}

void ControlChannel::send_pph() {
  ControlTransmitter& control = station_.transmitter.control();
  control.drop_queue();
  control.send_points(pph());
  control.send_alt(alt_symbols);
  mph_heard_ = false;
  enter(State::sent_pph);
}

void ControlChannel::send_sh() {
  ControlTransmitter& control = station_.transmitter.control();
  control.send_points(s_and_s_bar(24, 8));
  control.send_alt(alt_symbols);
  enter(State::sent_sh);
}

void ControlChannel::send_mph() {
  ask(wanted_);
  Mph mph = wanted_;
  mph.has_precoding = mph.coding.precoded() || (sent_ && sent_->coding.precoded());
  sent_ = wanted_;
  station_.transmitter.control().fill_with_bits(write(mph));
  station_.sent("MPh", describe(mph, !station_.source));
  enter(State::sending_mph);
}

// 10.2.4.4: Type 0 leaves the coefficients as they were. We never allow asymmetric rates.
void ControlChannel::take_mph(const Mph& mph) {
  const Precoding earlier = received_ ? received_->coding.precoding : Precoding();
  received_ = mph;
  received_->coding.precoding = mph.has_precoding ? mph.coding.precoding : earlier;
  mph_heard_ = true;
  send_fast_ = mph.fast_control && sent_->fast_control;
  station_.receiver.set_fast(send_fast_);
  station_.heard("MPh", describe(*received_, station_.source));
}

void ControlChannel::send_e() {
  constexpr std::size_t e_bits = 20;
  const Bits flag = {0, 1, 1, 1, 1, 1, 1, 0};
  ControlTransmitter& control = station_.transmitter.control();
  control.send_bits({1}, e_bits);
  control.set_fast(send_fast_);
  control.send_bits(flag, opening_flags * (send_fast_ ? 2 : 1));
  control.fill_with_bits(flag);
  enter(State::awaiting_e);
}

bool ControlChannel::opens(const ControlReceiver::Heard& heard) {
  return heard.sh || heard.pph || heard.ac || heard.mph || heard.alt_bits > telling_alt_bits;
}

// PPh may answer anything, so it is what an end in doubt sends.
void ControlChannel::answer_opening(const ControlReceiver::Heard& heard) {
  const bool alt = heard.alt_bits > telling_alt_bits;
  const bool start_up = heard.pph || heard.mph;
  if (heard.ac && (state_ != State::sent_pph || station_.now - since_ > start_up_timeout / 2)) {
    troubled_ = true;
    station_.heard("AC");
    send_pph();
  } else if (state_ == State::sent_pph) {
    if (start_up) {
      send_mph();
    }
  } else if (state_ == State::sending_mph) {
    // Our PPh has gone, and another would only draw another.
    mph_heard_ = mph_heard_ && !heard.pph;
  } else if (heard.pph || (start_up && state_ != State::awaiting_e) || (state_ == State::sent_ac && alt) ||
             (state_ == State::sent_sh && heard.alt_bits > waiting_alt_bits)) {
    send_pph();
    send_mph();
  } else if (state_ == State::awaiting_source && heard.sh && !wants_change()) {
    send_sh();
    send_e();
  } else if (state_ == State::awaiting_source && (heard.sh || alt)) {
    send_pph();
  } else if (state_ == State::sent_sh && (heard.sh || heard.e)) {
    send_e();
  }
}

void ControlChannel::step(const ControlReceiver::Heard& heard) {
  // A second MPh spares a retrain if the first is lost.
  constexpr int least_mph = 2;
  answer_opening(heard);
  if (state_ == State::sending_mph) {
    if (heard.mph && !mph_heard_) {
      take_mph(*heard.mph);
    }
    if (mph_heard_ && station_.transmitter.control().fills_sent() >= least_mph) {
      send_e();
    }
  }
  if (state_ == State::awaiting_e && station_.receiver.in_data()) {
    retrains_in_a_row_ = 0;
    enter(State::data);
  }
  check_progress();
}

// T.30 F.3.1.5 leaves open how a terminal knows that it has lost the channel. No frame is this long.
void ControlChannel::check_progress() {
  const ControlReceiver& receiver = station_.receiver;
  const Duration unread = receiver.since_understood();
  if (state_ == State::data) {
    if (unread > (receiver.error() > 0.04F && send_fast_ ? 800ms : 2500ms)) {
      retrain("no flags came");
    }
  } else if (state_ == State::sending_mph && !mph_heard_ && receiver.in_data()) {
    retrain("E came before any good MPh");
  } else if (state_ == State::awaiting_e && unread > 700ms) {
    retrain("E did not come");
  } else if (station_.now - since_ > start_up_timeout) {
    retrain("the far end did not answer");
  }
}

}  // namespace huefax::modem::v34

#include "modem/v34/probing.hpp"

#include <algorithm>

namespace huefax::modem::v34 {
namespace {

using namespace std::chrono_literals;

constexpr Duration tone_detected = 20ms;
constexpr Duration tone_before_reversal = 80ms;  // at least 50, and more lets it outlast a lost packet
constexpr Duration probe_timeout = 2700ms;
constexpr Duration phase2_timeout = 2000ms;

constexpr std::size_t control_symbols_in(Duration length) {
  return static_cast<std::size_t>(std::max(length, Duration::zero()) * 600 / 1s);
}

}  // namespace

void Probing::enter(State state) {
  state_ = state;
  since_ = station_.now;
  tone_last_heard_.reset();
}

void Probing::send_tone(State state) {
  station_.transmitter.control().fill_with_tone();
  enter(state);
}

void Probing::begin() {
  station_.transmitter.send_silence(turn_round_silence + 5ms);
  station_.transmitter.control().send_tone(1);
  send_info0();
  enter(State::info0);
}

// A source cannot tell a retrain from 12.3.3 until the reversal or INFOh comes, so it takes either.
void Probing::retrain() {
  station_.receiver.expect_training();
  station_.transmitter.send_silence(turn_round_silence);
  send_tone(station_.source ? State::awaiting_infoh : State::awaiting_tone);
}

void Probing::repeat_phase3(bool trn_came) {
  // Once may be a hit. Twice, the band is more than the equaliser can undo.
  if (trn_came && ++poor_trainings_ % 2 == 0 && infoh_.band.symbol_rate_index > 0) {
    Info0 narrower = *far_;
    std::ranges::fill(std::span(narrower.bands).subspan(infoh_.band.symbol_rate_index),
                      std::array{false, false});
    infoh_ = choose_band(line_, narrower, station_.options);
  }
  round_trip_ = std::min<Duration>(round_trip_ + 300ms, phase2_timeout);  // we may have been too hasty
  send_tone(State::before_infoh);
}

void Probing::send_info0() {
  Info0 ours{.acknowledges = far_.has_value()};
  ours.bands.fill({true, true});
  station_.transmitter.control().send_info(write(ours));
  if (!repeating_info0_) {
    station_.sent(station_.role == Role::caller ? "INFO0c" : "INFO0a", describe(ours));
  }
}

// 12.2.1.3.1 and its three fellows: an end that lacks the other's INFO0 repeats its own, and so asks for it.
void Probing::exchange_info0(const ControlReceiver::Heard& heard) {
  const State next = station_.source ? State::awaiting_reversal : State::awaiting_tone;
  if (heard.info0) {
    const bool asks_again = far_ && !heard.info0->acknowledges;
    if (!far_) {
      station_.heard(station_.role == Role::caller ? "INFO0a" : "INFO0c", describe(*heard.info0));
    }
    const bool news = !std::exchange(far_, heard.info0).has_value();
    if (asks_again && station_.transmitter.control().queue_sent()) {
      repeating_info0_ = true;
      send_info0();
    }
    if (news || asks_again) {
      send_tone(next);
    }
  } else if (!far_) {
    repeating_info0_ = repeating_info0_ || heard.tone >= 30ms || elapsed() > phase2_timeout;
    if (repeating_info0_ && station_.transmitter.control().queue_sent()) {
      send_info0();
    }
  }
}

bool Probing::step(const Slice& slice) {
  const ControlReceiver::Heard heard = station_.receiver.hear(slice, state_ == State::sending_probe);
  exchange_info0(heard);
  if (state_ == State::info0) {
    return false;
  }
  return station_.source ? step_source(heard) : step_recipient(heard, slice);
}

bool Probing::step_source(const ControlReceiver::Heard& heard) {
  if (heard.infoh) {
    infoh_ = *heard.infoh;
    station_.heard("INFOh", describe(infoh_));
    return true;
  }
  if (state_ == State::sending_probe) {
    if (heard.tone >= tone_detected && elapsed() > 200ms) {
      send_tone(State::awaiting_infoh);
    } else if (elapsed() > probe_timeout) {
      send_tone(State::awaiting_reversal);
    }
    return false;
  }
  tone_last_heard_ = heard.tone >= 30ms ? std::optional(station_.now) : tone_last_heard_;
  // If the tone stops, and no INFO0 has come in its place, a lost packet has hidden its reversal.
  const bool tone_gone = tone_last_heard_ && station_.now - *tone_last_heard_ > 120ms;
  if (heard.reversal) {
    send_probe(ToneReceiver::reversal_delay);
  } else if (tone_gone && state_ == State::awaiting_reversal) {
    send_probe(120ms);
  }
  return false;
}

// 12.2.1.1.3.
void Probing::send_probe(Duration since_reversal) {
  constexpr std::size_t ramp = ControlTransmitter::ramp_symbols;
  const Duration already_sent = station_.transmitter.played() - station_.now;
  const std::size_t wait = control_symbols_in(40ms - since_reversal - already_sent);
  ControlTransmitter& control = station_.transmitter.control();
  control.send_tone(std::max(wait, ramp) - ramp);
  control.send_tone(control_symbols_in(10ms) + ramp, true);
  control.turn_off(true);
  station_.transmitter.send_probe();
  station_.sent("L1 L2");
  enter(State::sending_probe);
}

bool Probing::step_recipient(const ControlReceiver::Heard& heard, const Slice& slice) {
  if (state_ == State::receiving_probe) {
    receive_probe(slice);
    return false;
  }
  ControlTransmitter& control = station_.transmitter.control();
  if (state_ == State::awaiting_tone) {
    since_ = control.queue_sent() && control.fills_sent() > 0 ? since_ : station_.now;
    if (heard.tone >= tone_detected && elapsed() >= tone_before_reversal) {
      control.send_tone(control_symbols_in(10ms), true);
      control.turn_off();
      probe_ = {};
      enter(State::receiving_probe);
    }
    return false;
  }
  // After 12.3.3 the source may not have stopped its tone, and must hear ours first.
  if ((heard.tone < tone_detected || elapsed() < tone_before_reversal) && elapsed() < phase2_timeout) {
    return false;
  }
  control.send_tone(control_symbols_in(25ms));
  control.send_info(write(infoh_));
  control.turn_off();
  station_.sent("INFOh", describe(infoh_));
  return true;
}

void Probing::receive_probe(const Slice& slice) {
  // L2 may have been there already, so the longest wait for it is the truest.
  round_trip_ = probe_.begun() || elapsed() > phase2_timeout ? round_trip_ : std::max(round_trip_, elapsed());
  probe_.hear(slice);
  const std::optional<LineProfile> line = probe_.done() ? probe_.profile() : std::nullopt;
  if (line) {
    line_ = *line;
    poor_trainings_ = 0;
    infoh_ = choose_band(line_, *far_, station_.options);
    station_.heard("L1 L2");
    send_tone(State::before_infoh);
  } else if (probe_.done() || (!probe_.begun() && elapsed() > phase2_timeout)) {
    send_tone(State::awaiting_tone);
  }
}

}  // namespace huefax::modem::v34

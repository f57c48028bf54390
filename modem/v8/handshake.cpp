#include "modem/v8/handshake.hpp"

#include <algorithm>

namespace huefax::modem::v8 {
namespace {

using namespace std::chrono_literals;
using Kind = t30::ModemReport::Kind;

constexpr Duration te = 500ms;
// T.30 allows 2.6 to 4 s. The longer is for a caller that has begun its CM.
constexpr Duration ansam_length = 3s;
constexpr Duration longest_ansam = 4s;
constexpr Duration longest_menu = 6s;
constexpr Duration cm_absent = 900ms;  // 8.2.3: CJ has been missed
// So that a far end cannot hold the line with one exchange after another.
constexpr int most_attempts = 6;

EnumSet<Mode> modes_of(EnumSet<Modulation> modulations) {
  EnumSet<Mode> modes{Mode::v21};
  modes.set(Mode::v34_half_duplex, modulations.has(Modulation::v34));
  modes.set(Mode::v17, modulations.has(Modulation::v17));
  modes.set(Mode::v29, modulations.has(Modulation::v29));
  modes.set(Mode::v27ter, modulations.has(Modulation::v27ter));
  return modes;
}

}  // namespace

Handshake::Handshake(Role role, const t30::V8Offer& offer, std::vector<t30::Event>& events)
    : role_(role),
      offer_(offer),
      modes_(modes_of(offer.modulations)),
      events_(events),
      receiver_(opposite(role)) {}

void Handshake::enter(State state) {
  state_ = state;
  played_ = {};
}

void Handshake::report(Kind kind, const char* name, const Sequence* sequence) {
  events_.emplace_back(t30::ModemReport{kind, name, sequence != nullptr ? describe(sequence->menu) : "",
                                        sequence != nullptr ? sequence->octets : Octets()});
}

void Handshake::send(State state, const char* name, const Menu& menu) {
  const Sequence sequence{.octets = write(menu), .menu = menu};
  transmitter_.emplace(role_, state == State::ci ? ci_preamble : menu_preamble, sequence.octets);
  report(state == State::ci ? Kind::sent_as_tone : Kind::sent, name, &sequence);
  enter(state);
}

Menu Handshake::call_menu() const {
  Menu menu{offer_.has_document ? CallFunction::send_fax : CallFunction::receive_fax, modes_};
  menu.modes.set(Mode::v21, false);  // its octet would only lengthen the exchange
  return menu;
}

void Handshake::send_ansam(Kind kind) {
  ++attempts_;
  report(kind, "ANSam");
  enter(State::ansam);
}

void Handshake::send_ci() {
  constexpr std::size_t sequences = 5;
  send(State::ci, "CI", {.function = call_menu().function, .mode_octets = 0});
  transmitter_->repeat_only(sequences);
}

void Handshake::send_cm_unasked() {
  silence_before_cm_ = 70ms;
  enter(State::before_cm);
}

void Handshake::hear_v21_flags() {
  if (state_ == State::before_cm || state_ == State::cm) {
    enter(State::listening);
  }
}

void Handshake::hear(const Slice& slice) {
  const std::optional<Sequence> sequence = receiver_.hear(slice);
  role_ == Role::caller ? hear_as_caller(slice, sequence) : hear_as_answerer(sequence);
}

void Handshake::hear_as_caller(const Slice& slice, const std::optional<Sequence>& sequence) {
  const bool ansam = ansam_.hear(slice);
  if (ansam && (state_ == State::listening || state_ == State::ci) && attempts_++ < most_attempts) {
    report(Kind::heard, "ANSam");
    silence_before_cm_ = te;
    enter(State::before_cm);
  } else if (state_ == State::cm && sequence && sequence->kind == Sequence::Kind::menu) {
    report(Kind::heard, "JM", &*sequence);
    report(Kind::sent, "CJ");
    joint_ = sequence->menu;
    transmitter_->close_with_cj();
    enter(State::cj);
  }
}

void Handshake::hear_as_answerer(const std::optional<Sequence>& sequence) {
  const auto heard = [&](Sequence::Kind kind) { return sequence && sequence->kind == kind; };
  if (state_ == State::jm) {
    if (heard(Sequence::Kind::cj)) {
      report(Kind::heard, "CJ");
      finish();
    } else if (receiver_.since_preamble() > cm_absent && played_ > cm_absent) {
      finish();
    }
  } else if (heard(Sequence::Kind::menu) && attempts_++ < most_attempts) {
    report(Kind::heard, "CM", &*sequence);
    joint_ = joint_menu(sequence->menu, modes_);
    send(State::jm, "JM", joint_);
  } else if (heard(Sequence::Kind::ci) && state_ == State::listening && attempts_ < most_attempts &&
             modes_.has(Mode::v34_half_duplex)) {
    report(Kind::heard, "CI", &*sequence);
    send_ansam(Kind::sent);
  }
}

void Handshake::finish() {
  result_ = joint_;
  receiver_ = MenuReceiver(opposite(role_));
  enter(State::listening);
}

std::size_t Handshake::play(std::span<std::int16_t> block) {
  if (state_ == State::before_cm && played_ >= silence_before_cm_) {
    send(State::cm, "CM", call_menu());
  }
  const Duration ansam_due = receiver_.since_preamble() < cm_absent ? longest_ansam : ansam_length;
  if (played_ >= (state_ == State::ansam ? ansam_due : longest_menu)) {
    enter(State::listening);
  }
  std::size_t written = block.size();
  if (state_ == State::listening) {
    return 0;
  }
  if (state_ == State::ansam) {
    play_ansam(played_.count(), block);
  } else if (state_ != State::before_cm) {
    written = transmitter_->play(block);
  }
  played_ += SampleCount(written);
  if (written < block.size()) {
    state_ == State::cj ? finish() : enter(State::listening);
  }
  return written;
}

}  // namespace huefax::modem::v8

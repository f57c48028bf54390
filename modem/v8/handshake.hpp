#pragma once

#include "modem/v8/receivers.hpp"
#include "modem/v8/transmitters.hpp"
#include "t30/signals.hpp"

namespace huefax::modem::v8 {

// V.8 clause 8, as T.30 clause 6 has a fax use it. It listens all the time, and takes the line when it has
// something to send.
class Handshake {
 public:
  Handshake(Role role, const t30::V8Offer& offer, std::vector<t30::Event>& events);

  void send_ansam(t30::ModemReport::Kind kind = t30::ModemReport::Kind::sent_as_tone);
  void send_ci();
  // A caller's CM with no ANSam before it, which turns a V.34 call round (T.30 Figure F.5-11).
  void send_cm_unasked();
  void hear_v21_flags();  // so the answerer has given up on CM

  void hear(const Slice& slice);
  bool holds_line() const { return state_ != State::listening; }
  // Returns the count of samples, which falls short only when it gives up the line.
  std::size_t play(std::span<std::int16_t> block);

  // JM, once CJ has passed.
  std::optional<Menu> take_result() { return std::exchange(result_, std::nullopt); }

 private:
  enum class State { listening, ci, before_cm, cm, cj, ansam, jm };

  void enter(State state);
  void hear_as_caller(const Slice& slice, const std::optional<Sequence>& sequence);
  void hear_as_answerer(const std::optional<Sequence>& sequence);
  void send(State state, const char* name, const Menu& menu);
  void report(t30::ModemReport::Kind kind, const char* name, const Sequence* sequence = nullptr);
  void finish();
  Menu call_menu() const;

  Role role_;
  t30::V8Offer offer_;
  EnumSet<Mode> modes_;
  std::vector<t30::Event>& events_;
  AnsamDetector ansam_;
  MenuReceiver receiver_;
  std::optional<SequenceTransmitter> transmitter_;
  State state_ = State::listening;
  SampleCount played_{};  // in this state
  Duration silence_before_cm_{};
  int attempts_ = 0;
  Menu joint_;
  std::optional<Menu> result_;
};

}  // namespace huefax::modem::v8

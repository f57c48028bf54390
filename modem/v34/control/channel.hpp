#pragma once

#include "modem/v34/station.hpp"

namespace huefax::modem::v34 {

// Starts, resynchronises and retrains the control channel (12.4, 12.6 and 12.8). Where a lost packet has
// hidden a signal, it goes by the one that follows, and spares the three seconds that the text would wait.
class ControlChannel {
 public:
  explicit ControlChannel(Station& station) : station_(station) {}

  // What our MPh is to say. If it differs from the last, the next start is by PPh.
  void ask(const Mph& mph);
  void forget_parameters();  // after Phase 3

  void open();                            // at the source, after the primary channel
  void await_source();                    // at the recipient, which falls silent
  void hold() { since_ = station_.now; }  // the source's signal is still there
  void retrain(std::string reason);

  void step(const ControlReceiver::Heard& heard);

  static bool opens(const ControlReceiver::Heard& heard);  // so the primary channel has ended
  bool silent() const { return state_ == State::awaiting_source; }
  bool carries_data() const { return state_ == State::data; }
  int retrains_in_a_row() const { return retrains_in_a_row_; }

  // Once both MPh have crossed.
  const Mph& ours() const { return *sent_; }
  const Mph& theirs() const { return *received_; }

 private:
  enum class State { awaiting_source, sent_sh, sent_pph, sent_ac, sending_mph, awaiting_e, data };

  void enter(State state);
  bool wants_change() const { return !received_ || sent_ != wanted_; }
  void send_pph();
  void send_sh();
  void send_mph();
  void send_e();
  void take_mph(const Mph& mph);
  void answer_opening(const ControlReceiver::Heard& heard);
  void check_progress();

  Station& station_;
  State state_ = State::awaiting_source;
  SampleCount since_{};
  Mph wanted_;
  std::optional<Mph> sent_;
  std::optional<Mph> received_;
  bool mph_heard_ = false;  // in this start-up
  bool send_fast_ = false;
  bool troubled_ = false;
  int retrains_in_a_row_ = 0;
};

}  // namespace huefax::modem::v34

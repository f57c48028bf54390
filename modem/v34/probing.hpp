#pragma once

#include "modem/v34/station.hpp"

namespace huefax::modem::v34 {

// Phase 2 (12.2), for either modem as either source or recipient. Its result is INFOh.
class Probing {
 public:
  explicit Probing(Station& station) : station_(station) {}

  void begin();                       // after V.8
  void retrain();                     // 12.7, whichever end asks
  void repeat_phase3(bool trn_came);  // 12.3.3, at the recipient

  // True once INFOh has been heard, or is on its way.
  bool step(const Slice& slice);

  const Info0& far_info0() const { return *far_; }
  const InfoH& infoh() const { return infoh_; }
  Duration round_trip() const { return round_trip_; }  // only a recipient learns it

 private:
  enum class State {
    info0,
    // The source's.
    awaiting_reversal,
    sending_probe,
    awaiting_infoh,
    // The recipient's.
    awaiting_tone,
    receiving_probe,
    before_infoh,
  };

  void enter(State state);
  void send_tone(State state);
  void send_info0();
  void exchange_info0(const ControlReceiver::Heard& heard);
  bool step_source(const ControlReceiver::Heard& heard);
  void send_probe(Duration since_reversal);
  bool step_recipient(const ControlReceiver::Heard& heard, const Slice& slice);
  void receive_probe(const Slice& slice);
  Duration elapsed() const { return station_.now - since_; }

  Station& station_;
  State state_ = State::info0;
  SampleCount since_{};
  std::optional<SampleCount> tone_last_heard_;
  bool repeating_info0_ = false;
  std::optional<Info0> far_;
  ProbeReceiver probe_;
  LineProfile line_;
  int poor_trainings_ = 0;
  Duration round_trip_{};
  InfoH infoh_;
};

}  // namespace huefax::modem::v34

#pragma once

#include <deque>

#include "modem/v34/control/channel.hpp"
#include "modem/v34/primary/receiver.hpp"
#include "modem/v34/probing.hpp"

namespace huefax::modem::v34 {

// A half-duplex V.34 modem from the end of V.8 on (clause 12), which carries out T.30's commands as Annex F
// has it. A command waits until the channel that it needs is there.
class Modem {
 public:
  // It takes commands from the front of the queue as it is ready for them.
  Modem(Role role, bool source, const t30::V34Options& options, std::deque<t30::Command>& commands,
        std::vector<t30::Event>& events, t30::LineMeter* meter);

  void transmit(std::span<std::int16_t> block);  // which must come as zeros
  void hear(const Slice& slice);
  void cut_short();

  bool is_source() const { return station_.source; }
  bool hung_up() const { return phase_ == Phase::hung_up; }
  // The ends are to swap source and recipient, which takes V.8 again (T.30 Figures F.5-11 and F.5-12).
  bool turned_round() const { return phase_ == Phase::turned_round && station_.transmitter.idle(); }

 private:
  enum class Phase {
    probing,
    training,
    control,
    sending_ones,
    sending_primary,
    turned_round,
    failed,
    hung_up
  };

  // modem.cpp
  void enter(Phase phase);
  void begin_training();
  void follow_control(const ControlReceiver::Heard& heard);
  void settle_mode();
  void retrain(std::string reason);
  void fail(std::string reason);
  void carry_out_commands();
  bool start(t30::Command& command);
  void finish_sending();
  void send_ones();
  void follow_ones(const ControlReceiver::Heard& heard);

  // source.cpp
  void send_training();
  void send_primary();
  void follow_primary();
  void ask_as_source(int max_bits_per_second);

  // recipient.cpp
  void receive_training(const Slice& slice);
  void hear_as_recipient(const Slice& slice);
  void watch_for_primary(const ControlReceiver::Heard& heard);
  void judge_burst();
  void ask_as_recipient();

  Mph mph_up_to(int bits_per_second) const;
  int most_rate() const;
  Duration elapsed() const { return station_.now - since_; }

  Station station_;
  std::deque<t30::Command>& commands_;
  t30::LineMeter* meter_;
  Probing probing_{station_};
  ControlChannel channel_{station_};
  Phase phase_ = Phase::probing;
  SampleCount since_{};
  SampleCount give_up_at_{};  // unless a channel is up by then
  bool closing_ = false;      // T.30 has ended, and only DCN is left
  bool channel_up_ = false;
  bool frames_in_hand_ = false;
  std::optional<DataMode> mode_;
  SampleCount carrier_last_heard_{};

  std::shared_ptr<const Passband> passband_;  // the source's
  std::optional<PrimaryReceiver> primary_;    // the recipient's
  std::optional<RateChoice> choice_;
  SampleCount last_loud_{};
  SampleCount last_quiet_{};
};

}  // namespace huefax::modem::v34

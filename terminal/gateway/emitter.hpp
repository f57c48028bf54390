#pragma once

#include <optional>

#include "modem/receivers.hpp"
#include "t38/syntax_detector.hpp"
#include "t38/transmitter.hpp"
#include "terminal/gateway/playout.hpp"

namespace huefax::terminal::gateway {

// Turns what the line's receivers hear into packets, while its frames and rows are still arriving.
class Emitter {
 public:
  Emitter(const GatewaySettings& settings, Follower& follower, t38::EventLog& log);

  void hear(const t30::Event& event);
  // After the events of each block.
  void advance(const modem::Receivers& receivers);
  void use_syntax(t38::Syntax syntax) { syntax_ = syntax; }

  LineUse line_use() const;
  // Since when the terminal has waited for a response, unless that has been forgotten.
  std::optional<Instant> command_ended_at() const { return command_ended_at_; }
  void forget_command() { command_ended_at_.reset(); }

  std::vector<Octets> take_datagrams() { return transmitter_.take_datagrams(); }

 private:
  // A signal on the line.
  struct Burst {
    t30::Channel channel = t30::Channel::control;
    t30::ImageCarrier carrier{t30::v21_rate};
    bool framed = true;
    bool is_tcf = false;
    bool had_data = false;
    std::optional<t30::Fcf> final_frame;
    Octets heard;            // of the frame that is arriving; or the data not yet sent
    Octets edited;           // that frame, as far as it has been sent
    std::size_t erased = 0;  // octets still to come that stand for lost samples
  };

  bool is_open(t30::Channel channel) const { return burst_ && burst_->channel == channel; }
  bool is_muted() const { return burst_->is_tcf && follower_.local_tcf(); }
  void hear_tone(t30::Tone tone);
  void hear_frame(OctetView frame);
  void hear_data(const t30::ImageData& data);
  void begin(t30::Channel channel);
  void announce();
  void end(std::optional<float> mer_db);
  void relay_frame(OctetView so_far, bool whole);
  void close_frame(bool good);
  OctetView relay(t38::FieldType type, OctetView octets, bool all);
  t38::Transmitter::Shape shape() const;
  void send_field(t38::Field field);
  void send_indicator(t38::Indicator indicator);

  Follower& follower_;
  t38::EventLog& log_;
  t38::Transmitter transmitter_;
  t38::Syntax syntax_;

  std::optional<Burst> burst_;
  std::optional<Instant> training_since_;
  Instant announced_at_;
  std::optional<Instant> no_signal_at_;
  Instant line_free_at_;
  std::optional<Instant> command_ended_at_;
};

}  // namespace huefax::terminal::gateway

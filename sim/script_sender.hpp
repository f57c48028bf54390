#pragma once

#include "sim/script.hpp"

namespace huefax::sim {

// Turns a script's send steps into commands. It follows DCS and CTC, from either end, for the rate and the
// coding.
class ScriptSender {
 public:
  explicit ScriptSender(bool x_bit) : x_bit_(x_bit) {}

  void follow(const t30::Frame& frame);
  void choose(const PageStep& page);
  void choose(const BlockStep& block) { block_ = block.number; }

  Result<t30::Command> command_for(const SendStep& step);
  t30::Listen listen_for(SignalKind kind) const;

  // The fate of each part of the last command.
  Fault fault(const Passing& passing) const;

 private:
  t30::Command control_frames(const SendStep& step);
  Result<t30::Command> image(const Manner& manner) const;
  Result<t30::Command> block(const SendStep& step) const;
  Result<Octets> coded_page() const;
  t30::ImageCarrier carrier(bool long_training) const {
    return {selection_.rate, long_training || after_ctc_};
  }

  bool x_bit_;
  t30::Selection selection_;
  bool after_ctc_ = false;
  PageStep page_;
  std::size_t block_ = 0;
  Fault fault_;
  Octets last_frame_;
};

}  // namespace huefax::sim

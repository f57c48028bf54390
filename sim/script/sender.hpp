#pragma once

#include <map>

#include "sim/script/script.hpp"
#include "t30/capabilities.hpp"

namespace huefax::sim {

// Turns a script's send steps into commands. It follows DIS, DCS and CTC, from either end, for the rate and
// the coding.
class ScriptSender {
 public:
  explicit ScriptSender(bool x_bit) : x_bit_(x_bit) {}

  void follow(const t30::Frame& frame);
  void use_v34() { on_v34_ = true; }
  void choose(const PageStep& page);
  void choose(const BlockStep& block) { block_ = block.number; }

  // An echo is of the frames last heard.
  Result<t30::Command> command_for(const SendStep& step, const std::vector<Octets>& last_heard);
  t30::Listen listen_for(SignalKind kind) const;

  // For the frame-level line, which makes faults itself: the fate of each part of the last command.
  Fault fault(const Passing& passing) const;
  // For any other line: puts its damage and its repeats into the last command.
  void spoil(t30::Command& command) const;

  const t30::Selection& selection() const { return selection_; }
  // By number, with how much of their colours went.
  const std::map<int, std::pair<TestPage, Content>>& pages_sent() const { return pages_sent_; }

 private:
  t30::Command tone(const SendStep& step) const;
  Result<t30::Command> control_frames(const SendStep& step);
  Octets fitted_dcs(const SendStep& step, OctetView fif) const;
  Result<t30::Command> image(const Manner& manner);
  Result<t30::Command> block(const SendStep& step);
  Result<Octets> coded_page();
  Result<Octets> coded_block();
  std::size_t frame_octets() const;
  bool damages(OctetView image_frame) const;
  t30::ImageCarrier carrier(bool long_training) const;

  bool x_bit_;
  t30::Capabilities offer_;
  t30::Selection selection_;
  bool on_v34_ = false;
  bool after_ctc_ = false;
  std::size_t frames_in_block_ = 0;  // of the terminal's
  PageStep page_;
  std::size_t block_ = 0;
  std::map<int, std::pair<TestPage, Content>> pages_sent_;
  Manner manner_;
  Octets last_frame_;
};

}  // namespace huefax::sim

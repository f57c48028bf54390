#pragma once

#include <deque>

#include "sim/script/heard_signal.hpp"

namespace huefax::sim {

// Gathers a front end's events into whole signals, and keeps the transcript of both ends.
class ScriptListener {
 public:
  explicit ScriptListener(Role ours) : ours_(ours) {}

  void hear(Instant now, const t30::Event& event);
  void expect_image(std::string name) { image_name_ = std::move(name); }
  void note_sending(Instant at, const t30::Command& command, SignalKind kind, std::string_view remark);

  std::deque<HeardSignal> heard;  // for the script to take
  CallLog log;

  bool on_v34() const { return line_.duplex_control; }
  bool on_t38() const { return line_.relayed; }
  bool line_lost() const { return line_lost_; }
  // When the signal that is coming was noticed, and whether it is an image.
  const std::optional<std::pair<Instant, t30::Channel>>& carrier() const { return carrier_; }
  const std::vector<Octets>& last_burst() const { return last_burst_; }

 private:
  void begin_signal(t30::Channel channel, bool untrained);
  void add_frame(const t30::FrameReceived& received);
  void end_signal();
  void hear_report(const t30::ModemReport& report);
  void record(Role from, std::string name, std::string detail = {}, Octets octets = {});

  Role ours_;
  Instant now_;
  t30::LineChanged line_;
  bool line_lost_ = false;
  std::string image_name_ = "IMAGE";
  std::optional<std::pair<Instant, t30::Channel>> carrier_;
  std::vector<HeardSignal> arriving_;
  std::vector<Octets> last_burst_;
  std::size_t entries_being_sent_ = 0;  // from this place in the transcript
};

}  // namespace huefax::sim

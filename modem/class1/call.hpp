#pragma once

#include <optional>
#include <vector>

#include "modem/class1/receiver.hpp"
#include "modem/class1/sender.hpp"

namespace huefax::modem {

// A Class 1 modem's part in one connected call: its opening tones, then one T.31 action after another.
class Class1Call {
 public:
  // T.31 7.1: a caller goes on as if it had been told +FRH=3, and an answerer as if +FTH=3.
  Class1Call(Instant now, bool calling, HostOutput& output, std::vector<t30::Command>& commands);

  static bool is_action(const AtCommand& command);
  // False if the command is wrong, or the line is gone.
  bool start(Instant now, const AtCommand& command, bool adaptive);
  bool busy() const { return action_ != Action::none; }
  bool opening() const { return action_ == Action::calling || action_ == Action::answering; }
  bool line_lost() const { return line_lost_; }

  bool wants_input() const;
  // While it is busy and wants input. True if the octet aborted the action.
  bool put(std::uint8_t octet);

  void handle(Instant now, t30::Event event);
  std::optional<AtResult> poll(Instant now);  // gives an action's result once
  std::optional<Instant> deadline() const;

 private:
  enum class Action { none, calling, answering, sending, receiving, pausing };

  void start_sending(Instant now, const Class1Sender::Request& request);
  void start_receiving(Instant now, const Class1Receiver::Request& request);
  void send(Instant now, t30::Command signal);
  void listen(const t30::Listen& wanted);
  std::optional<AtResult> poll_opening(Instant now);
  std::optional<AtResult> poll_action(Instant now);

  HostOutput& output_;
  std::vector<t30::Command>& commands_;
  CallFollower follower_;
  Class1Receiver receiver_;
  std::optional<Class1Sender> sender_;
  Action action_;
  std::optional<Instant> due_;            // the next CNG, or the end of a pause
  std::optional<t30::Listen> listening_;  // nothing while a signal of ours plays
  bool line_lost_ = false;
};

}  // namespace huefax::modem

#pragma once

#include <coroutine>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "call/cause.hpp"
#include "modem/class1/at_syntax.hpp"
#include "modem/class1/dle.hpp"
#include "t30/task.hpp"

namespace huefax::modem {

// A host's end of the serial line, and the only place where the procedures that drive a modem suspend.
class AtChannel {
 public:
  using Reply = std::optional<AtResult>;  // nothing if the time ran out

  // For the driver.
  void from_modem(OctetView octets) { input_.insert(input_.end(), octets.begin(), octets.end()); }
  Octets take_output() { return std::exchange(output_, {}); }
  void set_time(Instant now) { now_ = std::max(now_, now); }
  void wake();
  std::optional<Instant> deadline() const { return sleeper_ ? wake_at_ : std::nullopt; }
  // Set when the running procedure is to be dropped.
  std::optional<Outcome> take_stop() { return std::exchange(stop_, std::nullopt); }
  void interrupt(Outcome why);

  // For the procedures.
  Instant now() const { return now_; }
  void issue(const std::string& command);  // what follows "AT"
  const std::string& last_command() const { return last_command_; }
  t30::Task<Reply> reply(Duration timeout);
  t30::Task<Reply> ask(std::string command, Duration timeout);

  // The next result that has arrived. Other lines are kept until the next command.
  Reply take_result();
  std::vector<std::string> take_information() { return std::exchange(information_, {}); }

  // The modem takes a stream from us from its CONNECT until end_stream().
  void open_stream() { stream_open_ = true; }
  void write_stream(OctetView data) { append_shielded(output_, data); }
  void end_stream();

  bool frame_is_next() const;      // rather than a result
  bool read_stream(Octets& data);  // true at its end

  // Brings the modem back to taking commands, whatever it is doing.
  t30::Task<> abort();

  // Ends at the given instant, or when anything else happens.
  class EventWait : public std::suspend_always {
   public:
    EventWait(AtChannel& channel, std::optional<Instant> until) : channel_(channel), until_(until) {}
    void await_suspend(std::coroutine_handle<> sleeper) {
      channel_.sleeper_ = sleeper;
      channel_.wake_at_ = until_;
    }

   private:
    AtChannel& channel_;
    std::optional<Instant> until_;
  };
  EventWait wait_for_event(std::optional<Instant> until) { return {*this, until}; }
  t30::Task<> wait(Duration length);

  // Awaiting these never returns.
  std::suspend_always stop(Cause cause, std::string message);
  std::suspend_always give_up_on_modem();

 private:
  Instant now_;
  std::coroutine_handle<> sleeper_;
  std::optional<Instant> wake_at_;
  std::optional<Outcome> stop_;

  std::deque<std::uint8_t> input_;
  Octets output_;
  std::string line_;
  std::vector<std::string> information_;
  DleDecoder decoder_;
  std::string last_command_;
  bool result_due_ = false;
  bool stream_open_ = false;
  bool draining_ = false;  // the modem is sending what it has of a stream that we have ended
};

}  // namespace huefax::modem

#pragma once

#include <functional>
#include <memory>

#include "host/end.hpp"
#include "net/workers.hpp"

namespace huefax::host {

// Runs a job on another thread, and then `done` on the loop. `room` is as Station::room_of_job() gives it.
using JobRunner =
    std::function<void(std::size_t room, std::function<void()> job, std::function<void()> done)>;

// One terminal on a real line, with its jobs on worker threads. The workers must be destroyed before a call
// that has not finished.
class HostedCall {
 public:
  struct Handlers {
    std::function<void()> changed;     // the terminal may have more to tell
    std::function<void()> before_job;  // no job is out, and one is about to go
    std::function<void()> finished;    // once, and last: the record is final. It may destroy the call
  };

  HostedCall(net::EventLoop& loop, JobRunner run_job, End end, Handlers handlers);

  Status dial(net::Line& line, const std::string& destination, net::CallOrigin origin = {});
  void answer(net::IncomingCall& incoming, std::shared_ptr<net::Capture> capture = nullptr);

  // Ends the call in order. If that takes long, or it is asked again, it hangs up.
  void cancel();
  void abandon(const Outcome& why);  // hangs up, and keeps nothing of the page that is arriving

  bool on_line() const { return call_ != nullptr; }
  Instant now() const;  // zero until it has connected
  const terminal::Station& station() const { return *end_.station; }
  const net::LineFacts& line_facts() const { return call_ ? call_->facts() : last_facts_; }
  CallRecord record() const;

 private:
  net::CallHandlers line_handlers();
  void attend();
  void take_in_job();
  void leave_line();

  JobRunner run_job_;
  End end_;
  Handlers handlers_;
  std::unique_ptr<net::Call> call_;
  net::LineFacts last_facts_;
  std::optional<net::Clock::time_point> connected_at_;
  std::optional<std::chrono::sys_seconds> started_at_;
  net::Timer teardown_limit_;
  bool job_out_ = false;
  bool cancelled_ = false;
};

}  // namespace huefax::host

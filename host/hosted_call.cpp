#include "host/hosted_call.hpp"

#include <algorithm>

#include "os/clock.hpp"

namespace huefax::host {
namespace {

// A terminal cannot send DCN while the far end is sending, and that may last for minutes.
constexpr Duration teardown_time = std::chrono::seconds(10);

// What a terminal says when its line goes, by whether it had heard a fax.
bool is_loss_of_line(Cause cause) {
  return cause == Cause::line_lost || cause == Cause::no_fax_answer || cause == Cause::no_fax_caller;
}

// Whether the far end left, or fell silent, just after this process had stood still.
bool follows_stall(const CallRecord& record, const net::LineFacts& line) {
  constexpr Duration aftermath = std::chrono::seconds(20);  // three unanswered commands
  const Cause cause = record.outcome.cause;
  return line.stalled_at && Instant(record.line_time) - *line.stalled_at < aftermath &&
         (is_loss_of_line(cause) || cause == Cause::remote_disconnected || cause == Cause::no_response ||
          cause == Cause::no_command);
}

}  // namespace

HostedCall::HostedCall(net::EventLoop& loop, JobRunner run_job, End end, Handlers handlers)
    : run_job_(std::move(run_job)),
      end_(std::move(end)),
      handlers_(std::move(handlers)),
      teardown_limit_(loop, [this] { cancel(); }) {}

Status HostedCall::dial(net::Line& line, const std::string& destination, net::CallOrigin origin) {
  started_at_ = os::time_of_day();
  net::CallHandlers handlers = line_handlers();
  handlers.origin = std::move(origin);
  Result<std::unique_ptr<net::Call>> call = line.dial(destination, end_.endpoint, std::move(handlers));
  if (!call) {
    return call.error();
  }
  call_ = std::move(*call);
  return {};
}

void HostedCall::answer(net::IncomingCall& incoming, std::shared_ptr<net::Capture> capture) {
  started_at_ = os::time_of_day();
  net::CallHandlers handlers = line_handlers();
  handlers.capture = std::move(capture);
  call_ = incoming.answer(end_.endpoint, std::move(handlers));
}

net::CallHandlers HostedCall::line_handlers() {
  return {.connected =
              [this] {
                connected_at_ = net::Clock::now();
                started_at_ = os::time_of_day();
              },
          .driven = [this] { attend(); },
          .ended = [this] { leave_line(); }};
}

void HostedCall::cancel() {
  if (!call_) {
    return;
  }
  if (std::exchange(cancelled_, true) || !connected_at_) {
    call_->hang_up();
    return;
  }
  end_.station->cancel();
  call_->wake();
  teardown_limit_.expire_after(teardown_time);
}

void HostedCall::abandon(const Outcome& why) {
  end_.station->abandon(why);
  if (call_) {
    call_->hang_up();
  }
}

void HostedCall::leave_line() {
  last_facts_ = call_->facts();
  call_.reset();
  attend();
}

void HostedCall::attend() {
  if (handlers_.changed) {
    handlers_.changed();
  }
  if (job_out_) {
    return;
  }
  end_.station->pump_jobs([this](terminal::Station::Job job) {
    if (handlers_.before_job) {
      handlers_.before_job();
    }
    job_out_ = true;
    run_job_(end_.station->room_of_job(), std::move(job), [this] { take_in_job(); });
  });
  if (!call_ && !job_out_) {
    std::exchange(handlers_.finished, nullptr)();
  }
}

void HostedCall::take_in_job() {
  job_out_ = false;
  end_.station->pump_jobs(nullptr);
  if (call_) {
    call_->wake();
  }
  attend();
}

Instant HostedCall::now() const {
  return connected_at_ ? Instant(std::chrono::floor<Duration>(net::Clock::now() - *connected_at_))
                       : Instant();
}

CallRecord HostedCall::record() const {
  const net::LineFacts& line = line_facts();
  CallRecord record = end_.station->record(line.transport);
  if (is_loss_of_line(record.outcome.cause) && cancelled_) {
    record.outcome = {Cause::cancelled, "the call was cancelled"};
  } else if (is_loss_of_line(record.outcome.cause) && line.failure) {
    record.outcome = *line.failure;
  }
  if (follows_stall(record, line)) {
    record.outcome = {Cause::overloaded, "this process stood still, and then " + record.outcome.message};
  }
  record.started_at = started_at_;
  record.remote_address = line.remote_address;
  record.sip = line.sip;
  record.log.add_events(line.events);
  return record;
}

}  // namespace huefax::host

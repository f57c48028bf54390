#include "host/single_call.hpp"

#include <cerrno>

#include "host/hosted_call.hpp"
#include "host/own_faults.hpp"
#include "host/refusal_log.hpp"

namespace huefax::host {
namespace {

// Dials or awaits one call, sees it through, and closes the line.
class SingleCall {
 public:
  SingleCall(net::EventLoop& loop, net::Line& line, const LineSettings& settings, End end,
             const Observer& observer)
      : loop_(loop),
        line_(line),
        settings_(settings),
        observer_(observer),
        refusals_(loop, observer),
        tick_(loop, [this] { tick(); }) {
    workers_.emplace(loop, 1);
    const auto run_job = [this](std::size_t /*room*/, std::function<void()> job, std::function<void()> done) {
      workers_->run(std::move(job), std::move(done));
    };
    call_.emplace(loop, run_job, std::move(end), HostedCall::Handlers{.finished = [this] { close(); }});
  }
  ~SingleCall() { workers_.reset(); }
  SingleCall(const SingleCall&) = delete;
  SingleCall& operator=(const SingleCall&) = delete;

  Result<CallRecord> run(const EndSettings& end, bool sends) {
    waiting_ = end.terminal.protocol.role == Role::answerer;
    if (const Status begun = waiting_ ? listen() : call_->dial(line_, settings_.destination); !begun) {
      // Other calls hold the ports that this one may call from.
      if (!waiting_ && begun.error().kind == ErrorKind::io && errno == EADDRINUSE) {
        return record_of_unmade_call({Cause::overloaded, begun.error().message}, end,
                                     settings_.first_transport(), sends);
      }
      return begun.error();
    }
    tick_.expire_after({});
    const std::optional<Outcome> fault = fault_in([this] { loop_.run(); });
    workers_.reset();
    CallRecord record = call_->record();
    add_fault(record, fault, call_->station());
    if (why_no_call_) {
      record.outcome = *why_no_call_;
      record.transport = settings_.first_transport();
    }
    return record;
  }

 private:
  Status listen() {
    line_.set_failure_handler([this](const Outcome& failure) { stop_waiting(failure); });
    line_.set_refusal_handler([this](const net::RefusedCall& call) { refusals_.note(call); });
    Status listening = line_.listen([this](std::unique_ptr<net::IncomingCall> incoming) { take(*incoming); });
    if (listening) {
      observer_.listening(line_.local_address());
    }
    return listening;
  }

  void take(net::IncomingCall& incoming) {
    if (!settings_.allows(incoming)) {
      refusals_.refuse(incoming, net::RefusedCall::Reason::forbidden, net::IncomingCall::Refusal::forbidden);
    } else if (!waiting_) {
      incoming.refuse(net::IncomingCall::Refusal::busy);
    } else if (!incoming.abandoned()) {
      waiting_ = false;
      call_->answer(incoming);
    }
  }

  void tick() {
    tick_.expire_after(std::chrono::milliseconds(50));
    if (observer_.stop_requests() > stop_requests_met_) {
      ++stop_requests_met_;
      if (closing_ && stop_requests_met_ > 1) {
        loop_.stop();
      }
      stop_waiting({Cause::cancelled, "cancelled before any call came"});
      call_->cancel();
    }
    if (call_->on_line()) {
      observer_.watch(call_->station(), call_->now());
    }
  }

  void stop_waiting(const Outcome& why) {
    if (std::exchange(waiting_, false)) {
      why_no_call_ = why;
      close();
    }
  }

  void close() {
    closing_ = true;
    loop_.post([this] { line_.close([this] { loop_.stop(); }); });
  }

  net::EventLoop& loop_;
  net::Line& line_;
  const LineSettings& settings_;
  const Observer& observer_;
  RefusalLog refusals_;
  std::optional<net::Workers> workers_;
  std::optional<HostedCall> call_;
  net::Timer tick_;
  std::optional<Outcome> why_no_call_;
  int stop_requests_met_ = 0;
  bool waiting_ = false;
  bool closing_ = false;
};

}  // namespace

Result<CallRecord> run_single_call(const LineSettings& line, EndSettings end, const CallFiles& files,
                                   const Observer& observer) {
  const bool sends = files.document.page_count > 0;
  net::EventLoop loop;
  const Result<std::unique_ptr<net::Line>> opened =
      open_line(loop, line, end.terminal.protocol, sends, observer);
  if (!opened) {
    return opened.error();
  }
  Result<End> made = make_end(end, files.document, files.store());
  if (!made) {
    return made.error();
  }
  return SingleCall(loop, **opened, line, std::move(*made), observer).run(end, sends);
}

}  // namespace huefax::host

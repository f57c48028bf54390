#include "cli/network_call.hpp"

#include <cerrno>

#include "cli/call_ends.hpp"
#include "cli/call_files.hpp"
#include "cli/console.hpp"
#include "cli/hosted_call.hpp"
#include "cli/own_faults.hpp"
#include "cli/signals.hpp"

namespace huefax::cli {
namespace {

// Dials or awaits one call, sees it through, and closes the line.
class SingleCall {
 public:
  SingleCall(net::EventLoop& loop, AnyLine& line, AnyEnd end, const Options& options)
      : loop_(loop), line_(line), options_(options), tick_(loop, [this] { tick(); }) {
    workers_.emplace(loop, 1);
    call_.emplace(loop, *workers_, std::move(end), HostedCall::Handlers{.finished = [this] { close(); }});
  }
  ~SingleCall() { workers_.reset(); }
  SingleCall(const SingleCall&) = delete;
  SingleCall& operator=(const SingleCall&) = delete;

  Result<terminal::CallRecord> run(int page_count) {
    catch_signals();
    waiting_ = role_of(options_) == t30::Role::answerer;
    if (const Status begun = waiting_ ? listen() : call_->dial(line_, destination(options_)); !begun) {
      // Other calls hold the ports that this one may call from.
      if (!waiting_ && begun.error().kind == ErrorKind::io && errno == EADDRINUSE) {
        return record_of_unmade_call({Cause::overloaded, begun.error().message}, options_);
      }
      return begun.error();
    }
    progress_.emplace(call_->station(), page_count, !options_.quiet);
    tick_.expire_after({});
    const std::optional<Outcome> fault = fault_in([this] { loop_.run(); });
    workers_.reset();
    progress_.reset();
    terminal::CallRecord record = call_->record();
    add_fault(record, fault, call_->station());
    if (why_no_call_) {
      record.outcome = *why_no_call_;
      record.transport = first_transport(options_);
    }
    return record;
  }

 private:
  Status listen() {
    Result<net::AllowedSources> sources = net::AllowedSources::parse(options_.service.allowed_sources);
    if (!sources) {
      return sources.error();
    }
    sources_ = std::move(*sources);
    line_.set_failure_handler([this](const Outcome& failure) { stop_waiting(failure); });
    Status listening = line_.listen([this](std::unique_ptr<AnyRing> ring) { take(*ring); });
    // Even under --quiet, if there is no other way to learn the port.
    if (listening && (!options_.quiet || options_.address.rest.find(":0") != std::string::npos)) {
      say("listening on " + line_.local_address());
    }
    return listening;
  }

  void take(AnyRing& ring) {
    if (!is_allowed(ring, sources_)) {
      if (!options_.quiet) {
        say("refused " + ring.remote_address() + ": its source is not allowed");
      }
      ring.refuse(AnyRing::Refusal::forbidden);
    } else if (!waiting_) {
      ring.refuse(AnyRing::Refusal::busy);
    } else if (!ring.abandoned()) {
      waiting_ = false;
      call_->answer(ring);
    }
  }

  void tick() {
    tick_.expire_after(std::chrono::milliseconds(50));
    if (interruptions() > interruptions_met_) {
      ++interruptions_met_;
      if (closing_ && interruptions_met_ > 1) {
        loop_.stop();
      }
      stop_waiting({Cause::cancelled, "cancelled before any call came"});
      call_->cancel();
    }
    if (call_->on_line()) {
      progress_->show(call_->now());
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
  AnyLine& line_;
  const Options& options_;
  net::AllowedSources sources_;
  std::optional<net::Workers> workers_;
  std::optional<HostedCall> call_;
  std::optional<Progress> progress_;
  net::Timer tick_;
  std::optional<Outcome> why_no_call_;
  int interruptions_met_ = 0;
  bool waiting_ = false;
  bool closing_ = false;
};

}  // namespace

Result<ExitStatus> run_network_call(const Options& options) {
  Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  const Result<std::unique_ptr<net::EventLoop>> loop = net::EventLoop::create();
  if (!loop) {
    return loop.error();
  }
  const Result<std::unique_ptr<AnyLine>> line = open_line(**loop, options, files->settings.protocol);
  if (!line) {
    return line.error();
  }
  Result<AnyEnd> end = make_end(options, files->settings, files->document, files->store());
  if (!end) {
    return end.error();
  }
  SingleCall call(**loop, **line, std::move(*end), options);
  Result<terminal::CallRecord> record = call.run(files->document.page_count);
  if (!record) {
    return record.error();
  }
  return conclude(std::move(*record), *files, options);
}

}  // namespace huefax::cli

#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "cli/sip_line.hpp"
#include "cli/verbs.hpp"
#include "net/pty_modem.hpp"

namespace huefax::cli {
namespace {

// Serves until a signal comes. The first lets the call in hand end, and a second does not.
class ModemService {
 public:
  ModemService(net::EventLoop& loop, const net::Pty& pty, net::Line<t30::Endpoint>& line,
               net::AllowedSources sources, const Options& options)
      : loop_(loop),
        line_(line),
        sources_(std::move(sources)),
        options_(options),
        modem_(std::in_place, loop, pty, line, [this](const std::string& text) { log(text); }),
        tick_(loop, [this] { tick(); }) {}

  Result<ExitStatus> run() {
    line_.set_failure_handler([this](const Outcome& failure) {
      say("huefax: " + failure.message);
      status_ = ExitStatus::call_failed;
    });
    const Status listening =
        line_.listen([this](std::unique_ptr<net::Ring<t30::Endpoint>> ring) { take(std::move(ring)); });
    if (!listening) {
      return listening.error();
    }
    log("the modem is " + options_.class1.pty);
    log("listening on " + line_.local_address());
    tick_.expire_after({});
    loop_.run();
    return status_;
  }

 private:
  void log(const std::string& text) const {
    if (!options_.quiet) {
      say(text);
    }
  }

  void take(std::unique_ptr<net::Ring<t30::Endpoint>> ring) {
    if (const std::optional<net::SocketAddress> source = ring->source();
        source && !sources_.allows(*source)) {
      log("refused " + ring->remote_address() + ": its source is not allowed");
      ring->refuse(net::Ring<t30::Endpoint>::Refusal::forbidden);
    } else if (modem_) {
      modem_->offer(std::move(ring));
    }
  }

  void tick() {
    const bool stopping = interruptions() > 0 || status_ != ExitStatus::success;
    if (stopping && (!modem_->has_call() || interruptions() > 1)) {
      modem_.reset();
      line_.close([this] { loop_.stop(); });
      return;
    }
    if (stopping && !std::exchange(draining_, true)) {
      log("stopping when the call ends; a second signal stops at once");
      modem_->stop_taking_calls();
    }
    tick_.expire_after(std::chrono::milliseconds(100));
  }

  net::EventLoop& loop_;
  net::Line<t30::Endpoint>& line_;
  net::AllowedSources sources_;
  const Options& options_;
  std::optional<net::PtyModem> modem_;
  net::Timer tick_;
  ExitStatus status_ = ExitStatus::success;
  bool draining_ = false;
};

}  // namespace

Result<ExitStatus> run_modem(const Options& options) {
  Result<net::AllowedSources> sources = net::AllowedSources::parse(options.service.allowed_sources);
  if (!sources) {
    return sources.error();
  }
  const Result<std::unique_ptr<net::EventLoop>> loop = net::EventLoop::create();
  if (!loop) {
    return loop.error();
  }
  const auto line = open_sip_line(**loop, options);
  if (!line) {
    return line.error();
  }
  catch_signals();
  const Result<std::unique_ptr<net::Pty>> pty = net::Pty::create(options.class1.pty);
  if (!pty) {
    return pty.error();
  }
  return ModemService(**loop, **pty, **line, std::move(*sources), options).run();
}

}  // namespace huefax::cli

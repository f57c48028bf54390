#include "host/modem_service.hpp"

#include "net/serial/pty_modem.hpp"

namespace huefax::host {
namespace {

// Serves until it is asked to stop. The first request lets the call in hand end, and a second does not.
class ModemService {
 public:
  ModemService(net::EventLoop& loop, const net::Pty& pty, net::Line& line, const LineSettings& settings,
               const Observer& observer)
      : loop_(loop),
        line_(line),
        settings_(settings),
        observer_(observer),
        modem_(std::in_place, loop, pty, line, observer.inform),
        tick_(loop, [this] { tick(); }) {}

  Result<bool> run(const std::string& link) {
    line_.set_failure_handler([this](const Outcome& failure) {
      observer_.warn("huefax: " + failure.message);
      line_failed_ = true;
    });
    const Status listening =
        line_.listen([this](std::unique_ptr<net::IncomingCall> incoming) { take(std::move(incoming)); });
    if (!listening) {
      return listening.error();
    }
    observer_.inform("the modem is " + link);
    observer_.inform("listening on " + line_.local_address());
    tick_.expire_after({});
    loop_.run();
    return !line_failed_;
  }

 private:
  void take(std::unique_ptr<net::IncomingCall> incoming) {
    if (!settings_.allows(*incoming)) {
      observer_.inform("refused " + incoming->remote_address() + ": its source is not allowed");
      incoming->refuse(net::IncomingCall::Refusal::forbidden);
    } else if (modem_) {
      modem_->offer(std::move(incoming));
    }
  }

  void tick() {
    const bool stopping = observer_.stop_requests() > 0 || line_failed_;
    if (stopping && (!modem_->has_call() || observer_.stop_requests() > 1)) {
      modem_.reset();
      line_.close([this] { loop_.stop(); });
      return;
    }
    if (stopping && !std::exchange(draining_, true)) {
      observer_.inform("stopping when the call ends; a second signal stops at once");
      modem_->stop_taking_calls();
    }
    tick_.expire_after(std::chrono::milliseconds(100));
  }

  net::EventLoop& loop_;
  net::Line& line_;
  const LineSettings& settings_;
  const Observer& observer_;
  std::optional<net::PtyModem> modem_;
  net::Timer tick_;
  bool line_failed_ = false;
  bool draining_ = false;
};

}  // namespace

Result<bool> serve_modem(const LineSettings& line, const std::string& link, const Observer& observer) {
  net::EventLoop loop;
  t30::Settings protocol;  // T.30 is the modem's host's
  const Result<std::unique_ptr<net::Line>> opened = open_line(loop, line, protocol, false, observer);
  if (!opened) {
    return opened.error();
  }
  const Result<std::unique_ptr<net::Pty>> pty = net::Pty::create(link);
  if (!pty) {
    return pty.error();
  }
  return ModemService(loop, **pty, **opened, line, observer).run(link);
}

}  // namespace huefax::host

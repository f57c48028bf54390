#include "host/modem_service.hpp"

#include "host/refusal_log.hpp"
#include "net/serial/pty_modem.hpp"

namespace huefax::host {
namespace {

// Serves until it is asked to stop. The first request lets the call in hand end, and a second does not.
class ModemService {
 public:
  ModemService(net::EventLoop& loop, const net::Pty& pty, net::Line& line, const Observer& observer)
      : loop_(loop),
        line_(line),
        observer_(observer),
        refusals_(loop, observer),
        modem_(std::in_place, loop, pty, line, observer.inform),
        tick_(loop, [this] { tick(); }) {}

  Result<bool> run(const std::string& link) {
    line_.set_failure_handler([this](const Outcome& failure) {
      observer_.warn("huefax: " + failure.message);
      line_failed_ = true;
    });
    line_.set_refusal_handler([this](const net::RefusedCall& call) { refusals_.note(call); });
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
    if (modem_) {
      modem_->offer(std::move(incoming));
    }
  }

  void tick() {
    if (std::exchange(reload_requests_met_, observer_.reload_requests()) != observer_.reload_requests()) {
      line_.reload();
    }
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
  const Observer& observer_;
  RefusalLog refusals_;
  std::optional<net::PtyModem> modem_;
  net::Timer tick_;
  int reload_requests_met_ = 0;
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
  return ModemService(loop, **pty, **opened, observer).run(link);
}

}  // namespace huefax::host

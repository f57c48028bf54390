#include "host/gateway_service.hpp"

#include <fmt/format.h>

#include <list>

#include "host/refusal_log.hpp"
#include "terminal/gateway/bridge.hpp"

namespace huefax::host {
namespace {

using Refusal = net::IncomingCall::Refusal;

// The caller is answered only once the destination has, so that it learns of a refusal.
class BridgedCall {
 public:
  BridgedCall(const terminal::GatewaySettings& settings, std::unique_ptr<net::IncomingCall> incoming)
      : bridge_(settings),
        parties_(parties_words(incoming->remote_address(), incoming->dialled())),
        ringing_(std::move(incoming)) {}

  Status dial(net::Line& line, const std::string& destination) {
    auto call =
        line.dial(destination, &bridge_.leg(Role::answerer),
                  {.connected = [this] { connected_ = true; }, .ended = [this] { onward_ended_ = true; }});
    if (!call) {
      return call.error();
    }
    onward_ = std::move(*call);
    return {};
  }

  // True once both legs have ended.
  bool attend() {
    if (ringing_ && (onward_ended_ || ringing_->abandoned())) {
      const std::optional<Outcome>& failure = onward_->facts().failure;
      ringing_->refuse(failure && failure->cause == Cause::busy ? Refusal::busy : Refusal::unavailable);
      ringing_.reset();
      onward_->hang_up();
    } else if (ringing_ && connected_) {
      inward_ = std::exchange(ringing_, nullptr)->answer(&bridge_.leg(Role::caller), {.ended = [this] {
        inward_ended_ = true;
      }});
    }
    return onward_ended_ && (!inward_ || inward_ended_);
  }

  std::string words() const {
    const std::optional<terminal::GatewayReport> seen = bridge_.report();
    if (!inward_) {
      const std::optional<Outcome>& failure = onward_->facts().failure;
      return fmt::format("call {}: not connected: {}", parties_,
                         failure ? failure->message : "it was given up");
    }
    if (!seen) {
      return fmt::format("call {}: passed through as audio", parties_);
    }
    const auto medium = [](const net::Call& leg) {
      return leg.facts().transport == Transport::t38 ? "T.38" : "G.711";
    };
    return fmt::format("call {}: {} to {}; pages confirmed: {}{}{}; packets: {} recovered, {} lost", parties_,
                       medium(*inward_), medium(*onward_), seen->pages_confirmed,
                       seen->rate ? ", " + t30::name(*seen->rate) : "", seen->ecm ? " with ECM" : "",
                       seen->counts.recovered, seen->counts.lost);
  }

 private:
  terminal::Bridge bridge_;  // outlives the legs
  std::string parties_;
  std::unique_ptr<net::IncomingCall> ringing_;
  std::unique_ptr<net::Call> inward_;
  std::unique_ptr<net::Call> onward_;
  bool connected_ = false;
  bool inward_ended_ = false;
  bool onward_ended_ = false;
};

// The first request to stop lets the calls in hand end, and a second does not.
class GatewayService {
 public:
  GatewayService(net::EventLoop& loop, net::Line& line, const GatewayServiceSettings& settings,
                 net::SipAddress destination, const Observer& observer)
      : loop_(loop),
        line_(line),
        settings_(settings),
        destination_(std::move(destination)),
        observer_(observer),
        refusals_(loop, observer),
        tick_(loop, [this] { tick(); }) {}

  Result<bool> run() {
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
    observer_.listening(line_.local_address());
    tick_.expire_after({});
    loop_.run();
    return !line_failed_;
  }

 private:
  void take(std::unique_ptr<net::IncomingCall> incoming) {
    if (draining_ || std::ssize(calls_) >= settings_.max_calls) {
      using Reason = net::RefusedCall::Reason;
      refusals_.refuse(*incoming, draining_ ? Reason::draining : Reason::full, Refusal::unavailable);
      return;
    }
    const std::optional<std::string> number = net::telephone_user(incoming->dialled());
    std::string destination = settings_.line.destination;
    if (destination_.user.empty() && number) {
      destination.insert(destination.find(':') + 1, *number + "@");
    }
    if (const Status dialled =
            calls_.emplace_back(settings_.gateway, std::move(incoming)).dial(line_, destination);
        !dialled) {
      observer_.warn("huefax: " + dialled.error().message);
      calls_.pop_back();
    }
    tick_.expire_after({});
  }

  void tick() {
    if (std::exchange(reload_requests_met_, observer_.reload_requests()) != observer_.reload_requests()) {
      line_.reload();
    }
    calls_.remove_if([this](BridgedCall& call) {
      const bool over = call.attend();
      if (over) {
        observer_.inform(call.words());
      }
      return over;
    });
    const bool stopping = observer_.stop_requests() > 0 || line_failed_;
    if (stopping && (calls_.empty() || observer_.stop_requests() > 1)) {
      calls_.clear();
      line_.close([this] { loop_.stop(); });
      return;
    }
    if (stopping && !std::exchange(draining_, true)) {
      observer_.inform("stopping when the calls end; a second signal stops at once");
      line_.set_accepting(false);
      line_.withdraw();
    }
    tick_.expire_after(std::chrono::milliseconds(calls_.empty() ? 100 : 20));
  }

  net::EventLoop& loop_;
  net::Line& line_;
  const GatewayServiceSettings& settings_;
  net::SipAddress destination_;
  const Observer& observer_;
  RefusalLog refusals_;
  std::list<BridgedCall> calls_;
  net::Timer tick_;
  int reload_requests_met_ = 0;
  bool line_failed_ = false;
  bool draining_ = false;
};

}  // namespace

Result<bool> serve_gateway(const GatewayServiceSettings& settings, const Observer& observer) {
  Result<net::SipAddress> destination = net::parse_sip_address(settings.line.destination);
  if (!destination) {
    return destination.error();
  }
  net::EventLoop loop;
  t30::Settings protocol;  // T.30 is the terminals'
  const Result<std::unique_ptr<net::Line>> line = open_line(loop, settings.line, protocol, false, observer);
  if (!line) {
    return line.error();
  }
  return GatewayService(loop, **line, settings, std::move(*destination), observer).run();
}

}  // namespace huefax::host

#include "net/sip/line.hpp"

#include <deque>

#include "net/sip/call.hpp"
#include "net/sip/registration.hpp"

namespace huefax::net {
namespace {

constexpr std::chrono::seconds longest_closing{3};

class IncomingSipCall final : public IncomingCall {
 public:
  IncomingSipCall(MediaStream::Context context, SipCall::Parts parts, SipMessage invite)
      : context_(context), parts_(std::move(parts)), invite_(std::move(invite)) {}
  ~IncomingSipCall() override { IncomingSipCall::refuse(Refusal::unavailable); }
  IncomingSipCall(const IncomingSipCall&) = delete;
  IncomingSipCall& operator=(const IncomingSipCall&) = delete;

  const std::string& remote_address() const override { return invite_.from; }
  std::optional<SocketAddress> source() const override { return invite_.source; }
  std::string dialled() const override { return invite_.called_user; }
  bool abandoned() const override { return !parts_.session || !parts_.session->ringing(); }

  std::unique_ptr<Call> answer(Endpoint any_endpoint, CallHandlers handlers) override {
    t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
    auto call = std::make_unique<SipCall>(context_, std::move(parts_), endpoint, std::move(handlers));
    call->answer(invite_);
    return call;
  }

  void refuse(Refusal refusal) override {
    constexpr std::array statuses{486, 503, 403};
    if (parts_.session) {
      parts_.session->refuse(statuses.at(static_cast<std::size_t>(refusal)));
    }
  }

  const std::shared_ptr<SipSession>& session() const { return parts_.session; }

 private:
  MediaStream::Context context_;
  SipCall::Parts parts_;
  SipMessage invite_;
};

// A call that waits for the registration, and may be destroyed meanwhile.
class SharedCall final : public Call {
 public:
  explicit SharedCall(std::shared_ptr<SipCall> call) : call_(std::move(call)) {}

  void wake() override { call_->wake(); }
  void hang_up() override { call_->hang_up(); }
  const LineFacts& facts() const override { return call_->facts(); }

 private:
  std::shared_ptr<SipCall> call_;
};

class SipLine final : public Line {
 public:
  SipLine(EventLoop& loop, SipSettings settings)
      : loop_(loop),
        settings_(std::move(settings)),
        ports_(settings_.media_ports),
        housekeeping_(loop, [this] { do_housekeeping(); }),
        closing_(loop, [this] { finish_closing(); }) {}

  Status open() {
    if (!settings_.capture_path.empty()) {
      Result<std::unique_ptr<Capture>> capture = Capture::create(settings_.capture_path);
      if (!capture) {
        return capture.error();
      }
      capture_ = std::move(*capture);
    }
    if (settings_.registers && (!settings_.account || settings_.account->user.empty())) {
      return Error{ErrorKind::invalid_argument, "a registration needs an account, as sip:USER@DOMAIN"};
    }
    if (!settings_.proxy && !settings_.registers) {
      return {};
    }
    const std::optional<SipAddress>& server = settings_.proxy ? settings_.proxy : settings_.account;
    Status status = bind(server);
    status = status ? agent_->check_reach(*server) : status;
    if (status && settings_.registers) {
      registering_ = true;
      registration_.emplace(*agent_, SipHop(*server), [this](const std::optional<Outcome>& failure) {
        registering_ = false;
        registration_failure_ = failure;
        housekeeping_.expire_after({});
      });
    }
    return status;
  }

  Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint any_endpoint,
                                     CallHandlers handlers) override {
    t30::Endpoint& endpoint = *std::get<t30::Endpoint*>(any_endpoint);
    const Result<SipAddress> target = address_of(destination);
    if (!target) {
      return target.error();
    }
    const SipHop hop(settings_.proxy.value_or(*target));
    if (target->transport_or_default() == SipTransport::tls &&
        hop.address.transport_or_default() != SipTransport::tls) {
      return Error{ErrorKind::invalid_argument,
                   target->uri() + " needs TLS, and the proxy is not reached by it"};
    }
    Status ready = agent_ ? Status() : bind(hop.address);
    ready = ready ? agent_->check_reach(hop.address) : ready;
    if (!ready) {
      return ready.error();
    }
    const SipPresence presence = agent_->presence(hop);
    Result<UdpSocket> socket = ports_.open(presence.local);
    if (!socket) {
      return socket.error();
    }
    SipAddress from = settings_.account.value_or(presence.contact);
    from.user = from.user.empty() ? "huefax" : from.user;
    SipCall::Parts parts{adopt(std::make_shared<SipSession>(*agent_, hop, from, *target, reaper())),
                         std::move(*socket), presence.media_host, target->uri()};
    const auto call =
        std::make_shared<SipCall>(media_context(), std::move(parts), endpoint, std::move(handlers));
    undialled_.push_back(call);
    housekeeping_.expire_after({});
    return std::unique_ptr<Call>(std::make_unique<SharedCall>(call));
  }

  Status listen(IncomingCallHandler on_call) override {
    if (!settings_.local) {
      return Error{ErrorKind::invalid_argument, "a SIP line needs an address to listen on"};
    }
    if (Status bound = agent_ ? Status() : bind(std::nullopt); !bound) {
      return bound;
    }
    // A registrar may call back over the connection that we opened.
    if (agent_->local().transport == SipTransport::tls && settings_.tls.certificate.empty() &&
        !settings_.registers) {
      return Error{ErrorKind::invalid_argument, "listening on TLS needs a certificate"};
    }
    on_call_ = std::move(on_call);
    return {};
  }

  void set_failure_handler(const std::function<void(const Outcome&)>& on_failure) override {
    on_failure_ = on_failure;
  }
  void set_accepting(bool accepting) override { accepting_ = accepting; }

  std::string local_address() const override {
    if (!agent_) {
      return "";
    }
    SipAddress local = agent_->local();
    local.sips = local.transport == SipTransport::tls;
    local.transport.reset();
    return local.uri();
  }

  void close(std::function<void()> closed) override {
    on_closed_ = std::move(closed);
    on_call_ = nullptr;
    on_failure_ = nullptr;
    incoming_calls_.clear();
    if (registration_) {
      registering_ = true;
      registration_->withdraw([this] {
        registering_ = false;
        housekeeping_.expire_after({});
      });
    }
    housekeeping_.expire_after({});
    closing_.expire_after(longest_closing);
  }

 private:
  Status bind(const std::optional<SipAddress>& first_hop) {
    Result<std::unique_ptr<SipAgent>> agent =
        SipAgent::open(loop_, settings_, first_hop, capture_.get(),
                       [this](std::unique_ptr<SipIncoming> request) { take_request(std::move(request)); });
    if (!agent) {
      return agent.error();
    }
    agent_ = std::move(*agent);
    return {};
  }

  Result<SipAddress> address_of(const std::string& destination) const {
    const std::string rest = destination.starts_with("sip:") ? destination.substr(4) : destination;
    const std::optional<std::string> number =
        SocketAddress::parse(rest, 0) ? std::nullopt : telephone_user(rest);
    if (!number) {
      return parse_sip_address(destination);
    }
    std::optional<SipAddress> target = settings_.account ? settings_.account : settings_.proxy;
    if (!target) {
      return Error{ErrorKind::invalid_argument,
                   "a number with no host needs a SIP account or a proxy to dial it through"};
    }
    target->user = *number;
    return *target;
  }

  void take_request(std::unique_ptr<SipIncoming> request) {
    const SipMessage& message = request->message();
    const std::string abilities(sip_abilities);
    if (message.method == SipMethod::ack) {
      return;
    }
    if (message.method == SipMethod::invite && !message.in_dialog) {
      take_invite(std::move(request));
    } else if (!settings_.allowed.allows(message.source)) {
      request->reply(403);
    } else if (message.method == SipMethod::options && !message.in_dialog) {
      request->reply(accepting_ && on_call_ ? 200 : 503, {abilities + "Accept: application/sdp\r\n"});
    } else if (!message.in_dialog &&
               (message.method == SipMethod::other || message.method == SipMethod::register_contact)) {
      request->reply(405, {abilities});
    } else {
      request->reply(481);
    }
  }

  void take_invite(std::unique_ptr<SipIncoming> request) {
    SipMessage invite = request->message();
    if (!on_call_) {
      request->reply(503);
      return;
    }
    // The host refuses a source that is not allowed, and counts it.
    if (settings_.allowed.allows(invite.source) && !can_take(*request)) {
      return;
    }
    const SipPresence presence = request->presence();
    Result<UdpSocket> socket = ports_.open(presence.local);
    if (!socket) {
      settings_.warn("refused " + invite.from + ": " + socket.error().message);
      request->reply(503);
      return;
    }
    SipCall::Parts parts{adopt(std::make_shared<SipSession>(*agent_, std::move(request), reaper())),
                         std::move(*socket), presence.media_host, invite.from};
    incoming_calls_.push_back(
        std::make_unique<IncomingSipCall>(media_context(), std::move(parts), std::move(invite)));
    housekeeping_.expire_after({});
  }

  bool can_take(SipIncoming& request) const {
    const SipMessage& invite = request.message();
    if (refuse_if_beyond_us(request)) {
      settings_.inform("refused " + invite.from + ": it needs " +
                       (invite.unsupported.empty() ? "a body that is not SDP" : invite.unsupported));
      return false;
    }
    if (!invite.sdp.empty()) {
      if (const auto trial = SdpSession(abilities_of(settings_), {}, 1).answer(invite.sdp); !trial) {
        settings_.inform("refused " + invite.from + ": " + trial.error().message);
        refuse_offer(request, trial.error());
        return false;
      }
    }
    return true;
  }

  // All that reaches the host waits for this, so that it is never called from within Sofia-SIP or itself.
  void do_housekeeping() {
    while (!incoming_calls_.empty()) {
      std::unique_ptr<IncomingSipCall> incoming = std::move(incoming_calls_.front());
      incoming_calls_.pop_front();
      const std::shared_ptr<SipSession> session = incoming->session();
      if (session->ringing()) {
        on_call_(std::move(incoming));
        session->ring();
      }
    }
    if (!registering_) {
      dial_those_waiting();
    }
    if (registration_failure_ && on_failure_) {
      std::exchange(on_failure_, nullptr)(*registration_failure_);
    }
    if (std::erase_if(sessions_,
                      [](const std::shared_ptr<SipSession>& session) { return session->finished(); }) > 0) {
      flush_capture();
    }
    if (on_closed_ && sessions_.empty() && !registering_) {
      finish_closing();
    }
  }

  void dial_those_waiting() {
    for (const std::weak_ptr<SipCall>& waiting : std::exchange(undialled_, {})) {
      if (const std::shared_ptr<SipCall> call = waiting.lock()) {
        registration_failure_ ? call->fail(*registration_failure_) : call->dial();
      }
    }
  }

  void finish_closing() {
    closing_.cancel();
    flush_capture();
    if (const std::function<void()> closed = std::exchange(on_closed_, nullptr)) {
      closed();
    }
  }

  void flush_capture() {
    if (const Status written = capture_ ? capture_->flush() : Status();
        !written && !std::exchange(capture_failed_, true)) {
      settings_.warn(written.error().message);
    }
  }

  std::shared_ptr<SipSession> adopt(std::shared_ptr<SipSession> session) {
    return sessions_.emplace_back(std::move(session));
  }
  std::function<void()> reaper() {
    return [this] { housekeeping_.expire_after({}); };
  }
  MediaStream::Context media_context() const { return {loop_, settings_, capture_.get()}; }

  EventLoop& loop_;
  SipSettings settings_;
  MediaPorts ports_;
  Timer housekeeping_;
  Timer closing_;
  std::unique_ptr<Capture> capture_;
  std::unique_ptr<SipAgent> agent_;
  std::optional<SipRegistration> registration_;
  std::vector<std::shared_ptr<SipSession>> sessions_;
  std::deque<std::unique_ptr<IncomingSipCall>> incoming_calls_;
  std::vector<std::weak_ptr<SipCall>> undialled_;

  IncomingCallHandler on_call_;
  std::function<void(const Outcome&)> on_failure_;
  std::function<void()> on_closed_;
  std::optional<Outcome> registration_failure_;
  bool registering_ = false;
  bool accepting_ = true;
  bool capture_failed_ = false;
};

}  // namespace

Result<std::unique_ptr<Line>> open_sip_line(EventLoop& loop, SipSettings settings) {
  auto line = std::make_unique<SipLine>(loop, std::move(settings));
  if (const Status opened = line->open(); !opened) {
    return opened.error();
  }
  return std::unique_ptr<Line>(std::move(line));
}

}  // namespace huefax::net

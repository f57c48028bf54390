#include "net/sip/line.hpp"

#include "net/sip/binding.hpp"
#include "net/sip/call.hpp"
#include "net/sip/registration.hpp"

namespace huefax::net {
namespace {

constexpr std::chrono::seconds longest_closing{3};

class IncomingSipCall final : public IncomingCall {
 public:
  IncomingSipCall(const SipSettings& settings, SipCall::Parts parts, SipMessage invite)
      : settings_(settings), parts_(std::move(parts)), invite_(std::move(invite)) {}
  ~IncomingSipCall() override { IncomingSipCall::refuse(Refusal::unavailable); }
  IncomingSipCall(const IncomingSipCall&) = delete;
  IncomingSipCall& operator=(const IncomingSipCall&) = delete;

  const std::string& remote_address() const override { return invite_.parties.from; }
  std::optional<SocketAddress> source() const override { return invite_.flow.peer; }
  std::string dialled() const override { return invite_.dialled; }
  std::string addressee() const override {
    const std::optional<SipAddress>& account = settings_.account;
    return settings_.registers && unescaped(account->user) == invite_.dialled ? invite_.addressee : "";
  }
  bool abandoned() const override { return !parts_.session || !parts_.session->ringing(); }

  std::unique_ptr<Call> answer(Endpoint endpoint, CallHandlers handlers) override {
    auto call = std::make_unique<SipCall>(std::move(parts_), endpoint, std::move(handlers));
    call->answer(invite_);
    return call;
  }

  void refuse(Refusal refusal) override {
    constexpr std::array statuses{486, 503, 403, 404};
    if (parts_.session) {
      parts_.session->refuse(statuses.at(static_cast<std::size_t>(refusal)));
    }
  }

 private:
  const SipSettings& settings_;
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
    if (settings_.registers && (!settings_.account || settings_.account->user.empty())) {
      return Error{ErrorKind::invalid_argument, "a registration needs an account, as sip:USER@DOMAIN"};
    }
    const std::optional<SipAddress> server = settings_.server();
    if (!server) {
      return {};
    }
    Status status = bind(server);
    status = status ? binding_.check_reach(*server) : status;
    if (status && settings_.registers) {
      registering_ = true;
      registration_.emplace(*agent_, *server, [this](const std::optional<Outcome>& failure) {
        registering_ = false;
        registration_failure_ = failure;
        housekeeping_.expire_after({});
      });
    }
    return status;
  }

  Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint endpoint,
                                     CallHandlers handlers) override {
    const Result<SipAddress> target = address_of(destination);
    if (!target) {
      return target.error();
    }
    const SipAddress hop = settings_.proxy.value_or(*target);
    if (target->transport_or_default() == SipTransport::tls &&
        hop.transport_or_default() != SipTransport::tls) {
      return Error{ErrorKind::invalid_argument,
                   target->uri() + " needs TLS, and the proxy is not reached by it"};
    }
    Status ready = agent_ ? Status() : bind(hop);
    ready = ready ? binding_.check_reach(hop) : ready;
    if (!ready) {
      return ready.error();
    }
    const SipPresence presence = agent_->presence(hop);
    Result<MediaSockets> sockets = ports_.open(presence.local);
    if (!sockets) {
      return sockets.error();
    }
    SipAddress from = settings_.account.value_or(presence.contact);
    from.user = from.user.empty() ? "huefax" : from.user;
    SipCallerSettings caller = settings_.caller;
    CallOrigin& origin = handlers.origin;
    if (const std::optional<std::string> number = telephone_user(origin.number)) {
      caller.asserted_identity = SipAddress{.user = *number, .host = from.host}.uri();
      from.user = caller.from_account ? from.user : *number;
    }
    caller.name = origin.name.empty() ? caller.name : origin.name;
    origin.digits = origin.digits.empty() ? caller.digits : origin.digits;
    SipCall::Parts parts{adopt(std::make_shared<SipSession>(*agent_, hop, from, *target, caller, reaper())),
                         std::move(*sockets), presence.media_host, target->uri()};
    const auto call = std::make_shared<SipCall>(std::move(parts), endpoint, std::move(handlers));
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
    if (binding_.transport == SipTransport::tls && settings_.tls.certificate.empty() &&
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

  void set_refusal_handler(const std::function<void(const RefusedCall&)>& on_refusal) override {
    on_refusal_ = on_refusal;
  }

  void withdraw() override {
    if (registration_ && !std::exchange(withdrawn_, true)) {
      registering_ = true;
      registration_->withdraw([this] {
        registering_ = false;
        housekeeping_.expire_after({});
      });
    }
  }

  void reload() override {
    if (agent_) {
      agent_->network().reload();
    }
  }

  LineHealth health() const override {
    return {registration_ ? std::optional(registration_->registered()) : std::nullopt,
            agent_ ? agent_->network().counts() : ConnectionCounts()};
  }

  std::string local_address() const override { return agent_ ? binding_.uri() : ""; }

  void close(std::function<void()> closed) override {
    on_closed_ = std::move(closed);
    on_call_ = nullptr;
    on_failure_ = nullptr;
    on_refusal_ = [](const RefusedCall&) {};
    withdraw();
    housekeeping_.expire_after({});
    closing_.expire_after(longest_closing);
  }

 private:
  Status bind(const std::optional<SipAddress>& first_hop) {
    Result<SipBinding> binding = SipBinding::choose(settings_, first_hop);
    if (binding && settings_.srtp_use == SrtpUse::required && binding->transport != SipTransport::tls) {
      return Error{ErrorKind::invalid_argument, "SRTP needs SIP over TLS, which carries its keys"};
    }
    Result<std::unique_ptr<SipNetwork>> network =
        binding ? open_sip_network(loop_, settings_, binding->local, binding->transport) : binding.error();
    if (!network) {
      return network.error();
    }
    binding_ = *binding;
    binding_.local = (*network)->local_address();
    agent_.emplace(loop_, settings_, std::move(*network), binding_.outward,
                   [this](std::unique_ptr<SipIncoming> request) { take_request(std::move(request)); });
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
    if (message.method == SipMethod::invite && !message.in_dialog()) {
      take_invite(std::move(request));
    } else if (!settings_.allowed.allows(message.flow.peer)) {
      request->reply(403);
    } else if (message.method == SipMethod::options && !message.in_dialog()) {
      request->reply(accepting_ && on_call_ ? 200 : 503, {abilities + "Accept: application/sdp\r\n"});
    } else if (!message.in_dialog() &&
               (message.method == SipMethod::other || message.method == SipMethod::register_contact)) {
      request->reply(405, {abilities});
    } else {
      request->reply(481);
    }
  }

  void take_invite(std::unique_ptr<SipIncoming> request) {
    SipMessage invite = request->message();
    if (!settings_.allowed.allows(invite.flow.peer)) {
      request->reply(403);
      report_refusal(invite, RefusedCall::Reason::forbidden, "its source is not allowed");
      return;
    }
    if (!on_call_) {
      request->reply(503, advice_for(503));
      return;
    }
    if (!can_take(*request)) {
      return;
    }
    const SipPresence presence = agent_->presence(invite.flow, invite.sips);
    Result<MediaSockets> sockets = ports_.open(presence.local);
    if (!sockets) {
      request->reply(503, advice_for(503));
      report_refusal(invite, RefusedCall::Reason::full, sockets.error().message);
      return;
    }
    const auto session = adopt(std::make_shared<SipSession>(*agent_, std::move(request), reaper()));
    SipCall::Parts parts{session, std::move(*sockets), presence.media_host, invite.parties.from};
    on_call_(std::make_unique<IncomingSipCall>(settings_, std::move(parts), std::move(invite)));
    session->ring();
  }

  bool can_take(SipIncoming& request) const {
    const SipMessage& invite = request.message();
    if (refuse_if_beyond_us(request)) {
      report_refusal(
          invite, RefusedCall::Reason::unsuitable,
          "it needs " + (invite.unsupported.empty() ? "a body that is not SDP" : invite.unsupported));
      return false;
    }
    if (!invite.sdp.empty()) {
      const MediaAbilities abilities = abilities_of(settings_, invite.flow.transport == SipTransport::tls);
      if (const auto trial = SdpSession(abilities, {}, 1).answer(invite.sdp); !trial) {
        refuse_offer(request, trial.error());
        report_refusal(invite, RefusedCall::Reason::unsuitable, trial.error().message);
        return false;
      }
    }
    return true;
  }

  void report_refusal(const SipMessage& invite, RefusedCall::Reason reason, const std::string& detail) const {
    on_refusal_({reason, invite.parties.from, invite.dialled, detail});
  }

  // It waits for the loop, so that the host is never called from within its own call.
  void do_housekeeping() {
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
    if (const Status written = settings_.capture ? settings_.capture->flush() : Status();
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
  EventLoop& loop_;
  SipSettings settings_;
  MediaPorts ports_;
  Timer housekeeping_;
  Timer closing_;
  SipBinding binding_;
  std::optional<SipAgent> agent_;
  std::optional<SipRegistration> registration_;
  std::vector<std::shared_ptr<SipSession>> sessions_;
  std::vector<std::weak_ptr<SipCall>> undialled_;

  IncomingCallHandler on_call_;
  std::function<void(const Outcome&)> on_failure_;
  std::function<void(const RefusedCall&)> on_refusal_ = [](const RefusedCall&) {};
  std::function<void()> on_closed_;
  std::optional<Outcome> registration_failure_;
  bool registering_ = false;
  bool withdrawn_ = false;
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

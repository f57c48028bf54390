#include "net/sip/transaction.hpp"

#include <fmt/format.h>
#include <sys/eventfd.h>

#include "net/random.hpp"
#include "net/sip/sofia.hpp"
#include "net/sip/text.hpp"
#include "os/descriptor.hpp"

namespace huefax::net {
namespace {

constexpr int most_sip_challenges = 4;  // a proxy's and the far end's, and a stale nonce from each
constexpr const char* sip_product = "Huefax";

using SofiaMessage = std::unique_ptr<msg_t, decltype(&msg_destroy)>;
SofiaMessage owned(msg_t* message) { return {message, msg_destroy}; }

const char* sdp_type(const SipContent& content) { return content.sdp.empty() ? nullptr : "application/sdp"; }

const char* method_name(SipMethod method) {
  constexpr std::array names{"INVITE", "ACK", "CANCEL", "BYE", "UPDATE", "OPTIONS", "REGISTER", "INFO"};
  return names.at(static_cast<std::size_t>(method));
}

// A Via whose host is not where the packet came from, with no proxy between.
bool is_direct_from_behind_nat(const sip_t& request) {
  return request.sip_via->v_next == nullptr && request.sip_via->v_received != nullptr &&
         request.sip_record_route == nullptr;
}

}  // namespace

SipIncoming::SipIncoming(SipAgent& agent, nta_incoming_t* request)
    : agent_(agent),
      request_(request),
      message_(read_sip_message(owned(nta_incoming_getrequest(request)).get())) {
  tport_t* const carrier = nta_incoming_transport(agent.sofia(), request, nullptr);
  if (tport_is_reliable(carrier) != 0) {
    transport_ = tport_has_tls(carrier) != 0 ? SipTransport::tls : SipTransport::tcp;
  }
  tport_unref(carrier);
}

SipIncoming::~SipIncoming() { nta_incoming_destroy(request_); }

SipPresence SipIncoming::presence() const {
  return agent_.presence(message_.source, transport_, message_.sips);
}

void SipIncoming::reply(int status, const SipContent& content) {
  if (nta_incoming_status(request_) < 200) {
    nta_incoming_treply(request_, status, sip_status_phrase(status), SIPTAG_SERVER_STR(sip_product),
                        SIPTAG_HEADER_STR(sofia::or_null(content.headers)),
                        SIPTAG_CONTENT_TYPE_STR(sdp_type(content)),
                        SIPTAG_PAYLOAD_STR(sofia::or_null(content.sdp)), TAG_END());
  }
}

void SipIncoming::await_ack_or_cancel(AckOrCancelHandler handler) {
  on_ack_or_cancel_ = std::move(handler);
  const auto take = [](void* magic, nta_incoming_t* request, const sip_t* ack_or_cancel) {
    const SipIncoming& self = *static_cast<SipIncoming*>(magic);
    return sofia::guarded(self.agent_.loop(), [&] {
      std::optional<SipMessage> message;
      if (ack_or_cancel != nullptr) {
        message = read_sip_message(owned(nta_incoming_getrequest_ackcancel(request)).get());
      }
      const AckOrCancelHandler kept = self.on_ack_or_cancel_;
      kept(message);
    });
  };
  nta_incoming_bind(request_, take, this);
}

// The Call-ID is random, where Sofia-SIP's would tell the machine's hardware address.
SipDialog::SipDialog(SipAgent& agent, const SipHop& hop, const SipAddress& from, const SipAddress& to,
                     std::string target)
    : agent_(agent),
      call_id_(fmt::format("{:08x}{:08x}{:08x}{:08x}", random_number(), random_number(), random_number(),
                           random_number())),
      hop_(hop),
      target_(std::move(target)) {
  const std::string from_header = fmt::format("<{}>;tag={:08x}", from.identity(), random_number());
  const std::string to_header = "<" + to.identity() + ">";
  leg_ = nta_leg_tcreate(agent.sofia(), nullptr, nullptr, SIPTAG_CALL_ID_STR(call_id_.c_str()),
                         SIPTAG_FROM_STR(from_header.c_str()), SIPTAG_TO_STR(to_header.c_str()), TAG_END());
}

// A stranger who calls and then challenges our BYE would gain a digest to guess the password from.
SipDialog::SipDialog(SipAgent& agent, SipIncoming& invite)
    : agent_(agent),
      call_id_(invite.message().call_id),
      contact_(invite.presence().contact.uri()),
      may_authenticate_(agent.is_our_server(invite.message().source)) {
  const SofiaMessage message = owned(nta_incoming_getrequest(invite.request_));
  const sip_t& sip = *sip_object(message.get());
  leg_ = nta_leg_tcreate(agent.sofia(), nullptr, nullptr, SIPTAG_CALL_ID(sip.sip_call_id),
                         SIPTAG_FROM(sip.sip_to), SIPTAG_TO(sip.sip_from),
                         NTATAG_REMOTE_CSEQ(sip.sip_cseq->cs_seq), TAG_END());
  nta_incoming_tag(invite.request_, nta_leg_tag(leg_, nullptr));
  nta_leg_server_route(leg_, sip.sip_record_route, sip.sip_contact);
  if (invite.transport_ == SipTransport::udp &&
      (is_direct_from_behind_nat(sip) || sip.sip_contact == nullptr)) {
    route_round_nat_ = "sip:" + invite.message().source.to_string() + ";transport=udp";
  }
  keep_connection(nta_incoming_transport(agent.sofia(), invite.request_, nullptr),
                  sip.sip_record_route != nullptr || sip.sip_via->v_next == nullptr);
}

SipDialog::~SipDialog() {
  nta_leg_destroy(leg_);
  tport_unref(connection_);
}

void SipDialog::take_requests(SipAgent::RequestHandler handler) {
  on_request_ = std::move(handler);
  const auto take = [](void* magic, nta_leg_t*, nta_incoming_t* request, const sip_t*) {
    SipDialog& self = *static_cast<SipDialog*>(magic);
    return sofia::guarded(self.agent_.loop(),
                          [&] { self.on_request_(std::make_unique<SipIncoming>(self.agent_, request)); });
  };
  nta_leg_bind(leg_, take, this);
}

void SipDialog::retarget(const SipIncoming& request) {
  const SofiaMessage message = owned(nta_incoming_getrequest(request.request_));
  nta_leg_server_route(leg_, nullptr, sip_object(message.get())->sip_contact);
}

std::string SipDialog::contact_header() const {
  return "Contact: <" + (hop_ ? agent_.presence(*hop_).contact.uri() : contact_) + ">\r\n";
}

nta_outgoing_t* SipDialog::send(msg_t* request, SipOutgoing* owner, const char* invite_branch) {
  nta_response_f* const take = [](void* magic, nta_outgoing_t*, const sip_t* response) {
    SipOutgoing& self = *static_cast<SipOutgoing*>(magic);
    return sofia::guarded(self.dialog_.agent_.loop(), [&] { self.take(response); });
  };
  const bool connected = connection_ != nullptr && tport_is_clear_to_send(connection_) != 0;
  nta_outgoing_t* const sent = nta_outgoing_mcreate(agent_.sofia(), owner == nullptr ? nullptr : take, owner,
                                                    sofia::url(hop_ ? hop_->route : route_round_nat_),
                                                    request, NTATAG_TPORT(connected ? connection_ : nullptr),
                                                    NTATAG_ACK_BRANCH(invite_branch), TAG_END());
  if (sent == nullptr) {
    msg_destroy(request);
  }
  return sent;
}

void SipDialog::confirm(nta_outgoing_t* invite, const sip_t& answer) {
  if (hop_) {
    contact_ = agent_.presence(*hop_).contact.uri();
    if (answer.sip_contact == nullptr) {
      route_round_nat_ = hop_->route;
    }
    hop_.reset();
    nta_leg_rtag(leg_, answer.sip_to->a_tag);
    nta_leg_client_reroute(leg_, answer.sip_record_route, answer.sip_contact, 1);
    keep_connection(nta_outgoing_transport(invite), answer.sip_record_route != nullptr);
  } else {
    nta_leg_client_reroute(leg_, nullptr, answer.sip_contact, 0);
  }
}

// A new connection may not get through a firewall, and a Contact seldom holds the name in the certificate.
void SipDialog::keep_connection(tport_t* connection, bool wanted) {
  if (tport_is_reliable(connection) != 0 && (wanted || tport_has_tls(connection) != 0)) {
    connection_ = connection;
  } else {
    tport_unref(connection);
  }
}

SipOutgoing::SipOutgoing(SipDialog& dialog, SipMethod method, Composer compose, ResponseHandler on_response)
    : dialog_(dialog),
      method_(method),
      compose_(std::move(compose)),
      on_response_(std::move(on_response)),
      home_(static_cast<su_home_t*>(su_home_new(sizeof(su_home_t)))),

      unsent_(dialog.agent_.loop(), [this] {
        nta_outgoing_destroy(std::exchange(request_, nullptr));
        deliver(own_response(503, "the request cannot be addressed"));
      }) {
  SipAgent::TlsWatchers& watchers = dialog.agent_.tls_watchers();
  tls_watcher_ = watchers.insert(watchers.end(), [this](const SocketAddress& peer, const Outcome& failure) {
    take_tls_failure(peer, failure);
  });
  send();
}

SipOutgoing::~SipOutgoing() {
  dialog_.agent_.tls_watchers().erase(tls_watcher_);
  nta_outgoing_destroy(request_);
  su_home_unref(home_);
}

void SipOutgoing::cancel() {
  if (!std::exchange(cancelled_, true) && request_ != nullptr) {
    nta_outgoing_cancel(request_);
  }
}

void SipOutgoing::send() {
  nta_outgoing_destroy(std::exchange(request_, nullptr));
  const SipContent content = compose_();
  const char* const method = method_name(method_);
  SofiaMessage message = owned(nta_msg_create(dialog_.agent_.sofia(), 0));
  sip_t* const sip = sip_object(message.get());
  if (sip_add_tl(message.get(), sip, SIPTAG_USER_AGENT_STR(sip_product),
                 SIPTAG_HEADER_STR(sofia::or_null(content.headers)),
                 SIPTAG_CONTENT_TYPE_STR(sdp_type(content)), SIPTAG_PAYLOAD_STR(sofia::or_null(content.sdp)),
                 TAG_END()) >= 0 &&
      nta_msg_request_complete(message.get(), dialog_.leg_, sip_method_code(method), method,
                               sofia::url(dialog_.target_)) >= 0) {
    if (credentials_ != nullptr) {
      auc_authorize(&credentials_, message.get(), sip);
    }
    request_ = dialog_.send(message.release(), this, nullptr);
  }
  if (request_ == nullptr) {
    unsent_.expire_after({});
  }
}

void SipOutgoing::take(const sip_t* response) {
  if (response == nullptr || nta_sip_is_internal(response) != 0) {
    deliver(own_response(nta_outgoing_status(request_),
                         response == nullptr ? "" : sofia::text(response->sip_status->st_phrase)));
    return;
  }
  SipMessage message = read_sip_message(owned(nta_outgoing_getresponse(request_)).get());
  learn_from(*response, message.source);
  if ((message.status == 401 || message.status == 407) && !cancelled_) {
    message.failure = meet_challenge(*response, message);
    if (!message.failure) {
      send();
      return;
    }
  } else if (message.succeeded() && method_ == SipMethod::invite) {
    dialog_.confirm(request_, *response);
    acknowledge(*response);
  }
  deliver(message);
}

std::optional<Outcome> SipOutgoing::meet_challenge(const sip_t& response, const SipMessage& challenge) {
  const auto failed = [&challenge](std::string_view why) {
    return Outcome{Cause::authentication_failed, fmt::format("{}: {}", why, challenge.summary())};
  };
  const SipSettings& settings = dialog_.agent_.settings();
  if (settings.password.empty() || !dialog_.may_authenticate_) {
    return failed("the far end wants a password, and we have none for it");
  }
  bool understood = false;
  bool fresh = false;
  for (const auto& [first, answer_class] :
       {std::pair{response.sip_www_authenticate, +sip_authorization_class},
        std::pair{response.sip_proxy_authenticate, +sip_proxy_authorization_class}}) {
    for (const msg_auth_t* offered = first; offered != nullptr; offered = offered->au_next) {
      // One at a time, or an algorithm that Sofia-SIP lacks would hide the next. Basic would give the
      // password away.
      msg_auth_t alone = *offered;
      alone.au_next = nullptr;
      const bool digest = sip_text::lower(sofia::text(alone.au_scheme)) == "digest";
      const int taken = digest ? auc_challenge(&credentials_, home_, &alone, answer_class) : -1;
      understood = understood || taken >= 0;
      fresh = fresh || taken > 0;
    }
  }
  if (!understood) {
    return failed("the far end does not offer digest authentication with MD5");
  }
  if (!fresh || ++challenges_ > most_sip_challenges) {
    return failed("the user name or the password was refused");
  }
  const std::string user =
      settings.user.empty() && settings.account ? unescaped(settings.account->user) : settings.user;
  auc_all_credentials(&credentials_, nullptr, nullptr, user.c_str(), settings.password.c_str());
  return std::nullopt;
}

void SipOutgoing::learn_from(const sip_t& response, const SocketAddress& peer) {
  if (!dialog_.hop_) {
    return;
  }
  const sip_via_t& via = *response.sip_via;
  const std::int64_t port = sip_text::number(sofia::text(via.v_rport)).value_or(0);
  const Result<SocketAddress> seen = SocketAddress::parse(
      sofia::text(via.v_received != nullptr ? via.v_received : via.v_host), static_cast<std::uint16_t>(port));
  dialog_.agent_.learn(*dialog_.hop_, peer,
                       seen && port > 0 && port <= UINT16_MAX ? std::optional(*seen) : std::nullopt);
}

void SipOutgoing::take_tls_failure(const SocketAddress& peer, const Outcome& failure) {
  tport_t* const carrier = nta_outgoing_transport(request_);
  if (carrier != nullptr && tport_is_connected(carrier) == 0 &&
      SocketAddress::from_system(tport_get_address(carrier)->ai_addr) == peer) {
    tls_failure_ = failure;
    unsent_.expire_after({});
  }
  tport_unref(carrier);
}

// It has the INVITE's number and credentials (RFC 3261 13.2.2.4). Sofia-SIP repeats it if the answer is
// repeated.
void SipOutgoing::acknowledge(const sip_t& answer) {
  const SofiaMessage invite = owned(nta_outgoing_getrequest(request_));
  const sip_t& asked = *sip_object(invite.get());
  const std::string sequence = fmt::format("{} ACK", answer.sip_cseq->cs_seq);
  SofiaMessage ack = owned(nta_msg_create(dialog_.agent_.sofia(), 0));
  sip_add_tl(ack.get(), sip_object(ack.get()), SIPTAG_CSEQ_STR(sequence.c_str()),
             SIPTAG_AUTHORIZATION(asked.sip_authorization),
             SIPTAG_PROXY_AUTHORIZATION(asked.sip_proxy_authorization), TAG_END());
  if (nta_msg_request_complete(ack.get(), dialog_.leg_, SIP_METHOD_ACK, sofia::url(dialog_.target_)) >= 0) {
    nta_outgoing_destroy(dialog_.send(ack.release(), nullptr, nta_outgoing_branch(request_)));
  }
}

SipMessage SipOutgoing::own_response(int status, std::string_view phrase) const {
  const std::string whom = dialog_.hop_ ? dialog_.hop_->address.uri() : "the far end";

  Outcome failure{Cause::unreachable, std::string(phrase)};
  if (tls_failure_) {
    failure = *tls_failure_;
  } else if (status == 408) {
    failure.message = "it does not respond";
  } else if (const os::Descriptor trial(eventfd(0, EFD_CLOEXEC)); !trial.is_open()) {
    // Sofia-SIP does not say why it could not open a connection.
    failure = {Cause::overloaded, os::last_error("this end cannot open a socket").message};
  } else if (phrase == sip_503_Service_unavailable) {
    failure.message = "the connection was refused or lost";
  } else if (phrase == "DNS Error") {
    failure.message = "its name does not resolve";
  }
  failure.message = fmt::format("cannot reach {}: {}", whom, failure.message);
  return {.status = std::max(status, 400), .phrase = std::string(phrase), .failure = failure};
}

void SipOutgoing::deliver(const SipMessage& response) const {
  const ResponseHandler kept = on_response_;
  kept(response);
}

}  // namespace huefax::net

#pragma once

#include "net/sip/agent.hpp"

struct auth_client_s;
struct nta_incoming_s;
struct nta_outgoing_s;
struct sip_s;      // NOLINT(readability-identifier-naming): Sofia-SIP's
struct su_home_s;  // NOLINT(readability-identifier-naming): Sofia-SIP's
struct tport_s;

// Sofia-SIP's transactions and dialogs, as objects. A handler may destroy the object that called it.
namespace huefax::net {

class SipOutgoing;

// A request to us. Destroying it unanswered answers 500.
class SipIncoming {
 public:
  // Given the ACK or the CANCEL of an INVITE, or nothing if no ACK came.
  using AckOrCancelHandler = std::function<void(const std::optional<SipMessage>&)>;

  SipIncoming(SipAgent& agent, nta_incoming_s* request);
  ~SipIncoming();
  SipIncoming(const SipIncoming&) = delete;
  SipIncoming& operator=(const SipIncoming&) = delete;

  const SipMessage& message() const { return message_; }
  SipPresence presence() const;
  void reply(int status, const SipContent& content = {});
  void await_ack_or_cancel(AckOrCancelHandler handler);

 private:
  friend class SipDialog;

  SipAgent& agent_;
  nta_incoming_s* request_;
  SipMessage message_;
  SipTransport transport_ = SipTransport::udp;
  AckOrCancelHandler on_ack_or_cancel_;
};

// The Call-ID, tags, sequence numbers and route that the requests of a call or a registration share.
class SipDialog {
 public:
  // One that we begin.
  SipDialog(SipAgent& agent, const SipHop& hop, const SipAddress& from, const SipAddress& to,
            std::string target);
  // One that an INVITE begins.
  SipDialog(SipAgent& agent, SipIncoming& invite);
  ~SipDialog();
  SipDialog(const SipDialog&) = delete;
  SipDialog& operator=(const SipDialog&) = delete;

  void take_requests(SipAgent::RequestHandler handler);
  void retarget(const SipIncoming& request);  // to the Contact of a re-INVITE or an UPDATE
  std::string contact_header() const;
  const std::string& call_id() const { return call_id_; }

 private:
  friend class SipOutgoing;
  nta_outgoing_s* send(msg_s* request, SipOutgoing* owner, const char* invite_branch);
  void confirm(nta_outgoing_s* invite, const sip_s& answer);
  void keep_connection(tport_s* connection, bool wanted);

  SipAgent& agent_;
  nta_leg_s* leg_ = nullptr;
  std::string call_id_;
  std::optional<SipHop> hop_;  // until an answer confirms the dialog
  std::string target_;
  std::string contact_;  // from then on
  std::string route_round_nat_;
  tport_s* connection_ = nullptr;
  bool may_authenticate_ = true;
  SipAgent::RequestHandler on_request_;
};

// A request of ours. It meets digest challenges, and acknowledges the answer to an INVITE.
class SipOutgoing {
 public:
  using Composer = std::function<SipContent()>;  // asked again for each try
  using ResponseHandler = std::function<void(const SipMessage&)>;

  // The handler is given each provisional response and one final one, never from within this call.
  SipOutgoing(SipDialog& dialog, SipMethod method, Composer compose, ResponseHandler on_response);
  ~SipOutgoing();
  SipOutgoing(const SipOutgoing&) = delete;
  SipOutgoing& operator=(const SipOutgoing&) = delete;

  void cancel();  // an INVITE; its final response still follows

 private:
  friend class SipDialog;
  void send();
  void take(const sip_s* response);
  std::optional<Outcome> meet_challenge(const sip_s& response, const SipMessage& challenge);
  void learn_from(const sip_s& response, const SocketAddress& peer);
  void take_tls_failure(const SocketAddress& peer, const Outcome& failure);
  void acknowledge(const sip_s& answer);
  SipMessage own_response(int status, std::string_view phrase) const;
  void deliver(const SipMessage& response) const;

  SipDialog& dialog_;
  SipMethod method_;
  Composer compose_;
  ResponseHandler on_response_;
  nta_outgoing_s* request_ = nullptr;
  su_home_s* home_;  // of the credentials
  auth_client_s* credentials_ = nullptr;
  int challenges_ = 0;
  SipAgent::TlsWatchers::iterator tls_watcher_;
  std::optional<Outcome> tls_failure_;
  bool cancelled_ = false;
  Timer unsent_;
};

}  // namespace huefax::net

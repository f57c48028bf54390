#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "call/record.hpp"
#include "net/sip/flow.hpp"

namespace huefax::net {

enum class SipMethod { invite, ack, cancel, bye, update, options, register_contact, info, prack, other };

inline constexpr std::array<std::string_view, 9> sip_method_names{
    "INVITE", "ACK", "CANCEL", "BYE", "UPDATE", "OPTIONS", "REGISTER", "INFO", "PRACK"};
inline std::string_view name(SipMethod method) {
  return sip_method_names.at(static_cast<std::size_t>(method));
}

// The far end's, from Contact or Record-Route.
struct SipUri {
  std::string text;                   // whole, to send back
  std::optional<SipAddress> address;  // none for another scheme or transport
  bool loose = false;                 // it has the parameter lr
};

// RFC 3261 22, with the values unquoted.
struct SipChallenge {
  bool of_proxy = false;
  std::string realm;
  std::string nonce;
  std::optional<std::string> opaque;
  std::string algorithm;
  std::string qop;
  bool stale = false;
};

// What ties a message to its transaction and dialog. The texts are as the far end wrote them.
struct SipEnvelope {
  std::string vias;  // whole lines; in a request, the first tells where it came from (RFC 3581)
  std::string from;
  std::string to;
  std::string call_id;
  std::uint32_t sequence = 0;
  std::string method;  // of CSeq
  std::string from_tag;
  std::string to_tag;
  std::string branch;
  std::string via_host;
  std::uint16_t via_port = 0;
  bool wants_rport = false;
  bool relayed = false;                  // it has more than one Via
  std::optional<SocketAddress> seen_as;  // in a response: where our request came from
  std::string record_route_lines;
  std::vector<SipUri> record_route;
};

// What a call or a registration reads in a request or a response. Every text is safe to print, but for
// `text`, `sdp`, the envelope, the challenges and the URIs.
struct SipMessage {
  using Seconds = std::chrono::seconds;
  struct Contact {
    SipUri uri;
    std::string shown;  // sip:USER@HOST:PORT
    std::optional<Seconds> expires;
    int preference = 1000;  // q, in thousandths
  };
  struct Acknowledged {  // RAck
    std::uint32_t response = 0;
    std::uint32_t sequence = 0;
  };

  std::string text;
  SipFlow flow;
  SipEnvelope envelope;
  bool malformed = false;  // in a header that a user agent must read

  SipMethod method = SipMethod::other;  // of a request
  int status = 0;                       // of a response
  std::string phrase;
  // Set when the response is our own, because none could be had or its challenge could not be met.
  std::optional<Outcome> failure;

  SipRecord parties;      // without the status
  std::string dialled;    // the user of the Request-URI
  std::string addressee;  // and of To
  bool sips = false;
  std::vector<Contact> contacts;
  std::vector<SipChallenge> challenges;  // by digest

  std::string sdp;
  bool has_other_body = false;
  std::string unsupported;  // the extensions that it requires and we lack
  bool supports_timer = false;
  bool allows_update = false;
  bool requires_100rel = false;
  std::optional<std::uint32_t> response_sequence;  // RSeq
  std::optional<Acknowledged> acknowledges;

  std::optional<Seconds> session_expires;
  std::string refresher;           // "uac", "uas" or empty
  std::optional<Seconds> minimum;  // Min-SE or Min-Expires
  std::optional<Seconds> expires;
  std::optional<Seconds> retry_after;
  std::optional<int> q850_cause;
  std::string remark;  // from Reason or Warning

  bool in_dialog() const { return !envelope.to_tag.empty(); }
  bool succeeded() const { return status >= 200 && status < 300; }
  std::string summary() const;  // such as: 486 Busy Here (Q.850 cause 17)
};

inline constexpr std::size_t largest_sip_message = 65535;

// Nothing if it lacks a header that every message needs. Any thread may call it.
std::optional<SipMessage> parse_sip_message(std::string_view text, const SipFlow& from = {});
std::string_view sip_phrase(int status);

// Why a call failed, from the final response to its INVITE.
Outcome outcome_of(const SipMessage& refusal);

}  // namespace huefax::net

#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "call/cause.hpp"
#include "net/address.hpp"

struct msg_s;

namespace huefax::net {

enum class SipMethod { invite, ack, cancel, bye, update, options, register_contact, info, other };

// What a call or a registration reads in a request or a response. Every text but `sdp` is safe to print.
struct SipMessage {
  using Seconds = std::chrono::seconds;
  struct Binding {
    std::string uri;
    std::optional<Seconds> expires;
  };

  SipMethod method = SipMethod::other;
  int status = 0;  // of a response
  std::string phrase;
  // Set when the response is our own, because none could be had or its challenge could not be met.
  std::optional<Outcome> failure;
  SocketAddress source;

  std::string from;         // sip:USER@HOST
  std::string called_user;  // of To
  std::string call_id;
  bool in_dialog = false;
  bool sips = false;
  std::vector<Binding> contacts;
  std::string sdp;
  bool has_other_body = false;

  std::string unsupported;  // the extensions that it requires and we lack
  bool supports_timer = false;
  bool allows_update = false;
  std::optional<Seconds> session_expires;
  std::string refresher;           // "uac", "uas" or empty
  std::optional<Seconds> minimum;  // Min-SE or Min-Expires
  std::optional<Seconds> expires;
  std::optional<Seconds> retry_after;
  std::optional<int> q850_cause;
  std::string remark;  // from Reason or Warning

  bool succeeded() const { return status >= 200 && status < 300; }
  std::string summary() const;  // such as: 486 Busy Here (Q.850 cause 17)
};

// What we add to a request or a response.
struct SipContent {
  std::string headers;  // whole lines, each with its CRLF
  std::string sdp;
};

SipMessage read_sip_message(msg_s* message);

// Why a call failed, from the final response to its INVITE.
Outcome outcome_of(const SipMessage& refusal);

}  // namespace huefax::net

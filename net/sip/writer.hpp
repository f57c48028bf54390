#pragma once

#include "net/sip/message.hpp"

namespace huefax::net {

// What we add to a request or a response.
struct SipContent {
  std::string headers;  // whole lines, each with its CRLF
  std::string sdp;
};

// What a request shares with its CANCEL and its ACK.
struct SipRequestHead {
  SipMethod method = SipMethod::options;
  std::string uri;
  std::string routes;  // whole lines
  std::string from;
  std::string to;
  std::string call_id;
  std::uint32_t sequence = 0;
  std::string sent_by;  // such as "UDP 192.0.2.1:5060"
  std::string branch;

  // RFC 3261 12.2.1.1.
  void address_to(const std::string& target, std::vector<SipUri> route_set);
};

std::string new_sip_branch();
std::string write_sip_request(const SipRequestHead& head, const SipContent& content = {});
// The tag is added to a To that has none.
std::string write_sip_response(const SipMessage& request, int status, const std::string& tag,
                               const SipContent& content = {});

// A quoted string (RFC 3261 25.1), without any control character.
std::string sip_quoted(std::string_view text);
// "Name: value" as a user types it, as a whole line. It refuses the headers that we write ourselves.
Result<std::string> parse_extra_header(std::string_view typed);
// Refuses what is not one line of UTF-8.
Result<std::string> parse_header_text(std::string_view typed);

}  // namespace huefax::net

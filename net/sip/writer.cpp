#include "net/sip/writer.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "net/random.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t longest_typed_header = 1000;

bool is_control_octet(unsigned char octet) { return octet < ' ' || octet == 0x7F; }

std::string content_text(const SipContent& content) {
  return fmt::format("{}{}Content-Length: {}\r\n\r\n{}", content.headers,
                     content.sdp.empty() ? "" : "Content-Type: application/sdp\r\n", content.sdp.size(),
                     content.sdp);
}

// A name of one letter is the compact form of another (RFC 3261 7.3.3).
bool is_own_header(const std::string& name) {
  constexpr auto own = std::to_array<std::string_view>({"allow",
                                                        "authorization",
                                                        "call-id",
                                                        "contact",
                                                        "content-encoding",
                                                        "content-length",
                                                        "content-type",
                                                        "cseq",
                                                        "from",
                                                        "max-forwards",
                                                        "min-se",
                                                        "proxy-authorization",
                                                        "rack",
                                                        "record-route",
                                                        "require",
                                                        "route",
                                                        "rseq",
                                                        "session-expires",
                                                        "supported",
                                                        "to",
                                                        "user-agent",
                                                        "via"});
  return name.size() == 1 || std::ranges::count(own, sip_text::lower(name)) > 0;
}

}  // namespace

void SipRequestHead::address_to(const std::string& target, std::vector<SipUri> route_set) {
  uri = target;
  if (!route_set.empty() && !route_set.front().loose) {
    uri = route_set.front().text;
    route_set.erase(route_set.begin());
    route_set.push_back({target});
  }
  routes.clear();
  for (const SipUri& route : route_set) {
    routes += "Route: <" + route.text + ">\r\n";
  }
}

std::string new_sip_branch() { return "z9hG4bK" + random_token(); }

std::string write_sip_request(const SipRequestHead& head, const SipContent& content) {
  return fmt::format(
      "{0} {1} SIP/2.0\r\nVia: SIP/2.0/{2};rport;branch={3}\r\n{4}Max-Forwards: 70\r\nFrom: {5}\r\nTo: "
      "{6}\r\n"
      "Call-ID: {7}\r\nCSeq: {8} {0}\r\nUser-Agent: Huefax\r\n{9}",
      name(head.method), head.uri, head.sent_by, head.branch, head.routes, head.from, head.to, head.call_id,
      head.sequence, content_text(content));
}

std::string write_sip_response(const SipMessage& request, int status, const std::string& tag,
                               const SipContent& content) {
  const SipEnvelope& envelope = request.envelope;
  const bool begins_dialog = request.method == SipMethod::invite && status > 100 && status < 300;
  return fmt::format(
      "SIP/2.0 {} {}\r\n{}{}From: {}\r\nTo: {}{}\r\nCall-ID: {}\r\nCSeq: {} {}\r\nServer: Huefax\r\n{}",
      status, sip_phrase(status), envelope.vias, begins_dialog ? envelope.record_route_lines : "",
      envelope.from, envelope.to, request.in_dialog() || status == 100 ? "" : ";tag=" + tag, envelope.call_id,
      envelope.sequence, envelope.method, content_text(content));
}

std::string sip_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    quoted += letter == '"' || letter == '\\' ? "\\" : "";
    quoted += is_control_octet(letter) ? ' ' : letter;
  }
  return quoted + "\"";
}

Result<std::string> parse_header_text(std::string_view typed) {
  const std::string_view text = sip_text::trim(typed);
  if (text.size() > longest_typed_header) {
    return Error{ErrorKind::invalid_argument, fmt::format("it is over {} octets long", longest_typed_header)};
  }
  if (std::ranges::any_of(text, is_control_octet) || !is_utf8(text)) {
    return Error{ErrorKind::invalid_argument, "give one line of UTF-8, with no control character"};
  }
  return std::string(text);
}

Result<std::string> parse_extra_header(std::string_view typed) {
  const std::size_t colon = typed.find(':');
  const std::string name(sip_text::trim(typed.substr(0, colon)));
  if (colon == std::string_view::npos || !sip_text::is_token(name)) {
    return Error{ErrorKind::invalid_argument, "give a header as 'Name: value'"};
  }
  if (is_own_header(name)) {
    return Error{ErrorKind::invalid_argument, "Huefax writes " + name + " itself"};
  }
  const Result<std::string> value = parse_header_text(typed.substr(colon + 1));
  return value ? Result<std::string>(name + ": " + *value + "\r\n") : value.error();
}

}  // namespace huefax::net

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace huefax::net {

enum class SipTransport { udp, tcp, tls };

std::string_view name(SipTransport transport);

// A SIP URI as a user types it: [sip:|sips:][USER@]HOST[:PORT][;PARAMETER...].
struct SipAddress {
  bool sips = false;
  std::string user;  // escaped
  std::string host;  // without brackets
  std::optional<std::uint16_t> port;
  std::optional<SipTransport> transport;
  std::string parameters;  // the others, each after its semicolon

  SipTransport transport_or_default() const;
  std::uint16_t port_or_default() const;
  std::string uri() const;
  std::string identity() const;  // for From and To: without the port and the transport
};

// A user that is a telephone number loses its spaces, dashes, dots and brackets. A password is refused, and
// is not repeated in the error.
Result<SipAddress> parse_sip_address(std::string_view typed);

// A telephone number, with or without "tel:", as the user part of a URI. Nothing if the text is not one.
std::optional<std::string> telephone_user(std::string_view typed);

std::string without_separators(std::string_view typed);  // the spaces, dashes, dots and brackets of a number
std::string unescaped(std::string_view user);
std::string bracketed(const std::string& host);  // if it is an IPv6 address

}  // namespace huefax::net

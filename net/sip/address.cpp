#include "net/sip/address.hpp"

#include <array>

#include "net/address.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t longest_sip_address = 400;

bool is_ascii_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_alphanumeric_or(char letter, std::string_view others) {
  return is_ascii_digit(letter) || (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
         others.find(letter) != std::string_view::npos;
}

bool is_made_of(std::string_view text, std::string_view others) {
  return std::ranges::all_of(text, [others](char letter) { return is_alphanumeric_or(letter, others); });
}

// The octet that "%XX" at the start of the text stands for.
std::optional<char> escape_at(std::string_view text) {
  const Result<Octets> octets = from_hex(text.substr(1, 2));
  return text[0] == '%' && octets && octets->size() == 1 ? std::optional(static_cast<char>(octets->front()))
                                                         : std::nullopt;
}

// RFC 3261 25.1.
std::string escaped_user(std::string_view user) {
  std::string escaped;
  for (; !user.empty(); user.remove_prefix(1)) {
    if (is_alphanumeric_or(user[0], "-_.!~*'()&=+$,;") || escape_at(user)) {
      escaped += user[0];
    } else {
      const auto octet = static_cast<std::uint8_t>(user[0]);
      escaped += "%" + to_hex({&octet, 1});
    }
  }
  return escaped;
}

// Numbers copied from documents hold other spaces and dashes than ASCII's, and marks of direction.
std::size_t separator_length(std::string_view text) {
  constexpr std::array<std::string_view, 21> separators{" ",
                                                        "\t",
                                                        "-",
                                                        ".",
                                                        "(",
                                                        ")",
                                                        "[",
                                                        "]",
                                                        "/",
                                                        "\u00A0",
                                                        "\u2009",
                                                        "\u200E",
                                                        "\u2010",
                                                        "\u2011",
                                                        "\u2012",
                                                        "\u2013",
                                                        "\u2014",
                                                        "\xE2\x80\xAA",
                                                        "\xE2\x80\xAC",
                                                        "\u202F",
                                                        "\u2212"};
  for (const std::string_view separator : separators) {
    if (text.starts_with(separator)) {
      return separator.size();
    }
  }
  return 0;
}

Status take_sip_parameters(std::string_view text, SipAddress& address) {
  for (const std::string_view piece : sip_text::split(text, ";")) {
    const std::string parameter = sip_text::lower(sip_text::trim(piece));
    if (parameter.starts_with("transport=")) {
      for (const SipTransport transport : {SipTransport::udp, SipTransport::tcp, SipTransport::tls}) {
        if (parameter.substr(parameter.find('=') + 1) == name(transport)) {
          address.transport = transport;
        }
      }
      if (!address.transport || (address.sips && address.transport == SipTransport::udp)) {
        return Error{ErrorKind::invalid_argument, "the transport is udp, tcp or tls, and sips: means tls"};
      }
    } else if (is_made_of(parameter, "-_.!~*'()+=%") && !parameter.starts_with("maddr")) {
      address.parameters += ";" + std::string(sip_text::trim(piece));
    } else {
      return Error{ErrorKind::invalid_argument, "it has a parameter that cannot be used"};
    }
  }
  return {};
}

Result<SipAddress> read_sip_address(std::string_view text) {
  SipAddress address;
  const std::string lowered = sip_text::lower(text);
  address.sips = lowered.starts_with("sips:");
  if (address.sips || lowered.starts_with("sip:")) {
    text.remove_prefix(text.find(':') + 1);
  }
  if (const std::size_t at = text.rfind('@'); at != std::string_view::npos) {
    const std::string_view user = sip_text::trim(text.substr(0, at));
    if (user.find(':') != std::string_view::npos) {
      return Error{ErrorKind::invalid_argument, "a password does not belong in it"};
    }
    address.user = telephone_user(user).value_or(escaped_user(user));
    text.remove_prefix(at + 1);
  }
  const std::size_t semicolon = std::min(text.size(), text.find(';'));
  const Result<HostAndPort> place = split_host_and_port(sip_text::trim(text.substr(0, semicolon)));
  if (!place) {
    return place.error();
  }
  if (place->host.empty() || !is_made_of(place->host, "-_.:")) {
    return Error{ErrorKind::invalid_argument, "it is sip:[USER@]HOST[:PORT], and that is no host"};
  }
  address.host = place->host;
  address.port = place->port;
  if (const Status taken = take_sip_parameters(text.substr(semicolon), address); !taken) {
    return taken.error();
  }
  return address;
}

}  // namespace

std::string_view name(SipTransport transport) {
  constexpr std::array<std::string_view, 3> names{"udp", "tcp", "tls"};
  return names.at(static_cast<std::size_t>(transport));
}

SipTransport SipAddress::transport_or_default() const {
  return sips ? SipTransport::tls : transport.value_or(SipTransport::udp);
}

std::uint16_t SipAddress::port_or_default() const {
  return port.value_or(transport_or_default() == SipTransport::tls ? 5061 : 5060);
}

std::string SipAddress::uri() const {
  return (sips ? "sips:" : "sip:") + (user.empty() ? "" : user + "@") + bracketed(host) +
         (port ? ":" + std::to_string(*port) : "") +
         (transport && !sips ? ";transport=" + std::string(name(*transport)) : "") + parameters;
}

std::string SipAddress::identity() const {
  return SipAddress{.sips = sips, .user = user, .host = host, .parameters = parameters}.uri();
}

Result<SipAddress> parse_sip_address(std::string_view typed) {
  std::string_view text = sip_text::trim(typed);
  if (text.starts_with('<') && text.ends_with('>')) {
    text = text.substr(1, text.size() - 2);
  }
  Result<SipAddress> address = text.size() > longest_sip_address
                                   ? Error{ErrorKind::invalid_argument, "it is too long"}
                                   : read_sip_address(text);
  return address ? address : address.error().within("cannot use the SIP address");
}

std::optional<std::string> telephone_user(std::string_view typed) {
  std::string text(sip_text::trim(typed));
  text.erase(0, sip_text::lower(text).starts_with("tel:") ? 4 : 0);
  // In "+44 (0)20", the nought is only for callers within the country.
  if (const std::size_t nought = text.find("(0)"); nought != std::string::npos && text.starts_with('+')) {
    text.erase(nought, 3);
  }
  const std::string number = without_separators(text);
  const bool dialable =
      number.find_first_not_of("0123456789*#", number.starts_with('+') ? 1 : 0) == std::string::npos;
  return dialable && std::ranges::any_of(number, is_ascii_digit) ? std::optional(escaped_user(number))
                                                                 : std::nullopt;
}

std::string without_separators(std::string_view typed) {
  std::string kept;
  while (!typed.empty()) {
    const std::size_t skipped = separator_length(typed);
    kept += typed.substr(0, skipped == 0 ? 1 : 0);
    typed.remove_prefix(std::max<std::size_t>(skipped, 1));
  }
  return kept;
}

std::string unescaped(std::string_view user) {
  std::string plain;
  while (!user.empty()) {
    const std::optional<char> escape = escape_at(user);
    plain += escape.value_or(user[0]);
    user.remove_prefix(escape ? 3 : 1);
  }
  return plain;
}

std::string bracketed(const std::string& host) {
  return host.find(':') == std::string::npos ? host : "[" + host + "]";
}

}  // namespace huefax::net

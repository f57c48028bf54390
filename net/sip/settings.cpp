#include "net/sip/settings.hpp"

#include "net/sip/text.hpp"

namespace huefax::net {

Result<HostAndPort> parse_advertised(const std::string& typed) {
  Result<HostAndPort> place = split_host_and_port(typed);
  if (!place) {
    return place;
  }
  const Result<SocketAddress> address = SocketAddress::parse(place->host, 0);
  if (!address || address->is_any() || place->port == 0) {
    return Error{ErrorKind::invalid_argument,
                 "give the IP address, and perhaps the port, that the far end should use"};
  }
  return place;
}

Result<SocketAddress> parse_name_server(const std::string& typed) {
  const Result<HostAndPort> place = split_host_and_port(typed);
  Result<SocketAddress> address =
      place ? SocketAddress::parse(place->host, place->port.value_or(53)) : place.error();
  if (!address || address->is_ipv6()) {
    return Error{ErrorKind::invalid_argument, "give the IPv4 address of a name server, and perhaps its port"};
  }
  return address;
}

Result<PortRange> parse_port_range(const std::string& typed) {
  const auto port = [](std::string_view text) { return sip_text::number(sip_text::trim(text)).value_or(0); };
  const std::size_t dash = typed.find_first_of("-:");
  const std::int64_t first = port(typed.substr(0, dash));
  const std::int64_t last = dash == std::string::npos ? first : port(typed.substr(dash + 1));
  if (first < 1 || last > UINT16_MAX || first > last - first % 2) {
    return Error{ErrorKind::invalid_argument, "give a range that holds an even port, such as 20000-20999"};
  }
  return PortRange{static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(last)};
}

}  // namespace huefax::net

#pragma once

#include <netinet/in.h>

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/octets.hpp"

namespace huefax::net {

// An IPv4 or IPv6 address with a port. An IPv4 address mapped into IPv6 is held as IPv4.
class SocketAddress {
 public:
  SocketAddress() = default;  // 0.0.0.0:0
  // These take numbers only, so they never wait: use them for whatever the far end wrote.
  static Result<SocketAddress> parse(std::string_view host_and_port);  // "192.0.2.1:5060" or "[::1]:5060"
  static Result<SocketAddress> parse(std::string_view host, std::uint16_t port);  // brackets are optional
  static std::optional<SocketAddress> from_system(const sockaddr* address);

  bool is_ipv6() const { return ipv6_; }
  bool is_any() const;  // 0.0.0.0 or ::
  bool is_loopback() const;
  bool is_multicast() const;  // or the IPv4 broadcast address
  OctetView host_octets() const { return OctetView(host_).first(ipv6_ ? 16 : 4); }
  std::uint16_t port() const { return port_; }
  SocketAddress with_port(std::uint16_t port) const;

  std::string host() const;       // without brackets
  std::string to_string() const;  // as parse() takes it
  socklen_t to_system(sockaddr_storage& address) const;

  bool same_host(const SocketAddress& other) const { return with_port(0) == other.with_port(0); }
  auto operator<=>(const SocketAddress&) const = default;

 private:
  bool ipv6_ = false;
  std::array<std::uint8_t, 16> host_{};
  std::uint32_t scope_ = 0;  // the interface of a link-local address
  std::uint16_t port_ = 0;
};

struct HostAndPort {
  std::string host;  // without brackets
  std::optional<std::uint16_t> port;
};

// Splits HOST, HOST:PORT, [IPV6], [IPV6]:PORT or a bare IPv6 address.
Result<HostAndPort> split_host_and_port(std::string_view text);

// For a name that the user gave. It may wait for DNS, so call it before the loop runs, or on a worker. Bad
// text is `invalid_argument`, and a name that does not resolve is `io`. A name with both kinds gives its IPv4
// address.
Result<SocketAddress> resolve(std::string_view host_and_port,
                              std::optional<std::uint16_t> default_port = std::nullopt);

// The sources from which calls are taken. An empty list allows all.
class AllowedSources {
 public:
  // Each entry is an address or a CIDR block, or several with commas between them.
  static Result<AllowedSources> parse(const std::vector<std::string>& entries);

  bool allows(const SocketAddress& source) const;

 private:
  struct Block {
    SocketAddress address;
    int prefix_bits = 0;
  };
  static Result<Block> parse_block(std::string_view text);

  std::vector<Block> blocks_;
};

}  // namespace huefax::net

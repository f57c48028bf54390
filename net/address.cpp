#include "net/address.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <net/if.h>

#include <algorithm>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <charconv>
#include <cstring>
#include <memory>

#include "base/text.hpp"

namespace huefax::net {
namespace {

Error bad_address(std::string message) { return {ErrorKind::invalid_argument, std::move(message)}; }

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

// For a message, since the far end may have written it.
std::string shown_address(std::string_view text) {
  return fmt::format("\"{}\"", printable(text, Escaping::question_mark, 80));
}

std::optional<int> number_up_to(std::string_view text, int most) {
  int value = -1;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool good = failure == std::errc() && end == text.data() + text.size() && !text.starts_with('-');
  return good && value <= most ? std::optional(value) : std::nullopt;
}

bool is_host_name(std::string_view text) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  const auto belongs = [&](char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '-' || c == '.' || c == '_';
  };
  // The resolver would take "10.1" or "010.0.0.1" for an address that the user did not mean.
  return std::ranges::all_of(text, belongs) && std::ranges::any_of(text, is_letter);
}

}  // namespace

Result<SocketAddress> SocketAddress::parse(std::string_view host_and_port) {
  const auto parts = split_host_and_port(host_and_port);
  if (!parts) {
    return parts.error();
  }
  if (!parts->port) {
    return bad_address(shown_address(host_and_port) + " has no port");
  }
  return parse(parts->host, *parts->port);
}

Result<SocketAddress> SocketAddress::parse(std::string_view host, std::uint16_t port) {
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  const std::string text(bracketed ? host.substr(1, host.size() - 2) : host);
  const std::size_t percent = text.find('%');
  sockaddr_in four{.sin_family = AF_INET, .sin_port = htons(port)};
  sockaddr_in6 six{.sin6_family = AF_INET6, .sin6_port = htons(port)};
  if (text.find('\0') == std::string::npos) {
    if (inet_pton(AF_INET, text.c_str(), &four.sin_addr) == 1) {
      return *from_system(reinterpret_cast<const sockaddr*>(&four));
    }
    if (inet_pton(AF_INET6, text.substr(0, percent).c_str(), &six.sin6_addr) == 1) {
      six.sin6_scope_id = percent == std::string::npos ? 0 : if_nametoindex(text.c_str() + percent + 1);
      if (percent != std::string::npos && six.sin6_scope_id == 0) {
        return bad_address(shown_address(host) + " names no interface of this machine");
      }
      return *from_system(reinterpret_cast<const sockaddr*>(&six));
    }
  }
  return bad_address(shown_address(host) + " is not an IPv4 or IPv6 address");
}

std::optional<SocketAddress> SocketAddress::from_system(const sockaddr* address) {
  SocketAddress made;
  if (address->sa_family == AF_INET) {
    sockaddr_in four{};
    std::memcpy(&four, address, sizeof four);
    std::memcpy(made.host_.data(), &four.sin_addr, 4);
    made.port_ = ntohs(four.sin_port);
    return made;
  }
  if (address->sa_family != AF_INET6) {
    return std::nullopt;
  }
  sockaddr_in6 six{};
  std::memcpy(&six, address, sizeof six);
  made.ipv6_ = !IN6_IS_ADDR_V4MAPPED(&six.sin6_addr);
  std::memcpy(made.host_.data(), &six.sin6_addr.s6_addr[made.ipv6_ ? 0 : 12], made.ipv6_ ? 16 : 4);
  made.scope_ = IN6_IS_ADDR_LINKLOCAL(&six.sin6_addr) ? six.sin6_scope_id : 0;
  made.port_ = ntohs(six.sin6_port);
  return made;
}

bool SocketAddress::is_any() const { return host_ == decltype(host_){}; }

bool SocketAddress::is_loopback() const {
  return ipv6_ ? std::ranges::equal(host_, in6addr_loopback.s6_addr) : host_[0] == 127;
}

bool SocketAddress::is_multicast() const {
  return ipv6_ ? host_[0] == 0xFF : host_[0] >> 4 == 0xE || read_big_endian(host_octets()) == 0xFFFFFFFF;
}

SocketAddress SocketAddress::with_port(std::uint16_t port) const {
  SocketAddress changed = *this;
  changed.port_ = port;
  return changed;
}

std::string SocketAddress::host() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(ipv6_ ? AF_INET6 : AF_INET, host_.data(), text.data(), text.size());
  std::array<char, IF_NAMESIZE> interface {};
  if (scope_ != 0 && if_indextoname(scope_, interface.data()) != nullptr) {
    return fmt::format("{}%{}", text.data(), interface.data());
  }
  return text.data();
}

std::string SocketAddress::to_string() const {
  return ipv6_ ? fmt::format("[{}]:{}", host(), port_) : fmt::format("{}:{}", host(), port_);
}

socklen_t SocketAddress::to_system(sockaddr_storage& address) const {
  if (ipv6_) {
    sockaddr_in6 six{.sin6_family = AF_INET6, .sin6_port = htons(port_), .sin6_scope_id = scope_};
    std::memcpy(&six.sin6_addr, host_.data(), 16);
    std::memcpy(&address, &six, sizeof six);
    return sizeof six;
  }
  sockaddr_in four{.sin_family = AF_INET, .sin_port = htons(port_)};
  std::memcpy(&four.sin_addr, host_.data(), 4);
  std::memcpy(&address, &four, sizeof four);
  return sizeof four;
}

Result<HostAndPort> split_host_and_port(std::string_view text) {
  text = without_blanks(text);
  std::string_view host = text;
  std::string_view rest;
  if (text.starts_with('[')) {
    const std::size_t close = text.find(']');
    if (close == std::string_view::npos) {
      return bad_address(shown_address(text) + " has no closing bracket");
    }
    host = text.substr(1, close - 1);
    rest = text.substr(close + 1);
  } else if (std::ranges::count(text, ':') == 1) {
    host = text.substr(0, text.find(':'));
    rest = text.substr(host.size());
  }
  if (host.empty()) {
    return bad_address(shown_address(text) + " has no host");
  }
  if (rest.empty()) {
    return HostAndPort{std::string(host), std::nullopt};
  }
  const std::optional<int> port = rest.starts_with(':') ? number_up_to(rest.substr(1), 65535) : std::nullopt;
  if (!port) {
    return bad_address(shown_address(text) + " must end in a colon and a port from 0 to 65535");
  }
  return HostAndPort{std::string(host), static_cast<std::uint16_t>(*port)};
}

Result<SocketAddress> resolve(std::string_view host_and_port, std::optional<std::uint16_t> default_port) {
  const auto parts = split_host_and_port(host_and_port);
  if (!parts) {
    return parts.error();
  }
  const std::optional<std::uint16_t> port = parts->port ? parts->port : default_port;
  if (!port) {
    return bad_address(shown_address(host_and_port) +
                       " has no port: write HOST:PORT, or [HOST]:PORT for IPv6");
  }
  if (auto numeric = SocketAddress::parse(parts->host, *port); numeric) {
    return numeric;
  }
  if (!is_host_name(parts->host)) {
    return bad_address(shown_address(parts->host) + " is neither a host name nor an address");
  }
  asio::io_context context;
  std::error_code failure;
  std::optional<SocketAddress> best;
  for (const auto& entry : asio::ip::tcp::resolver(context).resolve(
           parts->host, "", asio::ip::resolver_base::all_matching, failure)) {
    if (!best || (best->is_ipv6() && entry.endpoint().address().is_v4())) {
      best = SocketAddress::from_system(entry.endpoint().data());
    }
  }
  if (!best) {
    return Error{ErrorKind::io, fmt::format("cannot find the host {}{}", shown_address(parts->host),
                                            failure == asio::error::host_not_found_try_again
                                                ? ": the name server did not answer"
                                                : "")};
  }
  return best->with_port(*port);
}

Result<AllowedSources::Block> AllowedSources::parse_block(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto address = SocketAddress::parse(text.substr(0, slash), 0);
  if (!address) {
    return address.error();
  }
  const int address_bits = address->is_ipv6() ? 128 : 32;
  if (slash == std::string_view::npos) {
    return Block{*address, address_bits};
  }
  const int mapped_bits = !address->is_ipv6() && text.find(':') != std::string_view::npos ? 96 : 0;
  const std::optional<int> bits = number_up_to(text.substr(slash + 1), mapped_bits + address_bits);
  if (!bits || *bits < mapped_bits) {
    return bad_address(fmt::format("{} must end in a prefix length from {} to {}", shown_address(text),
                                   mapped_bits, mapped_bits + address_bits));
  }
  return Block{*address, *bits - mapped_bits};
}

Result<AllowedSources> AllowedSources::parse(const std::vector<std::string>& entries) {
  AllowedSources sources;
  for (const std::string_view entry : entries) {
    // An empty item is an error: an unset variable must not open the door to everyone.
    for (std::size_t start = 0; start <= entry.size();) {
      const std::size_t end = std::min(entry.find(',', start), entry.size());
      const auto block = parse_block(without_blanks(entry.substr(start, end - start)));
      if (!block) {
        return block.error();
      }
      sources.blocks_.push_back(*block);
      start = end + 1;
    }
  }
  return sources;
}

bool AllowedSources::allows(const SocketAddress& source) const {
  const auto holds_source = [&](const Block& block) {
    if (block.address.is_ipv6() != source.is_ipv6()) {
      return false;
    }
    const OctetView ours = block.address.host_octets();
    const OctetView theirs = source.host_octets();
    for (int bit = 0; bit < block.prefix_bits; bit += 8) {
      if ((ours[bit / 8] ^ theirs[bit / 8]) >> std::max(bit + 8 - block.prefix_bits, 0) != 0) {
        return false;
      }
    }
    return true;
  };
  return blocks_.empty() || std::ranges::any_of(blocks_, holds_source);
}

}  // namespace huefax::net

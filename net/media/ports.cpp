#include "net/media/ports.hpp"

#include <fmt/format.h>

namespace huefax::net {
namespace {

constexpr int most_pair_tries = 16;

std::optional<UdpSocket> bind_if_free(const SocketAddress& local) {
  Result<UdpSocket> socket = UdpSocket::bind(local);
  return socket ? std::optional(std::move(*socket)) : std::nullopt;
}

}  // namespace

Result<MediaSockets> MediaPorts::open(const SocketAddress& host) {
  if (range_) {
    return open_in_range(host);
  }
  for (int tries = 1;; ++tries) {
    Result<UdpSocket> picked = UdpSocket::bind(host.with_port(0));
    if (!picked) {
      return picked.error();
    }
    const std::uint16_t port = picked->local_address().port();
    std::optional<UdpSocket> other = bind_if_free(host.with_port(port ^ 1));
    if (other && port % 2 != 0) {
      return MediaSockets{std::move(*other), std::move(*picked)};
    }
    if (other || tries == most_pair_tries) {
      return MediaSockets{std::move(*picked), std::move(other)};
    }
  }
}

Result<MediaSockets> MediaPorts::open_in_range(const SocketAddress& host) {
  const unsigned first = range_->first + range_->first % 2U;
  const unsigned count = first > range_->last ? 0 : (range_->last - first) / 2 + 1;
  for (unsigned tries = 0; tries < count; ++tries) {
    const auto port = static_cast<std::uint16_t>(first + 2 * (turn_++ % count));
    Result<UdpSocket> socket = UdpSocket::bind(host.with_port(port));
    if (socket) {
      return MediaSockets{std::move(*socket),
                          port < range_->last ? bind_if_free(host.with_port(port + 1)) : std::nullopt};
    }
    if (errno != EADDRINUSE) {
      return socket.error();
    }
  }
  return Error{ErrorKind::io,
               fmt::format("no even media port from {} to {} is free", range_->first, range_->last)};
}

}  // namespace huefax::net

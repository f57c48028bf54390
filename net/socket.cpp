#include "net/socket.hpp"

#include <fcntl.h>
#include <linux/errqueue.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cctype>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "base/time.hpp"

namespace huefax::net {
namespace {

void set_socket_option(const os::Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.number(), level, name, &value, sizeof value);
}

os::Descriptor open_socket(const SocketAddress& address, int type) {
  os::Descriptor opened(
      socket(address.is_ipv6() ? AF_INET6 : AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (opened.is_open() && address.is_ipv6()) {
    set_socket_option(opened, IPPROTO_IPV6, IPV6_V6ONLY, 1);  // "::" must not take IPv4 as well
  }
  return opened;
}

// bind() or connect().
template <typename Call>
bool call_with_address(Call call, const os::Descriptor& socket, const SocketAddress& address) {
  sockaddr_storage storage{};
  const socklen_t size = address.to_system(storage);
  return socket.is_open() && call(socket.number(), reinterpret_cast<const sockaddr*>(&storage), size) == 0;
}

SocketAddress address_in(const sockaddr_storage& storage) {
  return SocketAddress::from_system(reinterpret_cast<const sockaddr*>(&storage)).value_or(SocketAddress());
}

SocketAddress bound_address(const os::Descriptor& socket) {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
  if (socket.number() >= 0) {
    getsockname(socket.number(), reinterpret_cast<sockaddr*>(&storage), &size);
  }
  return address_in(storage);
}

void set_traffic_class(const os::Descriptor& socket, const SocketAddress& local, int code_point) {
  const bool ipv6 = local.is_ipv6();
  set_socket_option(socket, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_TCLASS : IP_TOS, code_point << 2);
}

// What recvmsg() fills.
struct Reception {
  explicit Reception(std::span<std::uint8_t> buffer) : data{buffer.data(), buffer.size()} {}

  // Zeros if there is none.
  template <typename Data>
  Data control_data(int level, int type) {
    Data found{};
    for (cmsghdr* item = CMSG_FIRSTHDR(&header); item != nullptr; item = CMSG_NXTHDR(&header, item)) {
      if (item->cmsg_level == level && item->cmsg_type == type) {
        std::memcpy(&found, CMSG_DATA(item), sizeof found);
      }
    }
    return found;
  }

  iovec data;
  sockaddr_storage address{};
  alignas(cmsghdr) std::array<char, 128> control{};
  msghdr header{&address, sizeof address, &data, 1, control.data(), control.size()};
};

bool must_wait() { return errno == EAGAIN || errno == EINTR; }

Error socket_error(const std::string& action, const SocketAddress& address) {
  const int cause = errno;
  const std::string shown = address.to_string();
  errno = cause;
  return os::last_error(action + " " + shown);
}

os::Descriptor open_spare() { return os::Descriptor(open("/dev/null", O_RDONLY | O_CLOEXEC)); }

}  // namespace

Result<UdpSocket> UdpSocket::bind(const SocketAddress& local) {
  os::Descriptor socket = open_socket(local, SOCK_DGRAM);
  if (!call_with_address(::bind, socket, local)) {
    return socket_error("cannot bind", local);
  }
  const SocketAddress bound = bound_address(socket);
  return UdpSocket(std::move(socket), bound);
}

Status UdpSocket::send_to(const SocketAddress& destination, OctetView octets) const {
  sockaddr_storage storage;
  const socklen_t size = destination.to_system(storage);
  const ssize_t sent = sendto(descriptor(), octets.data(), octets.size(), MSG_NOSIGNAL,
                              reinterpret_cast<const sockaddr*>(&storage), size);
  return sent >= 0 || must_wait() || errno == ENOBUFS ? Status()
                                                      : socket_error("cannot send to", destination);
}

std::optional<UdpSocket::Datagram> UdpSocket::receive(std::span<std::uint8_t> buffer) const {
  Reception reception(buffer);
  const ssize_t length = recvmsg(descriptor(), &reception.header, MSG_TRUNC);
  if (length < 0) {
    return std::nullopt;
  }
  const auto stamp = reception.control_data<timeval>(SOL_SOCKET, SCM_TIMESTAMP);
  return Datagram{buffer.first(std::cmp_less_equal(length, buffer.size()) ? length : 0),
                  address_in(reception.address),
                  std::chrono::system_clock::from_time_t(stamp.tv_sec) + Duration(stamp.tv_usec)};
}

void UdpSocket::set_dscp(int code_point) const { set_traffic_class(descriptor_, local_, code_point); }

void UdpSocket::set_receive_buffer(int octets) const {
  set_socket_option(descriptor_, SOL_SOCKET, SO_RCVBUF, octets);
}

void UdpSocket::stamp_arrivals() const { set_socket_option(descriptor_, SOL_SOCKET, SO_TIMESTAMP, 1); }

void UdpSocket::report_unreachable() const {
  const bool ipv6 = local_.is_ipv6();
  set_socket_option(descriptor_, ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, ipv6 ? IPV6_RECVERR : IP_RECVERR, 1);
}

std::optional<SocketAddress> UdpSocket::take_unreachable() const {
  const bool ipv6 = local_.is_ipv6();
  for (;;) {
    Reception reception({});
    if (recvmsg(descriptor(), &reception.header, MSG_ERRQUEUE) < 0) {
      return std::nullopt;
    }
    const auto error = reception.control_data<sock_extended_err>(ipv6 ? IPPROTO_IPV6 : IPPROTO_IP,
                                                                 ipv6 ? IPV6_RECVERR : IP_RECVERR);
    if (error.ee_errno != EMSGSIZE) {  // which only lowers the path's MTU
      return address_in(reception.address);
    }
  }
}

TcpSocket::TcpSocket(os::Descriptor descriptor, const SocketAddress& remote)
    : descriptor_(std::move(descriptor)), local_(bound_address(descriptor_)), remote_(remote) {
  set_socket_option(descriptor_, IPPROTO_TCP, TCP_NODELAY, 1);
}

Result<TcpSocket> TcpSocket::connect(const SocketAddress& remote, const std::optional<SocketAddress>& local) {
  os::Descriptor socket = open_socket(remote, SOCK_STREAM);
  if ((local && !call_with_address(::bind, socket, *local)) ||
      (!call_with_address(::connect, socket, remote) && errno != EINPROGRESS)) {
    return socket_error("cannot connect to", remote);
  }
  return TcpSocket(std::move(socket), remote);
}

void TcpSocket::set_dscp(int code_point) const { set_traffic_class(descriptor_, local_, code_point); }

Status TcpSocket::pending_error() const {
  int cause = 0;
  socklen_t size = sizeof cause;
  if (getsockopt(descriptor(), SOL_SOCKET, SO_ERROR, &cause, &size) == 0) {
    errno = cause;
  }
  return errno == 0 ? Status() : socket_error("cannot connect to", remote_);
}

Result<std::size_t> TcpSocket::send(OctetView octets) const {
  const ssize_t sent = ::send(descriptor(), octets.data(), octets.size(), MSG_NOSIGNAL);
  if (sent < 0 && !must_wait()) {
    return socket_error("cannot send to", remote_);
  }
  return static_cast<std::size_t>(std::max<ssize_t>(sent, 0));
}

Result<TcpSocket::Received> TcpSocket::receive(std::span<std::uint8_t> buffer) const {
  const ssize_t length = recv(descriptor(), buffer.data(), buffer.size(), 0);
  if (length < 0 && !must_wait()) {
    return socket_error("cannot receive from", remote_);
  }
  return Received{buffer.first(std::max<ssize_t>(length, 0)), length == 0 && !buffer.empty()};
}

void TcpSocket::finish_sending() const { shutdown(descriptor(), SHUT_WR); }

TcpListener::TcpListener(os::Descriptor descriptor, const SocketAddress& local)
    : descriptor_(std::move(descriptor)), spare_(open_spare()), local_(local) {}

Result<TcpListener> TcpListener::listen(const SocketAddress& local) {
  os::Descriptor socket = open_socket(local, SOCK_STREAM);
  if (socket.is_open()) {
    set_socket_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);  // a restart need not wait out TIME_WAIT
  }
  if (!call_with_address(::bind, socket, local) || ::listen(socket.number(), SOMAXCONN) != 0) {
    return socket_error("cannot listen on", local);
  }
  const SocketAddress bound = bound_address(socket);
  return TcpListener(std::move(socket), bound);
}

std::optional<TcpSocket> TcpListener::accept() {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
  os::Descriptor accepted(
      accept4(descriptor(), reinterpret_cast<sockaddr*>(&storage), &size, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (accepted.is_open()) {
    return TcpSocket(std::move(accepted), address_in(storage));
  }
  if (errno == EMFILE || errno == ENFILE) {
    spare_.reset();
    spare_.reset(accept4(descriptor(), nullptr, nullptr, SOCK_CLOEXEC));
    spare_.reset();
    spare_ = open_spare();
  }
  return std::nullopt;
}

Result<SocketAddress> local_address_towards(const SocketAddress& peer) {
  constexpr std::uint16_t discard_port = 9;  // connect() wants some port
  const os::Descriptor socket = open_socket(peer, SOCK_DGRAM);
  if (!call_with_address(::connect, socket, peer.with_port(discard_port))) {
    return socket_error("cannot reach", peer);
  }
  return bound_address(socket).with_port(0);
}

}  // namespace huefax::net

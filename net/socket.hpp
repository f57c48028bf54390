#pragma once

#include <chrono>
#include <optional>
#include <span>

#include "net/address.hpp"
#include "os/descriptor.hpp"

// Sockets that never block, never raise SIGPIPE and are not inherited. Give descriptor() to a Watch. After an
// error, errno still holds its cause.
namespace huefax::net {

class UdpSocket {
 public:
  struct Datagram {
    OctetView octets;  // within the buffer given
    SocketAddress source;
    std::chrono::system_clock::time_point arrived;  // only after stamp_arrivals()
  };

  static Result<UdpSocket> bind(const SocketAddress& local);  // port 0 picks one

  int descriptor() const { return descriptor_.number(); }
  const SocketAddress& local_address() const { return local_; }

  // A full queue drops the datagram, as the network might, and is no error.
  Status send_to(const SocketAddress& destination, OctetView octets) const;
  // Nothing when none is waiting. A datagram too long for the buffer comes out empty, not cut short.
  std::optional<Datagram> receive(std::span<std::uint8_t> buffer) const;
  // The DiffServ code point of what it sends, such as 46 for expedited forwarding.
  void set_dscp(int code_point) const;
  void set_receive_buffer(int octets) const;
  void stamp_arrivals() const;
  // From now on ICMP errors make the socket readable, until take_unreachable() has given them all.
  void report_unreachable() const;
  std::optional<SocketAddress> take_unreachable() const;

 private:
  UdpSocket(os::Descriptor descriptor, const SocketAddress& local)
      : descriptor_(std::move(descriptor)), local_(local) {}

  os::Descriptor descriptor_;
  SocketAddress local_;
};

// One connection, with Nagle's delay off.
class TcpSocket {
 public:
  struct Received {
    OctetView octets;    // within the buffer given; empty when nothing is waiting
    bool ended = false;  // the far end has sent all that it will
  };

  // Only begins to connect. When the socket becomes writable, pending_error() says how it went.
  static Result<TcpSocket> connect(const SocketAddress& remote,
                                   const std::optional<SocketAddress>& local = std::nullopt);

  int descriptor() const { return descriptor_.number(); }
  const SocketAddress& local_address() const { return local_; }
  const SocketAddress& remote_address() const { return remote_; }

  void set_dscp(int code_point) const;
  Status pending_error() const;
  Result<std::size_t> send(OctetView octets) const;  // how many the system took, which may be none
  Result<Received> receive(std::span<std::uint8_t> buffer) const;
  int release() { return descriptor_.release(); }  // to a library that will close it
  void finish_sending() const;                     // FIN follows what was sent

 private:
  friend class TcpListener;
  TcpSocket(os::Descriptor descriptor, const SocketAddress& remote);

  os::Descriptor descriptor_;
  SocketAddress local_;
  SocketAddress remote_;
};

class TcpListener {
 public:
  static Result<TcpListener> listen(const SocketAddress& local);  // port 0 picks one

  int descriptor() const { return descriptor_.number(); }
  const SocketAddress& local_address() const { return local_; }

  int release() { return descriptor_.release(); }  // to a library that will close it

  // Nothing when no connection is waiting. With no descriptor to spare it closes the connection that waits,
  // so that a Watch does not spin.
  std::optional<TcpSocket> accept();

 private:
  TcpListener(os::Descriptor descriptor, const SocketAddress& local);

  os::Descriptor descriptor_;
  os::Descriptor spare_;
  SocketAddress local_;
};

// The address, with port 0, from which this machine reaches a peer. It sends nothing.
Result<SocketAddress> local_address_towards(const SocketAddress& peer);

}  // namespace huefax::net

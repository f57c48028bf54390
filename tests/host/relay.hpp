#pragma once

#include <poll.h>

#include <array>

#include "net/socket.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

inline net::SocketAddress on_loopback(std::uint16_t port) {
  return require(net::SocketAddress::parse("127.0.0.1", port));
}

inline void await_descriptor(int descriptor, short events) {
  pollfd entry{.fd = descriptor, .events = events};
  BOOST_TEST_REQUIRE(poll(&entry, 1, 60'000) == 1);
}

inline net::TcpSocket connect_to(std::uint16_t port) {
  net::TcpSocket socket = require(net::TcpSocket::connect(on_loopback(port)));
  await_descriptor(socket.descriptor(), POLLOUT);
  BOOST_TEST_REQUIRE(socket.pending_error().ok());
  return socket;
}

inline void send_all(const net::TcpSocket& socket, OctetView octets) {
  while (!octets.empty()) {
    await_descriptor(socket.descriptor(), POLLOUT);
    octets = octets.subspan(require(socket.send(octets)));
  }
}

// Stands between a sender and a receiver, and passes on only so much. Destroying it cuts the connection.
class Relay {
 public:
  struct Counts {
    std::size_t forward = SIZE_MAX;
    std::size_t back = SIZE_MAX;
  };

  std::uint16_t port() const { return listener_.local_address().port(); }

  // Returns when one way has more to carry than it may, or an end has closed, with what was carried.
  Counts carry(std::uint16_t receiver_port, Counts most) {
    await_descriptor(listener_.descriptor(), POLLIN);
    ends_[0] = listener_.accept();
    BOOST_TEST_REQUIRE(ends_[0].has_value());
    ends_[1] = connect_to(receiver_port);
    Counts carried{0, 0};
    for (bool open = true; open;) {
      std::array<pollfd, 2> entries{
          {{ends_[0]->descriptor(), POLLIN, 0}, {ends_[1]->descriptor(), POLLIN, 0}}};
      BOOST_TEST_REQUIRE(poll(entries.data(), entries.size(), 60'000) > 0);
      open = pass(*ends_[0], *ends_[1], carried.forward, most.forward) &&
             pass(*ends_[1], *ends_[0], carried.back, most.back);
    }
    return carried;
  }

 private:
  static bool pass(const net::TcpSocket& from, const net::TcpSocket& to, std::size_t& carried,
                   std::size_t most) {
    std::array<std::uint8_t, 4096> buffer{};
    const net::TcpSocket::Received received = require(from.receive(buffer));
    const OctetView allowed = received.octets.first(std::min(received.octets.size(), most - carried));
    send_all(to, allowed);
    carried += allowed.size();
    return !received.ended && allowed.size() == received.octets.size();
  }

  net::TcpListener listener_ = require(net::TcpListener::listen(on_loopback(0)));
  std::array<std::optional<net::TcpSocket>, 2> ends_;
};

}  // namespace huefax::test

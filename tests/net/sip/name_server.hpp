#pragma once

#include <string>
#include <thread>
#include <vector>

#include "net/socket.hpp"

namespace huefax::test {

// DNS on loopback. Every name has the address 127.0.0.1, and _sip._udp of each has these ports, the best
// first.
class NameServer {
 public:
  explicit NameServer(std::vector<std::uint16_t> ports, bool of_one_priority = false);

  std::string address() const { return socket_.local_address().to_string(); }

 private:
  Octets answer(OctetView query) const;

  std::vector<std::uint16_t> ports_;
  bool of_one_priority_;
  net::UdpSocket socket_;
  std::jthread thread_;
};

}  // namespace huefax::test

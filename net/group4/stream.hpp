#pragma once

#include <memory>

#include "net/capture.hpp"
#include "net/socket.hpp"

namespace huefax::net {

// The TCP connection of a Group 4 call, recorded if there is a capture.
class Group4Stream {
 public:
  Group4Stream(TcpSocket socket, bool dialled, std::shared_ptr<Capture> capture);

  const TcpSocket& socket() const { return socket_; }

  Result<std::size_t> send(OctetView octets);
  Result<TcpSocket::Received> receive(std::span<std::uint8_t> buffer);
  void finish_sending();
  Status flush_capture() const { return capture_ ? capture_->flush() : Status(); }

 private:
  void record(bool ours, OctetView octets, bool last);

  TcpSocket socket_;
  bool dialled_;
  std::shared_ptr<Capture> capture_;
  Capture::Connection recorded_;
};

}  // namespace huefax::net

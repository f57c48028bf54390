#include "net/group4/stream.hpp"

#include <netinet/tcp.h>
#include <sys/socket.h>

namespace huefax::net {

Group4Stream::Group4Stream(TcpSocket socket, bool dialled, std::shared_ptr<Capture> capture)
    : socket_(std::move(socket)),
      dialled_(dialled),
      capture_(std::move(capture)),
      recorded_(dialled ? socket_.local_address() : socket_.remote_address(),
                dialled ? socket_.remote_address() : socket_.local_address()) {
  // The system would otherwise take megabytes at once, and the time that they need on a slow link would pass
  // for the far end's silence.
  const int most_unsent = 16 << 10;
  setsockopt(socket_.descriptor(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent, sizeof most_unsent);
}

Result<std::size_t> Group4Stream::send(OctetView octets) {
  Result<std::size_t> taken = socket_.send(octets);
  if (taken) {
    record(true, octets.first(*taken), false);
  }
  return taken;
}

Result<TcpSocket::Received> Group4Stream::receive(std::span<std::uint8_t> buffer) {
  Result<TcpSocket::Received> received = socket_.receive(buffer);
  if (received) {
    record(false, received->octets, received->ended);
  }
  return received;
}

void Group4Stream::finish_sending() {
  socket_.finish_sending();
  record(true, {}, true);
}

void Group4Stream::record(bool ours, OctetView octets, bool last) {
  if (!capture_) {
    return;
  }
  const auto from = ours == dialled_ ? Capture::Connection::End::client : Capture::Connection::End::server;
  const Capture::Time now = std::chrono::system_clock::now();
  if (!octets.empty()) {
    capture_->add_octets(now, recorded_, from, octets);
  }
  if (last) {
    capture_->add_fin(now, recorded_, from);
  }
}

}  // namespace huefax::net

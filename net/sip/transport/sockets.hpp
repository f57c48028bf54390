#pragma once

#include <atomic>
#include <map>

#include "net/sip/transport/connection.hpp"
#include "net/sip/transport/network.hpp"

namespace huefax::net {

// The sockets of a line, on the loop of the network's own thread. It keeps the number of connections within
// its cap, at the cost of those that have done least to earn a place.
class SipSockets final : private SipConnection::Owner {
 public:
  // What the other thread may use.
  struct Shared {
    std::atomic<SipConnectionId> last_connection = 0;
    std::atomic<std::size_t> undelivered_octets = 0;  // of messages that the other thread has yet to take
    std::atomic<std::size_t> open = 0;
    std::atomic<std::uint64_t> forbidden = 0;
    std::atomic<std::uint64_t> displaced = 0;
  };

  SipSockets(EventLoop& loop, const SipSettings& settings, Shared& shared);

  Status bind(const SocketAddress& local, std::optional<SipTransport> transport);
  const SocketAddress& local_address() const { return local_; }
  void start(SipNetwork::Handlers handlers);
  void stop();

  void connect(const SipFlow& flow);
  void send(const SipFlow& flow, const std::string& text);
  void hold(SipConnectionId connection, bool held);
  Status reload();

 private:
  bool deliver(std::string_view message, const SipFlow& from) override;
  bool congested() const override;
  void drop(SipConnectionId connection, const Outcome& why) override;

  Status bind_once(const SocketAddress& local, std::optional<SipTransport> transport);
  Status load_tls();
  void read_datagrams();
  void accept();
  const SipConnection* least_deserving() const;
  void displace(const SipConnection& connection);
  void adopt(const SipFlow& flow, TcpSocket socket, bool we_connect);

  EventLoop& loop_;
  const SipSettings& settings_;
  Shared& shared_;
  SipNetwork::Handlers handlers_;
  SocketAddress local_;
  SipTransport listening_ = SipTransport::tcp;
  TlsContext tls_;
  std::optional<UdpSocket> udp_;
  Octets datagram_;
  std::optional<TcpListener> listener_;
  std::optional<Watch> udp_watch_;
  std::optional<Watch> listener_watch_;
  Timer resume_reading_;
  Timer resume_accepting_;
  std::map<SipConnectionId, SipConnection> connections_;
  std::map<SocketAddress, int> connections_by_host_;
};

}  // namespace huefax::net

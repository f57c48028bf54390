#include "net/sip/transport/sockets.hpp"

#include "base/text.hpp"

namespace huefax::net {
namespace {

constexpr int sip_receive_buffer = 1 << 20;  // for hundreds of INVITEs at once
constexpr std::size_t most_undelivered_octets = 1 << 20;
constexpr int most_port_tries = 16;
constexpr int most_sip_datagrams_a_turn = 32;
// For a handshake and a first message. Others wait in the system's queue meanwhile.
constexpr std::chrono::milliseconds newcomer_grace{250};

}  // namespace

SipSockets::SipSockets(EventLoop& loop, const SipSettings& settings, Shared& shared)
    : loop_(loop),
      settings_(settings),
      shared_(shared),
      resume_reading_(loop, [this] { udp_watch_->want({.read = true}); }),
      resume_accepting_(loop, [this] { listener_watch_->want({.read = true}); }) {}

Status SipSockets::bind(const SocketAddress& local, std::optional<SipTransport> transport) {
  if (transport == SipTransport::tls) {
    listening_ = SipTransport::tls;
    if (Status loaded = load_tls(); !loaded) {
      return loaded;
    }
  }
  // A port that the system picks for UDP may be taken for TCP.
  Status bound = bind_once(local, transport);
  for (int tries = 1; !bound && errno == EADDRINUSE && local.port() == 0 && tries < most_port_tries;
       ++tries) {
    bound = bind_once(local, transport);
  }
  return bound;
}

Status SipSockets::bind_once(const SocketAddress& local, std::optional<SipTransport> transport) {
  local_ = local;
  if (transport.value_or(SipTransport::udp) == SipTransport::udp) {
    Result<UdpSocket> socket = UdpSocket::bind(local);
    if (!socket) {
      return socket.error();
    }
    udp_ = std::move(*socket);
    udp_->set_receive_buffer(sip_receive_buffer);
    udp_->set_dscp(sip_service_class);
    udp_->report_unreachable();
    local_ = udp_->local_address();
  }
  if (transport != SipTransport::udp) {
    Result<TcpListener> listener = TcpListener::listen(local_);
    if (!listener) {
      return listener.error();
    }
    listener_ = std::move(*listener);
    local_ = listener_->local_address();
  }
  return {};
}

Status SipSockets::load_tls() {
  Result<TlsContext> context = make_tls_context(settings_.tls);
  if (!context) {
    return context.error();
  }
  tls_ = std::move(*context);
  return {};
}

Status SipSockets::reload() { return tls_ ? load_tls() : Status(); }

void SipSockets::start(SipNetwork::Handlers handlers) {
  handlers_ = std::move(handlers);
  if (udp_) {
    datagram_.resize(largest_sip_message);
    udp_watch_.emplace(loop_, udp_->descriptor(), [this](Watch::Ready) { read_datagrams(); });
  }
  if (listener_) {
    listener_watch_.emplace(loop_, listener_->descriptor(), [this](Watch::Ready) { accept(); });
  }
}

void SipSockets::stop() {
  for (auto& [id, connection] : connections_) {
    connection.say_goodbye();
  }
  loop_.stop();
}

void SipSockets::read_datagrams() {
  while (const std::optional<SocketAddress> peer = udp_->take_unreachable()) {
    handlers_.lost({.peer = *peer}, {Cause::unreachable, "nothing listens there, or there is no route"});
  }
  for (int count = 0; count < most_sip_datagrams_a_turn; ++count) {
    if (congested()) {
      udp_watch_->want({});
      resume_reading_.expire_after(sip_congestion_pause);
      return;
    }
    const std::optional<UdpSocket::Datagram> datagram = udp_->receive(datagram_);
    if (!datagram) {
      return;
    }
    deliver(as_text(datagram->octets), {.peer = datagram->source});
  }
}

void SipSockets::accept() {
  const bool full = connections_.size() >= settings_.most_connections;
  const SipConnection* const weakest = full ? least_deserving() : nullptr;
  if (weakest != nullptr && Clock::now() < weakest->last_used() + newcomer_grace) {
    listener_watch_->want({});
    resume_accepting_.expire_at(weakest->last_used() + newcomer_grace);
    return;
  }
  std::optional<TcpSocket> socket = listener_->accept();
  if (!socket) {
    return;
  }
  if (!settings_.allowed.allows(socket->remote_address())) {
    ++shared_.forbidden;
  } else if (full && weakest == nullptr) {
    ++shared_.displaced;
  } else {
    if (full) {
      displace(*weakest);
    }
    const SipFlow flow{listening_, socket->remote_address(), "", ++shared_.last_connection};
    adopt(flow, std::move(*socket), false);
  }
}

// Of those that nothing holds: one that has brought no message, from the host that has most, the longest
// unused.
const SipConnection* SipSockets::least_deserving() const {
  const auto rank = [this](const SipConnection& connection) {
    return std::tuple(connection.proven(), -connections_by_host_.at(connection.flow().peer.with_port(0)),
                      connection.last_used());
  };
  const SipConnection* weakest = nullptr;
  decltype(rank(*weakest)) lowest;
  for (const auto& [id, connection] : connections_) {
    if (const auto its = rank(connection); !connection.held() && (weakest == nullptr || its < lowest)) {
      weakest = &connection;
      lowest = its;
    }
  }
  return weakest;
}

void SipSockets::displace(const SipConnection& connection) {
  ++shared_.displaced;
  drop(connection.flow().connection, {Cause::overloaded, "this end has too many connections"});
}

void SipSockets::connect(const SipFlow& flow) {
  if (const Status ready = flow.transport == SipTransport::tls && !tls_ ? load_tls() : Status(); !ready) {
    handlers_.lost(flow, {Cause::unreachable, ready.error().message});
    return;
  }
  if (connections_.size() >= settings_.most_connections) {
    const SipConnection* const weakest = least_deserving();
    if (weakest == nullptr) {
      handlers_.lost(flow, {Cause::overloaded, "this end has too many connections"});
      return;
    }
    displace(*weakest);
  }
  Result<TcpSocket> socket =
      TcpSocket::connect(flow.peer, local_.is_any() ? std::nullopt : std::optional(local_.with_port(0)));
  if (socket) {
    adopt(flow, std::move(*socket), true);
  } else {
    const Cause cause = os::is_shortage(errno) ? Cause::overloaded : Cause::unreachable;
    handlers_.lost(flow, {cause, socket.error().message});
  }
}

void SipSockets::adopt(const SipFlow& flow, TcpSocket socket, bool we_connect) {
  SipConnection::Owner& owner = *this;
  connections_.try_emplace(flow.connection, loop_, owner, flow, std::move(socket),
                           flow.transport == SipTransport::tls ? tls_ : nullptr, we_connect);
  ++connections_by_host_[flow.peer.with_port(0)];
  shared_.open = connections_.size();
}

void SipSockets::drop(SipConnectionId connection, const Outcome& why) {
  const auto found = connections_.find(connection);
  const SipFlow flow = found->second.flow();
  const bool known = found->second.proven();  // to the other thread
  connections_.erase(found);
  shared_.open = connections_.size();
  if (const SocketAddress host = flow.peer.with_port(0); --connections_by_host_[host] == 0) {
    connections_by_host_.erase(host);
  }
  if (known) {
    handlers_.lost(flow, why);
  }
}

void SipSockets::send(const SipFlow& flow, const std::string& text) {
  if (flow.transport != SipTransport::udp) {
    if (const auto found = connections_.find(flow.connection); found != connections_.end()) {
      found->second.send(text);
    }
    return;
  }
  const auto attempt = [&] {
    return udp_ ? udp_->send_to(flow.peer, as_octets(text))
                : Error{ErrorKind::io, "this end does not speak UDP"};
  };
  // The first attempt may only be told of an earlier datagram's ICMP error.
  if (const Status sent = attempt() ? Status() : attempt(); !sent) {
    handlers_.lost(flow, {Cause::unreachable, sent.error().message});
  }
}

void SipSockets::hold(SipConnectionId connection, bool held) {
  if (const auto found = connections_.find(connection); found != connections_.end()) {
    found->second.hold(held);
  }
}

bool SipSockets::deliver(std::string_view message, const SipFlow& from) {
  std::optional<SipMessage> parsed = parse_sip_message(message, from);
  if (parsed) {
    shared_.undelivered_octets += message.size();
    handlers_.message(std::move(*parsed));
  }
  return parsed.has_value();
}

bool SipSockets::congested() const { return shared_.undelivered_octets > most_undelivered_octets; }

}  // namespace huefax::net

#include "net/sip/transport/connection.hpp"

#include "base/text.hpp"
#include "net/sip/transport/network.hpp"

namespace huefax::net {
namespace {

constexpr std::chrono::seconds longest_unfinished_message{10};  // also from accepting to the first message
constexpr std::chrono::minutes longest_idle_connection{5};
constexpr std::size_t most_unsent_octets = 1 << 17;
constexpr const char* connection_lost = "the connection was refused or lost";

}  // namespace

SipConnection::SipConnection(EventLoop& loop, Owner& owner, SipFlow flow, TcpSocket socket,
                             const TlsContext& tls, bool we_connect)
    : owner_(owner),
      flow_(std::move(flow)),
      socket_(std::move(socket)),
      connecting_(we_connect),
      proven_(we_connect),
      watch_(loop, socket_.descriptor(), [this](Watch::Ready) { pump(); }),
      timeout_(loop, [this] { fail("the connection timed out"); }),
      resume_(loop, [this] { pump(); }) {
  socket_.set_dscp(sip_service_class);
  if (tls) {
    tls_.emplace(tls, socket_, we_connect ? std::optional(flow_.name) : std::nullopt);
  }
  watch_.want({.read = !connecting_, .write = connecting_});
  set_timeout();
}

void SipConnection::send(std::string_view text) {
  unsent_ += text;
  if (unsent_.size() > most_unsent_octets) {
    fail("the far end has stopped reading");
  } else if (!connecting_) {
    pump();
  }
}

void SipConnection::hold(bool held) {
  held_ = held;
  last_used_ = Clock::now();
  set_timeout();
}

void SipConnection::say_goodbye() {
  if (tls_) {
    tls_->say_goodbye();
  }
}

void SipConnection::pump() {
  if (std::exchange(connecting_, false) && !socket_.pending_error()) {
    fail(connection_lost);
    return;
  }
  const bool paused = owner_.congested();
  Status status = paused ? Status() : read();
  status = status ? write() : status;
  if (!status) {
    fail(status.error().message);
    return;
  }
  if (paused) {
    resume_.expire_after(sip_congestion_pause);
  }
  watch_.want({.read = !paused, .write = tls_ ? tls_->waits_to_write() : !unsent_.empty()});
  set_timeout();
}

Status SipConnection::read() {
  std::array<std::uint8_t, TlsSession::largest_record> buffer;
  const Result<TcpSocket::Received> received = tls_ ? tls_->receive(buffer) : socket_.receive(buffer);
  if (!received || received->ended) {
    return !received && tls_ ? received.error() : Error{ErrorKind::io, connection_lost};
  }
  framer_.feed(as_text(received->octets));
  for (;;) {
    const Result<std::optional<std::string>> next = framer_.next();
    if (!next) {
      return next.error();
    }
    if (!*next) {
      if (framer_.in_mid_message() && !message_began_) {
        message_began_ = Clock::now();
      }
      return {};
    }
    message_began_.reset();
    if (**next == SipFramer::ping) {
      unsent_ += unsent_.empty() ? "\r\n" : "";
    } else if (owner_.deliver(**next, flow_)) {
      proven_ = true;
    } else {
      continue;
    }
    heard_ = true;
    last_used_ = Clock::now();
  }
}

Status SipConnection::write() {
  while (!unsent_.empty()) {
    const OctetView octets = as_octets(unsent_);
    const Result<std::size_t> sent = tls_ ? tls_->send(octets) : socket_.send(octets);
    if (!sent) {
      return tls_ ? sent.error() : Error{ErrorKind::io, connection_lost};
    }
    if (*sent == 0) {
      return {};
    }
    unsent_.erase(0, *sent);
  }
  unsent_.shrink_to_fit();
  return {};
}

void SipConnection::set_timeout() {
  if (!heard_ && !proven_) {
    timeout_.expire_at(last_used_ + longest_unfinished_message);
  } else if (message_began_) {
    timeout_.expire_at(*message_began_ + longest_unfinished_message);
  } else if (!heard_) {
    timeout_.expire_at(last_used_ + sip_transaction_time);
  } else if (held_) {
    timeout_.cancel();
  } else {
    timeout_.expire_at(last_used_ + longest_idle_connection);
  }
}

void SipConnection::fail(const std::string& why) {
  owner_.drop(flow_.connection,
              {tls_ && tls_->distrusts_peer() ? Cause::untrusted_certificate : Cause::unreachable, why});
}

}  // namespace huefax::net

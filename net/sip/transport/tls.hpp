#pragma once

#include <memory>
#include <string>

#include "net/socket.hpp"

struct ssl_ctx_st;
struct ssl_st;

namespace huefax::net {

struct TlsFiles {
  std::string authorities;  // empty for the system's
  std::string certificate;  // with its chain; a listener needs it
  std::string key;          // empty if it is in the certificate's file
};

using TlsContext = std::shared_ptr<ssl_ctx_st>;
Result<TlsContext> make_tls_context(const TlsFiles& files);

// TLS over a connected socket, which must outlive it. Reading and writing also drive the handshake. Use it on
// a thread that blocks SIGPIPE.
class TlsSession {
 public:
  static constexpr std::size_t largest_record = 16384;

  // With a name it is the client, and the server's certificate must hold that name or address.
  TlsSession(const TlsContext& context, const TcpSocket& socket, const std::optional<std::string>& name);

  Result<std::size_t> send(OctetView octets);
  // The buffer takes a whole record, so that nothing waits where a Watch would not see it.
  Result<TcpSocket::Received> receive(std::span<std::uint8_t, largest_record> buffer);
  void say_goodbye();

  bool waits_to_write() const { return send_waits_ || receive_waits_; }
  bool distrusts_peer() const;

 private:
  Status check(int result, bool& waits_to_write) const;

  std::unique_ptr<ssl_st, void (*)(ssl_st*)> session_;
  bool send_waits_ = false;
  bool receive_waits_ = false;
};

}  // namespace huefax::net

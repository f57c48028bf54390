#pragma once

#include <functional>
#include <memory>
#include <string>

#include "call/cause.hpp"
#include "net/sip/settings.hpp"

struct ssl_ctx_st;
struct ssl_st;
struct x509_store_ctx_st;

namespace huefax::net {

// Sofia-SIP's own TLS sends neither a certificate's chain nor the server's name, cannot match a wildcard or
// an IP address, and does not say why it refused a peer. So this takes over the OpenSSL context that it
// makes, and leaves it only the reading and writing. It must outlive the transport.
class SipTls {
 public:
  struct Handlers {
    std::function<std::string(const SocketAddress& peer)> name_of;  // the host that we asked for
    std::function<void(const SocketAddress& peer, const Outcome&)> failed;
  };

  SipTls(TlsFiles files, Handlers handlers) : files_(std::move(files)), handlers_(std::move(handlers)) {}
  ~SipTls();
  SipTls(const SipTls&) = delete;
  SipTls& operator=(const SipTls&) = delete;

  // `bind` has Sofia-SIP open one TLS transport, with the folder that it is given for TPTAG_CERTIFICATE.
  Status open(const std::function<Status(const std::string& folder)>& bind);

 private:
  static void on_progress(const ssl_st* connection, int where, int value);
  static int on_certificate(int trusted, x509_store_ctx_st* check);
  static int connection_slot();
  void reclaim_newest();
  Status configure(ssl_ctx_st* context);
  void begin_as_client(ssl_st* connection) const;

  TlsFiles files_;
  Handlers handlers_;
  ssl_st* newest_ = nullptr;  // a connection that Sofia-SIP may still be setting up
};

}  // namespace huefax::net

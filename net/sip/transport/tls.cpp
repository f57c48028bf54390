#include "net/sip/transport/tls.hpp"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <system_error>

namespace huefax::net {
namespace {

constexpr int deepest_certificate_chain = 10;

std::string openssl_reason() {
  const unsigned long code = ERR_peek_error();
  const char* const reason = ERR_reason_error_string(code);
  if (ERR_SYSTEM_ERROR(code)) {
    return std::generic_category().message(ERR_GET_REASON(code));
  }
  return reason == nullptr ? "the connection was closed" : reason;
}

Error tls_file_error(const std::string& what, const std::string& path) {
  return {ErrorKind::invalid_argument, fmt::format("cannot use {} as {}: {}", path, what, openssl_reason())};
}

Status load_tls_files(SSL_CTX* context, const TlsFiles& files) {
  if (files.authorities.empty()) {
    SSL_CTX_set_default_verify_paths(context);
  } else if (SSL_CTX_load_verify_file(context, files.authorities.c_str()) != 1) {
    return tls_file_error("PEM certificates of authorities", files.authorities);
  }
  if (files.certificate.empty()) {
    return {};
  }
  if (SSL_CTX_use_certificate_chain_file(context, files.certificate.c_str()) != 1) {
    return tls_file_error("a PEM certificate", files.certificate);
  }
  const std::string& key = files.key.empty() ? files.certificate : files.key;
  if (SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context) != 1) {
    return tls_file_error("the certificate's unencrypted PEM key", key);
  }
  return {};
}

}  // namespace

Result<TlsContext> make_tls_context(const TlsFiles& files) {
  ERR_clear_error();
  TlsContext owned(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  SSL_CTX* const context = owned.get();
  if (context == nullptr) {
    return Error{ErrorKind::io, "cannot start TLS: " + openssl_reason()};
  }
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);  // which callers could fill
  SSL_CTX_set_verify_depth(context, deepest_certificate_chain);
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });  // never prompt
  // So that a server's own certificate, or its issuer, may be given as the authority.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
  if (const Status loaded = load_tls_files(context, files); !loaded) {
    return loaded.error();
  }
  return owned;
}

TlsSession::TlsSession(const TlsContext& context, const TcpSocket& socket,
                       const std::optional<std::string>& name)
    : session_(SSL_new(context.get()), SSL_free) {
  SSL* const session = session_.get();
  if (session == nullptr || SSL_set_fd(session, socket.descriptor()) != 1) {
    throw std::bad_alloc();
  }
  if (!name) {
    SSL_set_accept_state(session);
    return;
  }
  SSL_set_hostflags(session, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  // With no name OpenSSL would check none, so give it one that nobody can hold (RFC 2606).
  if (name->empty() || SSL_set1_host(session, name->c_str()) != 1) {
    SSL_set1_host(session, "unknown.invalid");
  } else if (!SocketAddress::parse(*name, 0)) {
    SSL_set_tlsext_host_name(session, name->c_str());
  }
  SSL_set_verify(session, SSL_VERIFY_PEER, nullptr);
  SSL_set_connect_state(session);
}

Result<std::size_t> TlsSession::send(OctetView octets) {
  std::size_t sent = 0;
  ERR_clear_error();
  const Status status = check(SSL_write_ex(session_.get(), octets.data(), octets.size(), &sent), send_waits_);
  return status ? Result<std::size_t>(sent) : status.error();
}

Result<TcpSocket::Received> TlsSession::receive(std::span<std::uint8_t, largest_record> buffer) {
  std::size_t size = 0;
  ERR_clear_error();
  const int result = SSL_read_ex(session_.get(), buffer.data(), buffer.size(), &size);
  if (SSL_get_error(session_.get(), result) == SSL_ERROR_ZERO_RETURN) {
    return TcpSocket::Received{.ended = true};
  }
  const Status status = check(result, receive_waits_);
  return status ? Result<TcpSocket::Received>({buffer.first(size)}) : status.error();
}

void TlsSession::say_goodbye() {
  if (SSL_is_init_finished(session_.get()) == 1) {
    SSL_shutdown(session_.get());
  }
}

bool TlsSession::distrusts_peer() const { return SSL_get_verify_result(session_.get()) != X509_V_OK; }

Status TlsSession::check(int result, bool& waits_to_write) const {
  const int error = SSL_get_error(session_.get(), result);
  waits_to_write = error == SSL_ERROR_WANT_WRITE;
  if (error == SSL_ERROR_NONE || error == SSL_ERROR_WANT_READ || waits_to_write) {
    return {};
  }
  if (distrusts_peer()) {
    return Error{ErrorKind::io,
                 fmt::format("its certificate is not trusted: {}",
                             X509_verify_cert_error_string(SSL_get_verify_result(session_.get())))};
  }
  return Error{ErrorKind::io, "TLS failed: " + openssl_reason()};
}

}  // namespace huefax::net

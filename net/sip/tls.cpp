#include "net/sip/tls.hpp"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <sys/socket.h>

#include <filesystem>

#include "os/descriptor.hpp"

namespace huefax::net {
namespace {

constexpr int deepest_certificate_chain = 10;

// OpenSSL tells whoever holds a slot of extra data of each context that is made.
thread_local SSL_CTX* newest_tls_context = nullptr;
thread_local int tls_contexts_made = 0;

int tls_slot() {
  const auto on_new = [](void* context, void*, CRYPTO_EX_DATA*, int, long, void*) {
    newest_tls_context = static_cast<SSL_CTX*>(context);
    ++tls_contexts_made;
  };
  static const int slot = SSL_CTX_get_ex_new_index(0, nullptr, on_new, nullptr, nullptr);
  return slot;
}

const SipTls& owner_of(const SSL* connection) {
  return *static_cast<const SipTls*>(SSL_CTX_get_ex_data(SSL_get_SSL_CTX(connection), tls_slot()));
}

SocketAddress tls_peer(const SSL* connection) {
  sockaddr_storage storage{};
  socklen_t length = sizeof storage;
  auto* const address = reinterpret_cast<sockaddr*>(&storage);
  getpeername(SSL_get_fd(connection), address, &length);
  return SocketAddress::from_system(address).value_or(SocketAddress());
}

std::string openssl_reason() {
  const unsigned long code = ERR_peek_error();
  const char* const reason = ERR_reason_error_string(code);
  if (ERR_SYSTEM_ERROR(code)) {
    return std::generic_category().message(ERR_GET_REASON(code));
  }
  return reason == nullptr ? "the connection was closed" : reason;
}

Error tls_file_error(const std::string& what, const std::string& path) {
  Error error{ErrorKind::invalid_argument,
              fmt::format("cannot use {} as {}: {}", path, what, openssl_reason())};
  ERR_clear_error();
  return error;
}

}  // namespace

SipTls::~SipTls() { reclaim_newest(); }

// Sofia-SIP 1.12.11 never frees a connection's SSL: it releases the SSL's hold on the context, and one of its
// two on the BIO. A listener would lose some 30 kB to each caller. So each connection is noted as it is made.
int SipTls::connection_slot() {
  static constexpr auto owner = [](void* connection) {
    // Later releases of OpenSSL call before the connection has its context, and then it cannot be reclaimed.
    const SSL_CTX* const context = SSL_get_SSL_CTX(static_cast<SSL*>(connection));
    return context != nullptr ? static_cast<SipTls*>(SSL_CTX_get_ex_data(context, tls_slot())) : nullptr;
  };
  const auto on_new = [](void* connection, void*, CRYPTO_EX_DATA*, int, long, void*) {
    if (SipTls* const self = owner(connection)) {
      self->reclaim_newest();
      self->newest_ = static_cast<SSL*>(connection);
      SSL_CTX_up_ref(SSL_get_SSL_CTX(self->newest_));
    }
  };
  // A later Sofia-SIP frees it.
  const auto on_free = [](void* connection, void*, CRYPTO_EX_DATA*, int, long, void*) {
    if (SipTls* const self = owner(connection); self != nullptr && self->newest_ == connection) {
      self->newest_ = nullptr;
    }
  };
  static const int slot = SSL_get_ex_new_index(0, nullptr, on_new, nullptr, on_free);
  return slot;
}

// Gives the SSL a BIO of its own, so that Sofia-SIP's alone holds the first, and the SSL can go when that
// does. If Sofia-SIP has let go already, that is now.
void SipTls::reclaim_newest() {
  SSL* const connection = std::exchange(newest_, nullptr);
  BIO* const first = connection == nullptr ? nullptr : SSL_get_rbio(connection);
  if (first == nullptr) {
    return;
  }
  BIO_up_ref(first);
  BIO_up_ref(first);
  SSL_set_fd(connection, SSL_get_fd(connection));
  BIO_set_callback_arg(first, reinterpret_cast<char*>(connection));
  BIO_set_callback_ex(
      first,
      [](BIO* bio, int operation, const char*, std::size_t, int, long, int result, std::size_t*) -> long {
        if (operation == BIO_CB_FREE) {
          SSL_free(reinterpret_cast<SSL*>(BIO_get_callback_arg(bio)));
        }
        return result;
      });
  BIO_free(first);
}

Status SipTls::open(const std::function<Status(const std::string& folder)>& bind) {
  connection_slot();
  // A trial, since Sofia-SIP would hide what is wrong with a file.
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> trial(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  if (Status usable = configure(trial.get()); !usable) {
    return usable;
  }

  // It will not start unless a folder holds some certificate as cafile.pem. Nothing is trusted for being
  // there.
  namespace fs = std::filesystem;
  std::string any = files_.certificate.empty() ? files_.authorities : files_.certificate;
  any = any.empty() ? X509_get_default_cert_file() : any;
  std::error_code error;
  if (!fs::exists(any, error)) {
    return Error{ErrorKind::io,
                 "this system trusts no authority: install ca-certificates, or give a file of them"};
  }
  std::string folder = fs::temp_directory_path(error) / "huefax-tls-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    return os::last_error("cannot make a temporary folder for TLS");
  }
  fs::create_symlink(fs::absolute(any, error), fs::path(folder) / "cafile.pem", error);
  tls_contexts_made = 0;
  Status bound = bind(folder);
  fs::remove_all(folder, error);
  ERR_clear_error();
  if (bound && tls_contexts_made != 1) {
    return Error{ErrorKind::unsupported,
                 "this Sofia-SIP does not use OpenSSL as expected, so certificates cannot be checked"};
  }
  return bound ? configure(newest_tls_context) : bound;
}

Status SipTls::configure(SSL_CTX* context) {
  ERR_clear_error();
  SSL_CTX_set_ex_data(context, tls_slot(), this);
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_cipher_list(context, "DEFAULT");
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_verify_depth(context, deepest_certificate_chain);
  SSL_CTX_set_info_callback(context, on_progress);
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });  // never prompt

  SSL_CTX_set_cert_store(context, X509_STORE_new());
  // So that a server's own certificate, or its issuer, may be given as the authority.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
  if (files_.authorities.empty()) {
    SSL_CTX_set_default_verify_paths(context);
  } else if (SSL_CTX_load_verify_file(context, files_.authorities.c_str()) != 1) {
    return tls_file_error("PEM certificates of authorities", files_.authorities);
  }
  if (files_.certificate.empty()) {
    return {};
  }
  if (SSL_CTX_use_certificate_chain_file(context, files_.certificate.c_str()) != 1) {
    return tls_file_error("a PEM certificate", files_.certificate);
  }
  const std::string& key = files_.key.empty() ? files_.certificate : files_.key;
  if (SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context) != 1) {
    return tls_file_error("the certificate's unencrypted PEM key", key);
  }
  return {};
}

void SipTls::on_progress(const SSL* connection, int where, int value) {
  if (SSL_is_server(connection) != 0) {
    return;
  }
  const SipTls& self = owner_of(connection);
  if (where == SSL_CB_HANDSHAKE_START) {
    self.begin_as_client(const_cast<SSL*>(connection));
  } else if (where == SSL_CB_CONNECT_EXIT && value <= 0 && SSL_want_nothing(connection) &&
             SSL_get_verify_result(connection) == X509_V_OK) {
    self.handlers_.failed(tls_peer(connection),
                          {Cause::unreachable, "the TLS handshake failed: " + openssl_reason()});
  }
}

void SipTls::begin_as_client(SSL* connection) const {
  std::string name = handlers_.name_of(tls_peer(connection));
  const Result<SocketAddress> numeric = SocketAddress::parse(name, 0);
  name = numeric ? numeric->host() : name;
  SSL_set_hostflags(connection, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  // With no name OpenSSL would check none, so give it one that nobody can hold (RFC 2606).
  if (name.empty() || SSL_set1_host(connection, name.c_str()) != 1) {
    SSL_set1_host(connection, "unknown.invalid");
  } else if (!numeric) {
    SSL_set_tlsext_host_name(connection, name.c_str());
  }
  SSL_set_verify(connection, SSL_VERIFY_PEER, on_certificate);
}

int SipTls::on_certificate(int trusted, X509_STORE_CTX* check) {
  if (trusted == 0) {
    const auto* const connection =
        static_cast<const SSL*>(X509_STORE_CTX_get_ex_data(check, SSL_get_ex_data_X509_STORE_CTX_idx()));
    const std::string why = X509_verify_cert_error_string(X509_STORE_CTX_get_error(check));
    owner_of(connection)
        .handlers_.failed(tls_peer(connection),
                          {Cause::untrusted_certificate, "its certificate is not trusted: " + why});
  }
  return trusted;
}

}  // namespace huefax::net

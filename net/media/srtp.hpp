#pragma once

#include <array>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "base/octets.hpp"

struct srtp_ctx_t_;  // NOLINT(readability-identifier-naming): libsrtp's

namespace huefax::net {

enum class SrtpSuite { aes_128_sha1_80, aes_128_sha1_32, aes_256_sha1_80, aes_256_sha1_32, gcm_128, gcm_256 };
inline constexpr std::size_t srtp_suite_count = 6;

// The value of an a=crypto line (RFC 4568 9.1).
struct SdesCrypto {
  // Nothing for a suite that we lack, several keys, or a parameter that would weaken it.
  static std::optional<SdesCrypto> parse(std::string_view value);
  static SdesCrypto with_new_key(SrtpSuite suite);
  std::string text() const;
  bool operator==(const SdesCrypto&) const = default;

  int tag = 1;
  SrtpSuite suite{};
  Octets key;  // with its salt
  Octets key_identifier;
};

// One direction of SRTP and SRTCP (RFC 3711), by libsrtp.
class SrtpContext {
 public:
  enum class Direction { sending, receiving };
  enum class Kind { rtp, rtcp };

  SrtpContext(SdesCrypto crypto, Direction direction);

  bool has_key_of(const SdesCrypto& crypto) const;
  Octets protect(Kind kind, OctetView packet);  // empty if it fails
  // In place, in a buffer that is aligned for 32 bits. Empty if it is forged or replayed.
  OctetView unprotect(Kind kind, std::span<std::uint8_t> packet);

 private:
  SdesCrypto crypto_;
  std::unique_ptr<srtp_ctx_t_, void (*)(srtp_ctx_t_*)> session_;
  std::set<std::uint32_t> sources_;  // libsrtp keeps state for each
};

}  // namespace huefax::net

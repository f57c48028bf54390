#include "server/signing.hpp"

#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <array>

#include "base/text.hpp"

namespace huefax::server {

std::string sha256_hex(std::string_view text) {
  std::array<std::uint8_t, 32> digest{};
  if (EVP_Digest(text.data(), text.size(), digest.data(), nullptr, EVP_sha256(), nullptr) != 1) {
    throw std::bad_alloc();
  }
  return to_hex(digest);
}

std::string hmac_sha256_hex(std::string_view key, std::string_view text) {
  std::array<std::uint8_t, 32> digest{};
  if (HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), as_octets(text).data(), text.size(),
           digest.data(), nullptr) == nullptr) {
    throw std::bad_alloc();
  }
  return to_hex(digest);
}

}  // namespace huefax::server

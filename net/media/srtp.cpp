#include "net/media/srtp.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <srtp2/srtp.h>

#include "base/text.hpp"
#include "net/random.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_srtp_sources = 64;
constexpr std::int64_t longest_key_identifier = 4;
constexpr unsigned long srtp_replay_window = 1024;

struct SuiteFacts {
  std::string_view name;
  std::size_t key_octets;
  void (*set_rtp)(srtp_crypto_policy_t*);
  void (*set_rtcp)(srtp_crypto_policy_t*);  // whose tag is never the short one
};

// RFC 4568 6.2, RFC 6188 7.1 and RFC 7714 14.1.
constexpr std::array<SuiteFacts, srtp_suite_count> srtp_suites{{
    {"AES_CM_128_HMAC_SHA1_80", 30, srtp_crypto_policy_set_rtp_default, srtp_crypto_policy_set_rtcp_default},
    {"AES_CM_128_HMAC_SHA1_32", 30, srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32,
     srtp_crypto_policy_set_rtcp_default},
    {"AES_256_CM_HMAC_SHA1_80", 46, srtp_crypto_policy_set_aes_cm_256_hmac_sha1_80,
     srtp_crypto_policy_set_aes_cm_256_hmac_sha1_80},
    {"AES_256_CM_HMAC_SHA1_32", 46, srtp_crypto_policy_set_aes_cm_256_hmac_sha1_32,
     srtp_crypto_policy_set_aes_cm_256_hmac_sha1_80},
    {"AEAD_AES_128_GCM", 28, srtp_crypto_policy_set_aes_gcm_128_16_auth,
     srtp_crypto_policy_set_aes_gcm_128_16_auth},
    {"AEAD_AES_256_GCM", 44, srtp_crypto_policy_set_aes_gcm_256_16_auth,
     srtp_crypto_policy_set_aes_gcm_256_16_auth},
}};

const SuiteFacts& facts_of(SrtpSuite suite) { return srtp_suites.at(static_cast<std::size_t>(suite)); }

// Some leave the padding out.
Octets key_from_base64(std::string_view text, std::size_t size) {
  std::string digits(text.substr(0, text.find('=')));
  if (digits.size() * 6 / 8 != size) {
    return {};
  }
  digits.resize((digits.size() + 3) / 4 * 4, '=');
  Octets key(digits.size());
  const int decoded = EVP_DecodeBlock(key.data(), as_octets(digits).data(), static_cast<int>(digits.size()));
  key.resize(decoded < 0 ? 0 : size);
  return key;
}

// "VALUE:LENGTH".
std::optional<Octets> key_identifier_from(std::string_view text) {
  const std::size_t colon = text.find(':');
  const std::int64_t value = sip_text::number(text.substr(0, colon)).value_or(-1);
  const std::int64_t length = sip_text::number(text.substr(colon + 1)).value_or(0);
  if (length < 1 || length > longest_key_identifier || value < 0 || value >> (8 * length) != 0) {
    return std::nullopt;
  }
  Octets identifier;
  append_big_endian(identifier, static_cast<std::uint32_t>(value), static_cast<int>(length));
  return identifier;
}

srtp_t create_srtp(SdesCrypto& crypto, SrtpContext::Direction direction) {
  static const srtp_err_status_t started = srtp_init();
  srtp_master_key_t key{crypto.key.data(), crypto.key_identifier.data(),
                        static_cast<unsigned>(crypto.key_identifier.size())};
  srtp_master_key_t* keys = &key;
  srtp_policy_t policy{};
  policy.ssrc.type = direction == SrtpContext::Direction::sending ? ssrc_any_outbound : ssrc_any_inbound;
  policy.keys = &keys;
  policy.num_master_keys = 1;
  policy.window_size = srtp_replay_window;
  facts_of(crypto.suite).set_rtp(&policy.rtp);
  facts_of(crypto.suite).set_rtcp(&policy.rtcp);
  srtp_t session = nullptr;
  return started == srtp_err_status_ok && srtp_create(&session, &policy) == srtp_err_status_ok ? session
                                                                                               : nullptr;
}

}  // namespace

std::optional<SdesCrypto> SdesCrypto::parse(std::string_view value) {
  const std::vector<std::string_view> words = sip_text::split(value, " ");
  if (words.size() < 3 || !words[2].starts_with("inline:") || words[2].find(';') != std::string_view::npos ||
      !std::all_of(words.begin() + 3, words.end(), [](std::string_view parameter) {
        return parameter.starts_with("WSH=") || parameter.starts_with('-');
      })) {
    return std::nullopt;
  }
  const std::int64_t tag = sip_text::number(words[0]).value_or(-1);
  const auto* const suite = std::ranges::find(srtp_suites, words[1], &SuiteFacts::name);
  const std::vector<std::string_view> parts = sip_text::split(words[2].substr(words[2].find(':') + 1), "|");
  if (tag < 0 || tag > 999'999'999 || suite == srtp_suites.end() || parts.empty()) {
    return std::nullopt;
  }
  const Octets key = key_from_base64(parts[0], suite->key_octets);
  const std::optional<Octets> identifier =
      parts.back().find(':') == std::string_view::npos ? Octets() : key_identifier_from(parts.back());
  if (key.empty() || !identifier) {
    return std::nullopt;
  }
  return SdesCrypto{static_cast<int>(tag), static_cast<SrtpSuite>(suite - srtp_suites.begin()), key,
                    *identifier};
}

SdesCrypto SdesCrypto::with_new_key(SrtpSuite suite) {
  return {static_cast<int>(suite) + 1, suite, random_octets(facts_of(suite).key_octets)};
}

std::string SdesCrypto::text() const {
  Octets digits(2 * key.size());
  digits.resize(EVP_EncodeBlock(digits.data(), key.data(), static_cast<int>(key.size())));
  return fmt::format("{} {} inline:{}", tag, facts_of(suite).name, as_text(digits));
}

SrtpContext::SrtpContext(SdesCrypto crypto, Direction direction)
    : crypto_(std::move(crypto)),
      session_(create_srtp(crypto_, direction), [](srtp_t session) { srtp_dealloc(session); }) {}

bool SrtpContext::has_key_of(const SdesCrypto& crypto) const {
  return std::tie(crypto.suite, crypto.key, crypto.key_identifier) ==
         std::tie(crypto_.suite, crypto_.key, crypto_.key_identifier);
}

Octets SrtpContext::protect(Kind kind, OctetView packet) {
  Octets sealed(packet.size() + SRTP_MAX_TRAILER_LEN + 4);
  std::ranges::copy(packet, sealed.begin());
  int size = static_cast<int>(packet.size());
  const auto seal = kind == Kind::rtp ? srtp_protect : srtp_protect_rtcp;
  const bool done = session_ && seal(session_.get(), sealed.data(), &size) == srtp_err_status_ok;
  sealed.resize(done ? size : 0);
  return sealed;
}

OctetView SrtpContext::unprotect(Kind kind, std::span<std::uint8_t> packet) {
  if (!session_ || packet.size() < 12) {
    return {};
  }
  const std::uint32_t source = read_big_endian(packet.subspan(kind == Kind::rtp ? 8 : 4, 4));
  int size = static_cast<int>(packet.size());
  const auto open = kind == Kind::rtp ? srtp_unprotect_mki : srtp_unprotect_rtcp_mki;
  if ((sources_.size() == most_srtp_sources && !sources_.contains(source)) ||
      open(session_.get(), packet.data(), &size, crypto_.key_identifier.empty() ? 0 : 1) !=
          srtp_err_status_ok) {
    return {};
  }
  sources_.insert(source);
  return packet.first(size);
}

}  // namespace huefax::net

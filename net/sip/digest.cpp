#include "net/sip/digest.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>

#include "net/random.hpp"
#include "net/sip/text.hpp"
#include "net/sip/writer.hpp"

namespace huefax::net {
namespace {

constexpr int most_challenge_rounds = 4;  // a proxy's and the far end's, and a stale nonce from each

const EVP_MD* hash_named(const std::string& algorithm) {
  const std::string name =
      algorithm.ends_with("-sess") ? algorithm.substr(0, algorithm.size() - 5) : algorithm;
  if (name.empty() || name == "md5") {
    return EVP_md5();
  }
  return name == "sha-256" ? EVP_sha256() : name == "sha-512-256" ? EVP_sha512_256() : nullptr;
}

// Nothing if it offers only kinds that we lack.
std::optional<std::string> choose_qop(const SipChallenge& challenge) {
  const std::string listed = sip_text::lower(challenge.qop);
  const std::vector<std::string_view> offered = sip_text::split(listed, ", ");
  for (const char* const qop : {"auth", "auth-int"}) {
    if (std::ranges::count(offered, qop) > 0) {
      return qop;
    }
  }
  return offered.empty() ? std::optional("") : std::nullopt;
}

}  // namespace

std::optional<std::string> digest_response(const SipChallenge& challenge, const DigestInput& input) {
  const std::string algorithm = sip_text::lower(challenge.algorithm);
  const EVP_MD* const kind = hash_named(algorithm);
  bool known = kind != nullptr;
  const auto hash = [&](const std::string& text) {
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> octets{};
    unsigned size = 0;
    known = known && EVP_Digest(text.data(), text.size(), octets.data(), &size, kind, nullptr) == 1;
    return to_hex(std::span(octets).first(size));
  };
  std::string secret = hash(fmt::format("{}:{}:{}", input.user, challenge.realm, input.password));
  if (algorithm.ends_with("-sess")) {
    secret = hash(fmt::format("{}:{}:{}", secret, challenge.nonce, input.client_nonce));
  }
  const std::string request =
      hash(input.method + ":" + input.uri + (input.qop == "auth-int" ? ":" + hash(input.body) : ""));
  const std::string protection =
      input.qop.empty() ? "" : fmt::format("{}:{}:{}:", input.count, input.client_nonce, input.qop);
  std::string response = hash(fmt::format("{}:{}:{}{}", secret, challenge.nonce, protection, request));
  return known ? std::optional(std::move(response)) : std::nullopt;
}

SipCredentials::Verdict SipCredentials::take(const std::vector<SipChallenge>& challenges,
                                             const std::function<bool(const std::string&)>& is_ours) {
  Verdict verdict = Verdict::unknown_algorithm;
  bool fresh = false;
  for (const SipChallenge& challenge : challenges) {
    if (!digest_response(challenge, {}) || !choose_qop(challenge)) {
      continue;
    }
    if (!is_ours(challenge.realm)) {
      verdict = std::max(verdict, Verdict::foreign_realm);
      continue;
    }
    verdict = Verdict::refused;
    const auto earlier = std::ranges::find_if(entries_, [&challenge](const Entry& entry) {
      return entry.challenge.of_proxy == challenge.of_proxy && entry.challenge.realm == challenge.realm;
    });
    if (earlier == entries_.end()) {
      entries_.push_back({challenge});
      fresh = true;
    } else if (challenge.stale && earlier->uses > 0) {
      *earlier = {challenge};
      fresh = true;
    }
  }
  return fresh && ++rounds_ <= most_challenge_rounds ? Verdict::met : verdict;
}

std::string SipCredentials::authorize(DigestInput input) {
  std::string lines;
  for (Entry& entry : entries_) {
    const SipChallenge& challenge = entry.challenge;
    input.qop = choose_qop(challenge).value_or("");
    input.count = fmt::format("{:08x}", ++entry.uses);
    input.client_nonce = random_token();
    lines += fmt::format(R"({}Authorization: Digest username={}, realm={}, nonce={}, uri={}, response="{}")",
                         challenge.of_proxy ? "Proxy-" : "", sip_quoted(input.user),
                         sip_quoted(challenge.realm), sip_quoted(challenge.nonce), sip_quoted(input.uri),
                         digest_response(challenge, input).value_or(""));
    lines += ", algorithm=" + (challenge.algorithm.empty() ? "MD5" : challenge.algorithm);
    lines += challenge.opaque ? ", opaque=" + sip_quoted(*challenge.opaque) : "";
    if (!input.qop.empty() || sip_text::lower(challenge.algorithm).ends_with("-sess")) {
      lines += ", cnonce=" + sip_quoted(input.client_nonce);
    }
    lines += input.qop.empty() ? "\r\n" : fmt::format(", qop={}, nc={}\r\n", input.qop, input.count);
  }
  return lines;
}

}  // namespace huefax::net

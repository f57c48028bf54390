#pragma once

#include <functional>

#include "net/sip/message.hpp"

namespace huefax::net {

// The request-digest of RFC 7616 3.4.1. Nothing for an algorithm that we lack.
struct DigestInput {
  std::string user;
  std::string password;
  std::string method;
  std::string uri;
  std::string body;
  std::string qop;  // "auth", "auth-int" or empty
  std::string count;
  std::string client_nonce;
};
std::optional<std::string> digest_response(const SipChallenge& challenge, const DigestInput& input);

// The challenges that one request has met on its way to one server.
class SipCredentials {
 public:
  enum class Verdict { met, unknown_algorithm, foreign_realm, refused };

  // Of each realm it takes the first challenge that it can meet (RFC 8760 2.4).
  Verdict take(const std::vector<SipChallenge>& challenges,
               const std::function<bool(const std::string& realm)>& is_ours);
  // Whole header lines. The input needs only the user, the password and the request.
  std::string authorize(DigestInput input);

 private:
  struct Entry {
    SipChallenge challenge;
    unsigned uses = 0;
  };

  std::vector<Entry> entries_;
  int rounds_ = 0;
};

}  // namespace huefax::net

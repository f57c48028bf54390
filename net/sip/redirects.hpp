#pragma once

#include <deque>
#include <set>

#include "net/sip/transaction/path.hpp"

namespace huefax::net {

// The places that 3xx responses have named for one call (RFC 3261 8.1.3.4).
class SipRedirects {
 public:
  SipRedirects(const SipSettings& settings, const SipAddress& first_target);

  // Where to call after this final response to an INVITE on that path. Null if nowhere.
  std::shared_ptr<SipPath> next(const SipMessage& response, const SipPath& path);
  const std::string& obstacle() const { return obstacle_; }  // why the last place named was passed over

 private:
  std::string obstacle_to(const SipUri& contact, const SipPath& path) const;

  const SipSettings& settings_;
  bool must_be_secure_;  // all the way
  int followed_ = 0;
  std::set<std::string> named_;
  std::deque<std::shared_ptr<SipPath>> untried_;
  std::string obstacle_;
};

}  // namespace huefax::net

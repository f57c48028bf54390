#pragma once

#include <condition_variable>

#include "net/rate_limit.hpp"
#include "server/api/http.hpp"

namespace huefax::server {

// Keeps one tenant from using the API up. Any thread may use it. Past a limit it throws a Refusal.
class TenantShares {
 public:
  void check_rate(const HttpRequest& request);
  // Waits until the tenant has few enough documents being drawn, and runs the work, which must not throw.
  void take_turn(const HttpRequest& request, const std::function<void()>& work);

 private:
  struct Share {
    int rate = 0;
    std::optional<net::RateLimit> limit;
    std::int64_t turns_given = 0;
    std::int64_t turns_done = 0;
  };

  std::mutex mutex_;
  std::condition_variable turn_done_;
  std::map<std::string, Share> shares_;
};

}  // namespace huefax::server

#pragma once

#include <atomic>
#include <set>

#include "host/observer.hpp"
#include "net/workers.hpp"
#include "server/config/config.hpp"
#include "server/metrics.hpp"
#include "server/store/store.hpp"

namespace huefax::server {

// Posts the store's webhooks until each is taken. A tenant has one in flight, so one whose endpoint hangs
// does not hold the others up.
class Webhooks {
 public:
  Webhooks(net::EventLoop& loop, Store& store, const CurrentConfig& config, Metrics& metrics,
           const host::Observer& observer);
  ~Webhooks() { abandon(); }
  Webhooks(const Webhooks&) = delete;
  Webhooks& operator=(const Webhooks&) = delete;

  void send_due(const std::vector<std::string>& tenants);
  void abandon() { abandoned_ = true; }

 private:
  struct Tally {
    int taken = 0;
    std::string failure;
  };

  Tally send_some(const Tenant& tenant);

  Store& store_;
  const CurrentConfig& config_;
  Metrics& metrics_;
  const host::Observer& observer_;
  std::set<std::string> in_flight_;
  std::set<std::string> failing_;
  std::atomic<bool> abandoned_ = false;
  net::Workers posters_;
};

}  // namespace huefax::server

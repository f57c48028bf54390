#pragma once

#include <atomic>
#include <memory>
#include <set>

#include "host/observer.hpp"
#include "net/workers.hpp"
#include "server/metrics.hpp"
#include "server/settings.hpp"
#include "server/spool.hpp"

namespace huefax::server {

// A connection that said nothing, such as a load balancer's check, does not.
inline bool leaves_record(const CallRecord& call) {
  return !call.pages.empty() || !call.log.transcript.empty();
}

// What follows a call: it files the fax, tries again for as long as that fails, and runs the hook.
class Spooler {
 public:
  // The workers must be destroyed first.
  Spooler(net::EventLoop& loop, net::Workers& workers, const Spool& spool, Metrics& metrics,
          const Settings& settings, const host::Observer& observer);
  ~Spooler();
  Spooler(const Spooler&) = delete;
  Spooler& operator=(const Spooler&) = delete;

  void recover();  // files what earlier runs left, here and now
  void file(std::shared_ptr<IncomingFax> fax, CallRecord record);

  // A hook that these keep from its end runs at the next start.
  void start_no_more_hooks() { hooks_closed_ = true; }
  void abandon_hooks() { hooks_abandoned_ = true; }

  std::size_t filing() const { return filing_; }
  std::size_t stuck() const { return stuck_.size(); }
  std::size_t stuck_calls() const;  // those that this run answered
  std::size_t hooks_pending() const { return hook_runners_.unfinished(); }
  void retry_now();
  void stop_retrying() { retry_.cancel(); }

 private:
  struct Filing;

  void attempt(const std::shared_ptr<Filing>& filing);
  void try_filing(Filing& filing) const;
  void conclude(const std::shared_ptr<Filing>& filing);
  void start_hook(const FiledFax& fax);

  net::Workers& workers_;
  const Spool& spool_;
  Metrics& metrics_;
  const Settings& settings_;
  const host::Observer& observer_;
  std::size_t filing_ = 0;
  std::set<std::shared_ptr<Filing>> stuck_;
  net::Timer retry_;
  std::atomic<bool> hooks_closed_ = false;
  std::atomic<bool> hooks_abandoned_ = false;
  net::Workers hook_runners_;
};

}  // namespace huefax::server

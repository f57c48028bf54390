#pragma once

#include <memory>
#include <set>

#include "host/observer.hpp"
#include "net/workers.hpp"
#include "server/handoff/handoffs.hpp"

namespace huefax::server {

// A connection that said nothing, such as a load balancer's check, does not.
inline bool leaves_record(const CallRecord& call) {
  return !call.pages.empty() || !call.log.transcript.empty();
}

// What follows a call: it files the fax, tries again for as long as that fails, and hands it off.
class Spooler {
 public:
  // The workers must be destroyed first.
  Spooler(net::EventLoop& loop, net::Workers& workers, Handoffs& handoffs, Metrics& metrics,
          const Settings& settings, const host::Observer& observer);

  // Files what an earlier run left: here and now, or on a worker.
  void recover_now(const std::shared_ptr<const Mailbox>& mailbox, const std::filesystem::path& stem);
  void recover(const std::shared_ptr<const Mailbox>& mailbox, const std::filesystem::path& stem);
  void file(std::shared_ptr<const Mailbox> mailbox, std::shared_ptr<IncomingFax> fax, CallRecord record);

  std::size_t filing() const { return filing_; }
  std::size_t stuck() const { return stuck_.size(); }
  std::size_t stuck_calls(const Mailbox& mailbox) const;  // those that this run answered
  void retry_now();
  void stop_retrying() { retry_.cancel(); }

 private:
  struct Filing;

  void attempt(const std::shared_ptr<Filing>& filing);
  void try_filing(Filing& filing) const;
  void conclude(const std::shared_ptr<Filing>& filing);

  net::Workers& workers_;
  Handoffs& handoffs_;
  Metrics& metrics_;
  const Settings& settings_;
  const host::Observer& observer_;
  std::size_t filing_ = 0;
  std::set<std::shared_ptr<Filing>> stuck_;
  net::Timer retry_;
};

}  // namespace huefax::server

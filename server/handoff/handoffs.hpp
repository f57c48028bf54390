#pragma once

#include <atomic>
#include <list>

#include "host/observer.hpp"
#include "net/workers.hpp"
#include "server/mailboxes.hpp"
#include "server/metrics.hpp"

namespace huefax::server {

// Takes a filed fax into the store. Any thread may call it, and more than once for a fax.
using Indexer = std::function<Status(const MailboxSettings&, const FiledFax&)>;

// Hands each filed fax to the store and then to its hook, again and again until they take it. The spool
// remembers those that are due, so they outlast a restart.
class Handoffs {
 public:
  // The workers must be destroyed first. The indexer may be empty.
  Handoffs(net::EventLoop& loop, net::Workers& workers, Metrics& metrics, const Settings& settings,
           const host::Observer& observer, Indexer index);
  ~Handoffs() { abandon_hooks(); }
  Handoffs(const Handoffs&) = delete;
  Handoffs& operator=(const Handoffs&) = delete;

  bool has_store() const { return index_ != nullptr; }
  void add(std::shared_ptr<const Mailbox> mailbox, FiledFax fax);

  // What these keep from its end is done at the next start.
  void stop_retrying() { retrying_ = false; }
  void start_no_more_hooks() { hooks_closed_ = true; }
  void abandon_hooks() { hooks_abandoned_ = true; }

  std::size_t pending() const { return pending_.size(); }
  std::size_t hooks_in_hand() const { return hook_runners_.unfinished(); }

 private:
  struct Handoff {
    std::shared_ptr<const Mailbox> mailbox;
    FiledFax fax;
    int failures = 0;
    std::optional<net::Timer> retry;
  };
  using Place = std::list<Handoff>::iterator;

  void go_on(Place handoff);
  void index(Place handoff);
  void run_its_hook(Place handoff);
  void try_later(Place handoff, const std::string& why, Duration longest_wait);

  net::EventLoop& loop_;
  net::Workers& workers_;
  Metrics& metrics_;
  const Settings& settings_;
  const host::Observer& observer_;
  Indexer index_;
  std::list<Handoff> pending_;
  bool retrying_ = true;
  std::atomic<bool> hooks_closed_ = false;
  std::atomic<bool> hooks_abandoned_ = false;
  net::Workers hook_runners_;
};

}  // namespace huefax::server

#pragma once

#include <list>
#include <optional>

#include "host/line.hpp"
#include "host/refusal_log.hpp"
#include "server/served_call.hpp"
#include "server/spooler.hpp"
#include "server/status_server.hpp"

namespace huefax::server {

// What else a service does, on the receiver's loop and line.
class Companion {
 public:
  virtual ~Companion() = default;
  virtual Status start() = 0;
  virtual void reload() = 0;
  virtual void drain() = 0;
  virtual void cancel() = 0;  // each time, more firmly
  virtual bool drained() const = 0;
};

// A call that is on the line.
struct ArrivingFax {
  std::string id;
  std::string tenant;
  std::string from;
  std::string to;
  int pages = 0;
};

// Answers calls until it is told to stop, and then drains.
class Receiver {
 public:
  // All must outlive it.
  struct Context {
    const Settings& settings;
    const host::LineSettings& line;
    const host::EndSettings& end;
    const host::Observer& observer;
    const MemoryShares& memory;
    Indexer index;  // may be empty
  };

  Receiver(net::EventLoop& loop, net::Line& line, Mailboxes mailboxes, const Context& context);
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  // No job of its workers runs once it has returned.
  Result<bool> run(Companion* companion = nullptr);

  // For the companion.
  net::Workers& workers() { return *workers_; }
  PageWorkers& page_workers() { return page_workers_; }
  Metrics& metrics() { return metrics_; }
  const Mailboxes& mailboxes() const { return mailboxes_; }
  void set_mailboxes(Mailboxes mailboxes) { mailboxes_ = std::move(mailboxes); }
  std::vector<ArrivingFax> arriving() const;

 private:
  using Calls = std::list<std::optional<ServedCall>>;
  // Each request to stop moves it on by one.
  enum class Phase { serving, draining, cancelling, hanging_up };

  Status start();
  Status serve_metrics();
  std::optional<StatusServer::Page> status_page(std::string_view path) const;

  void take(net::IncomingCall& incoming);
  std::optional<net::RefusedCall::Reason> reason_to_refuse(const net::IncomingCall& incoming,
                                                           const Mailbox* mailbox) const;
  void answer(net::IncomingCall& incoming, const std::shared_ptr<const Mailbox>& mailbox,
              const std::string& number);
  void retire(Calls::iterator call);
  void stop_workers();
  void shed_memory();
  std::size_t jobs_unfinished() const;
  std::size_t calls_on_line() const;
  bool can_store(const Mailbox& mailbox) const;
  bool can_store() const;  // for any number
  std::uint64_t least_free_disk() const;
  bool accepting() const { return phase_ == Phase::serving && can_store(); }

  bool ready() const { return accepting() && line_.health().registered.value_or(true); }
  void tick();
  void return_memory();
  void check_folder();
  void tell_line_whether_accepting();
  void move_on();
  void close_if_drained();

  net::EventLoop& loop_;
  net::Line& line_;
  Mailboxes mailboxes_;
  Companion* companion_ = nullptr;
  const Settings& settings_;
  const host::LineSettings& line_settings_;
  const host::EndSettings& end_settings_;
  const host::Observer& observer_;
  const MemoryShares& memory_;
  Metrics metrics_;
  host::RefusalLog refusals_;
  std::optional<net::Workers> workers_;
  PageWorkers page_workers_;
  std::optional<FailureCaptures> captures_;
  Handoffs handoffs_;
  Spooler spooler_;
  Calls calls_;
  std::optional<StatusServer> status_server_;
  net::Timer tick_;
  net::Timer housekeeping_;
  net::Timer drain_limit_;
  net::Timer shedding_;
  net::Clock::time_point tick_due_;
  net::Clock::time_point last_call_ended_;
  Phase phase_ = Phase::serving;
  int stop_requests_met_ = 0;
  int reload_requests_met_ = 0;
  std::size_t memory_of_calls_ = 0;
  int folder_checks_ = 0;
  bool line_accepting_ = true;
  bool line_failed_ = false;

  bool closing_ = false;
};

}  // namespace huefax::server

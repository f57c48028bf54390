#pragma once

#include <list>
#include <optional>

#include "host/line.hpp"
#include "host/refusal_log.hpp"
#include "server/http.hpp"
#include "server/served_call.hpp"
#include "server/spooler.hpp"

namespace huefax::server {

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
  };

  Receiver(net::EventLoop& loop, net::Line& line, Spool& spool, const Context& context);
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  Result<bool> run();

 private:
  using Calls = std::list<std::optional<ServedCall>>;
  // Each request to stop moves it on by one.
  enum class Phase { serving, draining, cancelling, hanging_up };

  Status start();
  Status serve_metrics();
  std::optional<StatusServer::Page> status_page(std::string_view path) const;

  void take(net::IncomingCall& incoming);
  std::optional<net::RefusedCall::Reason> reason_to_refuse(const net::IncomingCall& incoming) const;
  void answer(net::IncomingCall& incoming);
  void retire(Calls::iterator call);
  void stop_workers();
  void shed_memory();
  std::size_t jobs_unfinished() const;
  std::size_t calls_on_line() const;
  bool can_store() const;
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
  Spool& spool_;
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
  SpoolState folder_;
  bool line_accepting_ = true;
  bool line_failed_ = false;

  bool closing_ = false;
};

}  // namespace huefax::server

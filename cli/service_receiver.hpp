#pragma once

#include <list>
#include <optional>

#include "cli/service_call.hpp"
#include "cli/service_clerk.hpp"
#include "cli/service_http.hpp"

namespace huefax::cli {

// Answers calls until it is told to stop, and then drains.
class Receiver {
 public:
  Receiver(net::EventLoop& loop, AnyLine& line, Spool& spool, const Options& options,
           terminal::Settings settings);
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  Result<ExitStatus> run();

 private:
  using Calls = std::list<std::optional<ServedCall>>;
  // Each signal moves it on by one.
  enum class Phase { serving, draining, cancelling, hanging_up };

  Status start();
  Status serve_metrics();
  std::optional<StatusServer::Page> status_page(std::string_view path) const;

  void take(AnyRing& ring);
  std::string_view reason_to_refuse(const AnyRing& ring) const;
  void answer(AnyRing& ring);
  void retire(Calls::iterator call);
  std::size_t calls_on_line() const;
  bool can_store() const;
  bool accepting() const { return phase_ == Phase::serving && can_store(); }

  void tick();
  void return_memory();
  void check_folder();
  void tell_line_whether_accepting();
  void move_on();
  void close_if_drained();

  net::EventLoop& loop_;
  AnyLine& line_;
  Spool& spool_;
  const Options& options_;
  terminal::Settings settings_;
  net::AllowedSources sources_;
  Metrics metrics_;
  std::optional<net::Workers> workers_;
  Clerk clerk_;
  Calls calls_;
  std::optional<StatusServer> status_server_;
  net::Timer tick_;
  net::Timer chores_;
  net::Timer drain_limit_;
  net::Clock::time_point tick_due_;
  net::Clock::time_point last_call_ended_;
  Phase phase_ = Phase::serving;
  int interruptions_met_ = 0;
  Status folder_state_;
  bool line_accepting_ = true;
  bool line_failed_ = false;

  bool closing_ = false;
};

}  // namespace huefax::cli

#pragma once

#include <deque>

#include "server/queue/round.hpp"
#include "server/workspace.hpp"

namespace huefax::server {

// The terminal that sends a fax, with its options and as far stepped down as it is.
terminal::Settings sending_settings(const Fax& fax, const Tenant& tenant);

// Takes faxes from the queue, and makes their calls. A node that cannot renew its lease hangs up before
// another may take its faxes over.
class Dispatcher {
 public:
  // All must outlive it, and the receiver's workers must have stopped before it is destroyed.
  struct Context {
    net::EventLoop& loop;
    net::Line& line;
    Receiver& receiver;
    Store& store;
    const Workspace& workspace;
    const CurrentConfig& config;
    const host::Observer& observer;
  };

  // The handler is told after each round which tenants have webhooks to send.
  Dispatcher(const Context& context, std::function<void(const std::vector<std::string>&)> on_webhooks);

  void wake();
  void drain();
  void cancel();
  bool drained() const {
    return calls_.empty() && !in_round_ && (ended_.empty() || (cancelled_ && !store_answers_));
  }

 private:
  struct Call {
    Fax fax;
    std::shared_ptr<std::atomic<int>> confirmed;
    std::optional<host::End> end;  // once it is ready, until it is dialled
    std::optional<host::HostedCall> hosted;
    bool stopped = false;  // it is not to be dialled, or has been told to end
  };

  void begin_round();
  void end_round(const Round& round, const Result<RoundResult>& result, net::Clock::time_point began);
  void report(const Fax& fax) const;
  void prepare(Fax fax);
  void dial_next();
  void dial(Call& call);
  void note_progress(Call& call);
  void stop(Call& call, bool at_once);
  void retire(const std::string& id, std::optional<CallRecord> record);

  Context context_;
  std::function<void(const std::vector<std::string>&)> on_webhooks_;
  std::map<std::string, Call> calls_;
  std::deque<std::string> ready_;
  std::vector<CallEnd> ended_;
  std::string last_tenant_;
  net::Clock::time_point renewed_at_;
  net::Clock::time_point lease_safe_until_;
  net::Clock::time_point next_dial_at_;
  net::Clock::time_point round_ended_at_;
  bool in_round_ = false;
  bool woken_ = false;
  bool store_answers_ = true;
  bool draining_ = false;
  bool cancelled_ = false;
  net::Timer round_due_;
  net::Timer dial_due_;
  net::Timer fence_;
  net::Workers rounds_;
};

}  // namespace huefax::server

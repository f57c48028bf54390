#pragma once

#include <ctime>
#include <map>
#include <string>
#include <string_view>

#include "call/record.hpp"
#include "net/line.hpp"

namespace huefax::server {

// In Prometheus's text format. Every label is a word of ours, so the far end can neither write here nor add a
// series.
class Metrics {
 public:
  struct Gauges {
    bool accepting = false;
    std::size_t calls = 0;
    std::size_t most_calls = 0;
    std::size_t jobs = 0;
    std::size_t faxes_stuck = 0;
    std::size_t hooks = 0;
    net::LineHealth line;
    std::uint64_t disk_free = 0;
    std::size_t memory_budget = 0;
    std::size_t memory_reserved = 0;
    std::size_t jobs_awaiting_memory = 0;
    std::uint64_t log_lines_dropped = 0;
  };

  // Of `huefax serve`. The depths are of the whole store, and the rest is this node's.
  struct Queue {
    bool store_answers = true;
    std::size_t calls = 0;
    std::size_t channels = 0;
    std::int64_t queued = 0;
    std::int64_t webhooks = 0;
    double longest_wait = 0;
  };

  struct Histogram {
    Histogram(std::initializer_list<double> bounds);
    void observe(double value);

    std::map<double, std::uint64_t> counts;  // of the values up to each bound
    std::uint64_t count = 0;
    double sum = 0;
  };

  Metrics();

  void count_call(const CallRecord& record);
  void count_refusal(std::string_view reason);
  void count_fax(bool recovered);
  void count_hook(std::string_view result);
  void count_outgoing_call(const CallRecord& record);
  void count_outgoing_fax(std::string_view status);
  void count_webhook(bool taken, int times = 1);
  void set_queue(const Queue& queue) { queue_ = queue; }
  void lose_store() {
    queue_ = queue_.value_or(Queue());
    queue_->store_answers = false;
  }
  void observe_lag(Duration lag);

  std::string text(const Gauges& now) const;

 private:
  using Series = std::map<std::string, double>;  // by their labels

  Series calls_;
  Series refusals_;
  Series pages_;
  Series page_octets_;
  Series hooks_;
  std::optional<Queue> queue_;
  Series outgoing_calls_;
  Series outgoing_faxes_;
  Series webhooks_;
  double faxes_ = 0;
  double recovered_ = 0;
  std::time_t started_at_;
  Histogram call_seconds_{5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600};
  Histogram lag_seconds_{0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1};
};

}  // namespace huefax::server

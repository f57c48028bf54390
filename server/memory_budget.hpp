#pragma once

#include <deque>

#include "base/limits.hpp"
#include "net/workers.hpp"

namespace huefax::server {

// How the process's memory is shared out, in octets.
struct MemoryShares {
  static constexpr int least_mebibytes = 256;

  explicit MemoryShares(std::size_t budget);

  void narrow(Limits& limits) const;  // to the pages that can ever fit

  std::size_t total;
  std::size_t calls;           // for what they hold, such as the coded page that is arriving
  std::size_t ordinary_pages;  // for jobs, which large pages cannot take
  std::size_t large_pages;
};

// Runs the jobs that decode and store pages, each once its memory is free. Large pages wait in a queue of
// their own, and get only the processor time that is left.
class PageWorkers {
 public:
  // The workers must be destroyed first.
  PageWorkers(net::EventLoop& loop, net::Workers& workers, int most_threads, const MemoryShares& shares);

  void run(std::size_t room, std::function<void()> job, std::function<void()> done);
  void run_at_leisure(std::size_t room, std::function<void()> job,
                      std::function<void()> done);  // as a large page
  void stop() { large_workers_.reset(); }           // waits for the jobs in hand

  std::size_t reserved() const { return ordinary_.reserved + large_.reserved; }
  std::size_t waiting() const { return ordinary_.queue.size() + large_.queue.size(); }
  std::size_t unfinished_apart() const {
    return waiting() + large_workers_->unfinished();
  }  // from the workers

 private:
  struct Job {
    std::size_t memory = 0;
    std::function<void()> work;
    std::function<void()> done;
  };
  struct Lane {
    net::Workers& workers;
    std::size_t share = 0;
    std::size_t reserved = 0;
    std::deque<Job> queue;
  };

  static void enqueue(Lane& lane, std::size_t room, std::function<void()> job, std::function<void()> done);
  static void start_those_that_fit(Lane& lane);

  std::optional<net::Workers> large_workers_;
  Lane ordinary_;
  Lane large_;
};

}  // namespace huefax::server

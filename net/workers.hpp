#pragma once

#include <functional>
#include <memory>

#include "net/event_loop.hpp"
#include "os/thread_pool.hpp"

namespace huefax::net {

// Runs work on a pool's threads, and reports back on the loop. Once it is destroyed, no `done` is called.
class Workers {
 public:
  Workers(EventLoop& loop, int most_threads, os::ThreadPool::Use use = os::ThreadPool::Use::jobs)
      : loop_(loop), pool_(most_threads, use) {}

  // Work starts in the order given. Then `done` runs on the loop, where both are destroyed. What the work
  // throws is thrown from the loop instead.
  void run(std::function<void()> work, std::function<void()> done);

  std::size_t unfinished() const { return *unfinished_; }  // waiting, running, or with `done` still to come

 private:
  EventLoop& loop_;
  std::shared_ptr<std::size_t> unfinished_ = std::make_shared<std::size_t>();
  os::ThreadPool pool_;
};

}  // namespace huefax::net

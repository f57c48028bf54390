#pragma once

#include <functional>
#include <memory>

#include "net/event_loop.hpp"

namespace huefax::net {

// Threads for work that must not hold up the loop. They start as they are needed, take no signals, and give
// way to the loop when processors are short.
class Workers {
 public:
  Workers(EventLoop& loop, int most_threads);
  // Waits for the work in hand, and drops the rest. No `done` is called afterwards.
  ~Workers();
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  // Work starts in the order given. Then `done` runs on the loop, where both are destroyed. What the work
  // throws is thrown from the loop instead.
  void run(std::function<void()> work, std::function<void()> done);

  std::size_t unfinished() const;  // waiting, running, or with `done` still to come

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace huefax::net

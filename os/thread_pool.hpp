#pragma once

#include <memory>

#include "base/executor.hpp"

namespace huefax::os {

// Threads for work that must not hold up the caller. They start as they are needed, and take no signals.
class ThreadPool {
 public:
  // Threads for jobs give way to the media path when processors are short, and those for long jobs to them.
  // Those for codecs stay awake between stripes.
  enum class Use { codecs, jobs, long_jobs };

  // A codec's caller counts as one of its threads.
  explicit ThreadPool(int thread_count, Use use = Use::codecs);
  ~ThreadPool();  // waits for the work in hand, and drops the rest
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // Work starts in the order given, and must not throw. This throws if no thread can be started.
  void post(std::function<void()> work);
  Executor executor();  // valid while the pool lives

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::os

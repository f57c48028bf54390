#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "base/executor.hpp"

namespace huefax::os {

// Threads to lend to the codecs. The calling thread is one of them.
class ThreadPool {
 public:
  explicit ThreadPool(int thread_count);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  // Valid while the pool lives. Callers on several threads take turns.
  Executor executor();

 private:
  void run(std::size_t count, const Executor::Work& work);
  void take_share();
  void serve();

  std::mutex turn_;
  std::mutex mutex_;
  std::condition_variable work_posted_;
  std::condition_variable helpers_left_;
  const Executor::Work* work_ = nullptr;
  std::atomic<std::size_t> count_ = 0;
  std::atomic<std::size_t> next_index_ = 0;
  std::atomic<int> helpers_at_work_ = 0;
  std::exception_ptr failure_;
  bool closing_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace huefax::os

#include "os/thread_pool.hpp"

#include <chrono>
#include <system_error>
#include <utility>

namespace huefax::os {
namespace {

// A codec posts work a stripe at a time, and waking a thread can take as long as a light stripe does.
// So a thread stays awake a little while before it sleeps.
template <typename Condition>
void linger_until(Condition condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!condition() && std::chrono::steady_clock::now() < end) {
    std::this_thread::yield();
  }
}

// The pool's lock is never held for long.
void take_soon(std::unique_lock<std::mutex>& lock) {
  linger_until([&] { return lock.try_lock(); });
  if (!lock) {
    lock.lock();
  }
}

}  // namespace

ThreadPool::ThreadPool(int thread_count) {
  try {
    for (int started = 1; started < thread_count; ++started) {
      helpers_.emplace_back([this] { serve(); });
    }
  } catch (const std::system_error&) {
    return;  // those that there are will do
  }
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  work_posted_.notify_all();
  for (std::thread& helper : helpers_) {
    helper.join();
  }
}

Executor ThreadPool::executor() {
  if (helpers_.empty()) {
    return {};
  }
  return {[this](std::size_t count, const Executor::Work& work) { run(count, work); },
          static_cast<int>(helpers_.size()) + 1};
}

void ThreadPool::run(std::size_t count, const Executor::Work& work) {
  const std::lock_guard turn(turn_);
  std::unique_lock lock(mutex_, std::defer_lock);
  take_soon(lock);
  work_ = &work;
  count_ = count;
  next_index_ = 0;
  lock.unlock();
  work_posted_.notify_all();
  take_share();
  linger_until([this] { return helpers_at_work_ == 0; });
  take_soon(lock);
  helpers_left_.wait(lock, [this] { return helpers_at_work_ == 0; });
  if (failure_) {
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
}

void ThreadPool::take_share() {
  for (std::size_t index = next_index_++; index < count_; index = next_index_++) {
    try {
      (*work_)(index);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
    }
  }
}

void ThreadPool::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    work_posted_.wait(lock, [this] { return closing_ || next_index_ < count_; });
    if (closing_) {
      return;
    }
    ++helpers_at_work_;
    lock.unlock();
    take_share();
    take_soon(lock);
    --helpers_at_work_;
    lock.unlock();
    helpers_left_.notify_one();
    linger_until([this] { return next_index_ < count_; });
    take_soon(lock);
  }
}

}  // namespace huefax::os

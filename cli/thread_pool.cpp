#include "cli/thread_pool.hpp"

#include <utility>

namespace huefax::cli {

ThreadPool::ThreadPool(int thread_count) {
  for (int started = 1; started < thread_count; ++started) {
    helpers_.emplace_back([this] { serve(); });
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
  std::unique_lock lock(mutex_);
  work_ = &work;
  count_ = count;
  next_index_ = 0;
  lock.unlock();
  work_posted_.notify_all();
  take_share();
  lock.lock();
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
    lock.lock();
    --helpers_at_work_;
    helpers_left_.notify_one();
  }
}

}  // namespace huefax::cli

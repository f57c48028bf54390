#include "os/thread_pool.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/post.hpp>
#include <atomic>
#include <mutex>
#include <thread>

#include "os/signals.hpp"

namespace huefax::os {
namespace {

// A codec posts work a stripe at a time, and waking a thread can take as long as a light stripe does.
// So a thread stays awake a little while before it sleeps.
void linger_until(const auto& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
  while (!condition() && std::chrono::steady_clock::now() < end) {
    std::this_thread::yield();
  }
}

// One for_each(). A helper that comes to it late finds nothing left.
struct Batch {
  Batch(std::size_t size, const Executor::Work& each) : count(size), work(each), unfinished(size) {}

  void take_share() {
    for (std::size_t index = next++; index < count; index = next++) {
      try {
        work(index);
      } catch (...) {
        std::call_once(failed, [this] { failure = std::current_exception(); });
      }
      if (--unfinished == 0) {
        unfinished.notify_one();
      }
    }
  }

  std::size_t count;
  const Executor::Work& work;
  std::atomic<std::size_t> unfinished;
  std::atomic<std::size_t> next = 0;
  std::once_flag failed;
  std::exception_ptr failure;
};

}  // namespace

struct ThreadPool::State {
  void serve() {
    block_signals_on_this_thread();
    if (use != Use::codecs) {
      const int added_niceness = use == Use::jobs ? 5 : 15;  // Linux keeps it for each thread
      setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + added_niceness);
    }
    while (queue.run_one() > 0) {
      --unfinished;
      if (use == Use::codecs) {
        linger_until([this] { return unfinished > 0; });
      }
    }
  }

  // False if there is no thread, and none can be started.
  bool post(std::function<void()> work) {
    const std::lock_guard lock(threads_mutex);
    try {
      if (threads.size() < std::min(unfinished + 1, most_threads)) {
        threads.emplace_back([this] { serve(); });
      }
    } catch (const std::system_error&) {
      if (threads.empty()) {  // otherwise those that there are will do
        return false;
      }
    }
    ++unfinished;
    asio::post(queue, std::move(work));
    return true;
  }

  Use use = Use::codecs;
  std::size_t most_threads = 0;
  asio::io_context queue;
  asio::executor_work_guard<asio::io_context::executor_type> kept_open{queue.get_executor()};
  std::atomic<std::size_t> unfinished = 0;
  std::mutex threads_mutex;
  std::vector<std::jthread> threads;
};

ThreadPool::ThreadPool(int thread_count, Use use) : state_(std::make_unique<State>()) {
  state_->use = use;
  state_->most_threads = std::max(thread_count, 1) - (use == Use::codecs ? 1 : 0);
}

ThreadPool::~ThreadPool() { state_->queue.stop(); }

void ThreadPool::post(std::function<void()> work) {
  if (!state_->post(std::move(work))) {
    throw std::system_error(EAGAIN, std::generic_category(), "cannot start a thread");
  }
}

Executor ThreadPool::executor() {
  const auto run = [this](std::size_t count, const Executor::Work& work) {
    const auto batch = std::make_shared<Batch>(count, work);
    for (std::size_t helper = 0; helper < std::min(count - 1, state_->most_threads); ++helper) {
      state_->post([batch] { batch->take_share(); });
    }
    batch->take_share();
    linger_until([&] { return batch->unfinished == 0; });
    while (const std::size_t left = batch->unfinished) {
      batch->unfinished.wait(left);
    }
    if (batch->failure) {
      std::rethrow_exception(batch->failure);
    }
  };
  return state_->most_threads == 0 ? Executor() : Executor(run, static_cast<int>(state_->most_threads) + 1);
}

}  // namespace huefax::os

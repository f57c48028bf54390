#include "net/workers.hpp"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace huefax::net {

struct Workers::State : std::enable_shared_from_this<State> {
  struct Task {
    std::function<void()> work;
    std::function<void()> done;
    std::exception_ptr thrown;
  };

  State(EventLoop& owner, int most) : loop(owner), most_threads(most) {}

  void add_thread();
  void serve();
  void deliver();

  EventLoop& loop;
  std::size_t most_threads;
  std::vector<std::thread> threads;
  std::size_t unfinished = 0;

  std::mutex mutex;  // for all that follows
  std::condition_variable changed;
  std::deque<Task> waiting;
  std::deque<Task> finished;
  std::size_t busy_threads = 0;
  bool closing = false;
};

void Workers::State::add_thread() {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
    sigdelset(&all, fault);
  }
  pthread_sigmask(SIG_BLOCK, &all, &before);
  std::exception_ptr failure;
  try {
    threads.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
    failure = std::current_exception();
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (failure && threads.empty()) {  // otherwise those that there are will do
    std::rethrow_exception(failure);
  }
}

void Workers::State::serve() {
  constexpr int added_niceness = 5;  // Linux keeps it for each thread
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + added_niceness);
  std::unique_lock lock(mutex);
  while (true) {
    changed.wait(lock, [this] { return closing || !waiting.empty(); });
    if (closing) {
      return;
    }
    Task task = std::move(waiting.front());
    waiting.pop_front();
    ++busy_threads;
    lock.unlock();
    try {
      task.work();
    } catch (...) {
      task.thrown = std::current_exception();
    }
    lock.lock();
    --busy_threads;
    finished.push_back(std::move(task));
    loop.post([weak = weak_from_this()] {
      if (const auto state = weak.lock()) {
        state->deliver();
      }
    });
  }
}

void Workers::State::deliver() {
  std::unique_lock lock(mutex);
  if (closing) {
    return;
  }
  Task task = std::move(finished.front());
  finished.pop_front();
  lock.unlock();
  --unfinished;
  task.work = nullptr;
  if (task.thrown) {
    std::rethrow_exception(task.thrown);
  }
  task.done();
}

Workers::Workers(EventLoop& loop, int most_threads)
    : state_(std::make_shared<State>(loop, std::max(most_threads, 1))) {}

Workers::~Workers() {
  {
    const std::lock_guard lock(state_->mutex);
    state_->closing = true;
  }
  state_->changed.notify_all();
  for (std::thread& thread : state_->threads) {
    thread.join();
  }
}

void Workers::run(std::function<void()> work, std::function<void()> done) {
  std::unique_lock lock(state_->mutex);
  const std::size_t wanted_threads = state_->busy_threads + state_->waiting.size() + 1;
  if (state_->threads.size() < std::min(wanted_threads, state_->most_threads)) {
    state_->add_thread();
  }
  state_->waiting.push_back({std::move(work), std::move(done)});
  lock.unlock();
  ++state_->unfinished;
  state_->changed.notify_one();
}

std::size_t Workers::unfinished() const { return state_->unfinished; }

}  // namespace huefax::net

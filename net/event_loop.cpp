#include "net/event_loop.hpp"

#include <poll.h>

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

namespace huefax::net {

struct EventLoop::State {
  std::function<void()> take_urgent() {
    const std::lock_guard lock(urgent_mutex);
    if (urgent.empty()) {
      return nullptr;
    }
    std::function<void()> task = std::move(urgent.front());
    urgent.pop_front();
    return task;
  }

  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> kept_open{context.get_executor()};
  std::mutex urgent_mutex;
  std::deque<std::function<void()>> urgent;
  bool stopped = false;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() {
  State& state = *state_;
  while (!state.stopped) {
    if (const std::function<void()> task = state.take_urgent()) {
      task();
      state.context.poll_one();
    } else {
      state.context.run_one();
    }
  }
  state.stopped = false;
}

void EventLoop::stop() { state_->stopped = true; }
void EventLoop::post(std::function<void()> task) { asio::post(state_->context, std::move(task)); }
void EventLoop::post_urgent(std::function<void()> task) {
  const std::lock_guard lock(state_->urgent_mutex);
  state_->urgent.push_back(std::move(task));
  if (state_->urgent.size() == 1) {
    post([] {});  // wakes the loop
  }
}

struct Watch::State : std::enable_shared_from_this<State> {
  State(asio::io_context& context, int number, std::function<void(Ready)> callback)
      : descriptor(context, number), on_ready(std::move(callback)) {}

  void await(bool Ready::*kind) {
    if (!(wanted.*kind) || std::exchange(awaited.*kind, true)) {
      return;
    }
    const auto wait = kind == &Ready::read ? asio::posix::descriptor_base::wait_read
                                           : asio::posix::descriptor_base::wait_write;
    descriptor.async_wait(wait, [self = shared_from_this(), kind](std::error_code /*reading names it*/) {
      self->awaited.*kind = false;
      if (self->wanted.*kind && (std::exchange(self->woken.*kind, true) || self->is_ready(kind))) {
        self->on_ready({.read = kind == &Ready::read, .write = kind == &Ready::write});
      }
      self->await(kind);
    });
  }

  // A first waking may have been meant for a descriptor that was closed in the same round.
  bool is_ready(bool Ready::*kind) {
    pollfd wait{descriptor.native_handle(), static_cast<short>(kind == &Ready::read ? POLLIN : POLLOUT)};
    return poll(&wait, 1, 0) != 0;
  }

  asio::posix::stream_descriptor descriptor;
  std::function<void(Ready)> on_ready;
  Ready wanted;
  Ready awaited;
  Ready woken;
};

Watch::Watch(EventLoop& loop, int descriptor, std::function<void(Ready)> on_ready)
    : state_(std::make_shared<State>(loop.state_->context, descriptor, std::move(on_ready))) {
  want({.read = true});
}

Watch::~Watch() {
  state_->wanted = {};
  state_->descriptor.release();
}

void Watch::want(Ready wanted) {
  state_->wanted = wanted;
  state_->await(&Ready::read);
  state_->await(&Ready::write);
}

struct Timer::State : std::enable_shared_from_this<State> {
  State(asio::io_context& context, std::function<void()> callback)
      : alarm(context), on_expiry(std::move(callback)) {}

  // Timers that fall due within a millisecond share one waking. An alarm that has become too early is left to
  // ring, which costs less than moving it.
  // NOLINTNEXTLINE(bugprone-exception-escape): setting a timer cannot fail, though Asio checks for it
  void set_alarm() noexcept {
    const Clock::time_point now = Clock::now();
    const Clock::time_point when =
        *due <= now
            ? *due
            : std::chrono::ceil<std::chrono::milliseconds>(std::min(*due, now + std::chrono::hours(1)));
    if (std::exchange(alarm_set, true) && alarm.expiry() <= when) {
      return;
    }
    alarm.expires_at(when);
    alarm.async_wait([weak = weak_from_this()](std::error_code moved) {
      if (const auto self = weak.lock(); self && !moved) {
        self->ring();
      }
    });
  }

  void ring() {
    alarm_set = false;
    if (due && Clock::now() < *due) {
      set_alarm();
    } else if (std::exchange(due, std::nullopt)) {
      on_expiry();
    }
  }

  asio::steady_timer alarm;
  bool alarm_set = false;
  std::optional<Clock::time_point> due;
  std::function<void()> on_expiry;
};

Timer::Timer(EventLoop& loop, std::function<void()> on_expiry)
    : state_(std::make_shared<State>(loop.state_->context, std::move(on_expiry))) {}

Timer::~Timer() { cancel(); }

void Timer::expire_at(Clock::time_point when) {
  state_->due = when;
  state_->set_alarm();
}

void Timer::cancel() { state_->due.reset(); }

}  // namespace huefax::net

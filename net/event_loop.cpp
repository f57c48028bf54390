#include "net/event_loop.hpp"

#include <poll.h>

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <map>
#include <optional>
#include <utility>

namespace huefax::net {

struct EventLoop::State {
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> kept_open{context.get_executor()};
  std::map<const void*, std::function<bool()>> steppers;
  bool stopped = false;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() {
  constexpr std::chrono::milliseconds step_interval{10};
  State& state = *state_;
  for (Clock::time_point step_at; !state.stopped;) {
    if (state.steppers.empty()) {
      state.context.run_one();
    } else if (Clock::now() < step_at) {
      state.context.run_one_until(step_at);
    } else {
      bool more = false;
      for (auto next = state.steppers.begin(); next != state.steppers.end();) {
        const auto [owner, step] = *next;  // a step may add or remove another
        more = step() || more;
        next = state.steppers.upper_bound(owner);
      }
      step_at = more ? step_at : Clock::now() + step_interval;
      state.context.poll_one();
    }
  }
  state.stopped = false;
}

void EventLoop::stop() { state_->stopped = true; }
void EventLoop::post(std::function<void()> task) { asio::post(state_->context, std::move(task)); }
void EventLoop::add_stepper(const void* owner, std::function<bool()> step) {
  state_->steppers[owner] = std::move(step);
}

void EventLoop::remove_stepper(const void* owner) { state_->steppers.erase(owner); }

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

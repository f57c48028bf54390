#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "base/time.hpp"

namespace huefax::net {

using Clock = std::chrono::steady_clock;

// A thread that runs sockets, timers and calls. It hides Asio, which is slow to
// compile. Any callback may destroy any Watch or Timer, its own included.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  // Until stop(), or until a callback throws. It may be called again afterwards.
  void run();
  void stop();  // if the loop is not running, its next run() returns at once

  // Runs the task on the loop, after the callback in hand. These two are the only members that other threads
  // may call.
  void post(std::function<void()> task);
  // The same, but such tasks take turns with all other callbacks, however many of those are waiting.
  void post_urgent(std::function<void()> task);

 private:
  friend class Watch;
  friend class Timer;
  struct State;

  std::unique_ptr<State> state_;
};

// Calls back for as long as a descriptor is ready. An error or a hang-up counts as whatever is
// wanted. A descriptor has one Watch at a time, and must outlive it. The loop must outlive its watches and
// timers.
class Watch {
 public:
  struct Ready {
    bool read = false;
    bool write = false;
  };

  Watch(EventLoop& loop, int descriptor, std::function<void(Ready)> on_ready);  // wants reading at first
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  void want(Ready wanted);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

// Calls back once for each setting, by the monotonic clock, never early and to the millisecond. A new setting
// replaces the old.
class Timer {
 public:
  Timer(EventLoop& loop, std::function<void()> on_expiry);
  ~Timer();
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  void expire_at(Clock::time_point when);
  void expire_after(Duration wait) { expire_at(Clock::now() + wait); }
  void cancel();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace huefax::net

#include "net/event_loop.hpp"

#include <sofia-sip/su.h>
#include <sofia-sip/su_wait.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <deque>
#include <exception>
#include <map>
#include <mutex>
#include <variant>
#include <vector>

#include "os/descriptor.hpp"

// Sofia-SIP takes at most four events from each epoll_wait, abandons the rest when a callback registers a
// descriptor, and runs its timers by the wall clock. So it watches just one descriptor of ours: an epoll set
// that holds every Watch, a timerfd for the earliest Timer, and an eventfd for posted tasks.
namespace huefax::net {
namespace {

// Timers that fall due within one tick share one waking of the loop.
using Tick = std::chrono::milliseconds;

// Sofia-SIP reads one message each time that it has the thread. Under overload a round lasts for seconds, and
// would hold up the very messages that end calls or move them to T.38. So a round gives way after this long.
constexpr std::chrono::milliseconds longest_turn{1};

// The tag of an epoll event is the serial number and descriptor of a Watch, or one of these.
constexpr std::uint64_t alarm_tag = 0;
constexpr std::uint64_t wake_up_tag = 1;

bool control(const os::Descriptor& epoll, int operation, int descriptor, std::uint32_t events,
             std::uint64_t tag) {
  epoll_event event{.events = events, .data = {.u64 = tag}};
  return epoll_ctl(epoll.number(), operation, descriptor, &event) == 0;
}

void clear_count(const os::Descriptor& counter) {
  eventfd_t count = 0;
  eventfd_read(counter.number(), &count);
}

}  // namespace

struct Timer::State : std::enable_shared_from_this<State> {
  using Queue = std::multimap<Clock::time_point, State*>;

  State(EventLoop::State& owner, std::function<void()> callback)
      : loop(owner), on_expiry(std::move(callback)) {}

  EventLoop::State& loop;
  std::function<void()> on_expiry;
  std::optional<Queue::iterator> place;
  Queue::node_type spare_node;  // so that only the first setting allocates
  bool due = false;             // out of the queue, and about to be called
};

struct Watch::State : std::enable_shared_from_this<State> {
  State(EventLoop::State& owner, int watched, std::function<void(Ready)> callback)
      : loop(owner), descriptor(watched), on_ready(std::move(callback)) {}

  EventLoop::State& loop;
  int descriptor;
  std::function<void(Ready)> on_ready;
  std::uint64_t tag = 0;
  std::uint32_t events = 0;
  std::unique_ptr<Timer> poller;  // for a descriptor that epoll refuses
};

struct EventLoop::State {
  using Task = std::function<void()>;
  struct DueTimers {};  // adds them to the round
  using Step = std::variant<epoll_event, Task, DueTimers, std::shared_ptr<Timer::State>>;

  State() { su_init(); }
  ~State() {
    // Tasks may own timers and watches.
    round.clear();
    tasks.clear();
    if (registration > 0) {
      su_root_deregister(root, registration);
    }
    su_root_destroy(root);
    su_deinit();
  }

  static int wake(su_root_magic_t* /*magic*/, su_wait_t* /*wait*/, su_wakeup_arg_t* self);
  void take_turn();
  void begin_round();
  void serve(const epoll_event& event);
  static void serve(const Task& task) { task(); }
  void serve(DueTimers step);
  static void serve(const std::shared_ptr<Timer::State>& timer);
  void set_alarm();
  Watch::State*& watcher_of(int descriptor);

  su_root_t* root = nullptr;
  int registration = 0;
  os::Descriptor epoll{epoll_create1(EPOLL_CLOEXEC)};
  os::Descriptor alarm{timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)};
  os::Descriptor wake_up{eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};

  std::vector<Watch::State*> watchers;  // by descriptor
  std::uint64_t last_serial = 0;

  Timer::State::Queue timers;
  Clock::time_point alarm_at = Clock::time_point::max();

  std::mutex tasks_mutex;
  std::vector<Task> tasks;

  std::deque<Step> round;  // what is left of it
  bool dispatching = false;
  bool stopped = false;
  std::exception_ptr thrown;
};

// An exception must not unwind Sofia-SIP's frames, so it waits for run().
int EventLoop::State::wake(su_root_magic_t* /*magic*/, su_wait_t* /*wait*/, su_wakeup_arg_t* self) {
  State& state = *static_cast<State*>(self);
  state.dispatching = true;
  try {
    state.take_turn();
  } catch (...) {
    state.thrown = std::current_exception();
    su_root_break(state.root);
  }
  state.dispatching = false;
  if (!state.round.empty()) {
    eventfd_write(state.wake_up.number(), 1);
  }
  state.set_alarm();
  return 0;
}

// The round in which the loop is stopped runs to its end.
void EventLoop::State::take_turn() {
  if (round.empty()) {
    begin_round();
  }
  const Clock::time_point end = Clock::now() + longest_turn;
  do {
    const Step step = std::move(round.front());
    round.pop_front();
    std::visit([this](const auto& kind) { this->serve(kind); }, step);
  } while (!round.empty() && (stopped || Clock::now() < end));
}

// Input comes before timers, so that after a stall nothing times out whose answer is already waiting.
void EventLoop::State::begin_round() {
  std::array<epoll_event, 1024> events;
  const int count = epoll_wait(epoll.number(), events.data(), events.size(), 0);
  bool rung = false;
  for (int i = 0; i < count; ++i) {
    if (events[i].data.u64 == alarm_tag) {
      clear_count(alarm);
      alarm_at = Clock::time_point::max();
    } else if (events[i].data.u64 == wake_up_tag) {
      rung = true;
    } else {
      round.emplace_back(events[i]);
    }
  }
  if (rung) {
    clear_count(wake_up);
    const std::lock_guard lock(tasks_mutex);
    std::ranges::move(std::exchange(tasks, {}), std::back_inserter(round));
  }
  round.emplace_back(DueTimers{});
}

void EventLoop::State::serve(const epoll_event& event) {
  Watch::State* const watcher = watcher_of(static_cast<int>(event.data.u64 & 0xFFFFFFFF));
  if (watcher == nullptr || watcher->tag != event.data.u64) {
    return;  // an earlier callback of this round has ended it
  }
  const std::uint32_t happened = event.events & (watcher->events | EPOLLERR | EPOLLHUP);
  if (happened != 0) {
    const auto kept = watcher->shared_from_this();
    kept->on_ready({.read = (happened & ~EPOLLOUT) != 0, .write = (happened & EPOLLOUT) != 0});
  }
}

// A timer that a callback sets waits for the next round, however early it is due.
void EventLoop::State::serve(DueTimers /*step*/) {
  const Clock::time_point now = Clock::now();
  while (!timers.empty() && timers.begin()->first <= now) {
    Timer::State& timer = *timers.begin()->second;
    timer.spare_node = timers.extract(timers.begin());
    timer.place.reset();
    timer.due = true;
    round.emplace_back(timer.shared_from_this());
  }
}

void EventLoop::State::serve(const std::shared_ptr<Timer::State>& timer) {
  if (std::exchange(timer->due, false)) {
    timer->on_expiry();
  }
}

// An alarm that has become too early is left to ring, which costs less than moving it.
void EventLoop::State::set_alarm() {
  if (dispatching || timers.empty() || timers.begin()->first >= alarm_at) {
    return;
  }
  const Clock::time_point now = Clock::now();
  const Clock::time_point first = std::min(timers.begin()->first, now + std::chrono::hours(1));
  const Clock::time_point when = first <= now ? now : std::chrono::ceil<Tick>(first);
  if (when >= alarm_at) {
    return;
  }
  alarm_at = when;
  // A wait of zero would disarm it.
  const std::chrono::nanoseconds wait =
      std::max<std::chrono::nanoseconds>(when - now, std::chrono::nanoseconds(1));
  const auto seconds = std::chrono::floor<std::chrono::seconds>(wait);
  const itimerspec setting{.it_value = {.tv_sec = seconds.count(), .tv_nsec = (wait - seconds).count()}};
  timerfd_settime(alarm.number(), 0, &setting, nullptr);
}

Watch::State*& EventLoop::State::watcher_of(int descriptor) {
  const auto index = static_cast<std::size_t>(std::max(descriptor, -1) + 1);
  watchers.resize(std::max(watchers.size(), index + 1));
  return watchers[index];
}

Result<std::unique_ptr<EventLoop>> EventLoop::create() {
  auto state = std::make_unique<State>();
  state->root = su_root_create(nullptr);
  su_wait_t wait = SU_WAIT_INIT;
  if (state->root == nullptr ||
      !control(state->epoll, EPOLL_CTL_ADD, state->alarm.number(), EPOLLIN, alarm_tag) ||
      !control(state->epoll, EPOLL_CTL_ADD, state->wake_up.number(), EPOLLIN, wake_up_tag) ||
      su_wait_create(&wait, state->epoll.number(), SU_WAIT_IN) != 0) {
    return os::last_error("cannot make the event loop");
  }
  su_root_threading(state->root, 0);  // or the SIP stack would start a thread
  state->registration = su_root_register(state->root, &wait, &State::wake, state.get(), 0);
  if (state->registration <= 0) {
    return os::last_error("cannot make the event loop");
  }
  return std::unique_ptr<EventLoop>(new EventLoop(std::move(state)));
}

EventLoop::EventLoop(std::unique_ptr<State> state) : state_(std::move(state)) {}

EventLoop::~EventLoop() = default;

void EventLoop::run() {
  while (!state_->stopped && !state_->thrown) {
    su_root_run(state_->root);
  }
  state_->stopped = false;
  if (state_->thrown) {
    std::rethrow_exception(std::exchange(state_->thrown, nullptr));
  }
}

void EventLoop::stop() {
  state_->stopped = true;
  su_root_break(state_->root);
}

void EventLoop::post(std::function<void()> task) {
  const std::lock_guard lock(state_->tasks_mutex);
  if (state_->tasks.empty()) {
    eventfd_write(state_->wake_up.number(), 1);
  }
  state_->tasks.push_back(std::move(task));
}

su_root_s* EventLoop::sofia_root() const { return state_->root; }

Watch::Watch(EventLoop& loop, int descriptor, std::function<void(Ready)> on_ready)
    : state_(std::make_shared<State>(*loop.state_, descriptor, std::move(on_ready))) {
  EventLoop::State& owner = state_->loop;
  state_->tag = ++owner.last_serial << 32 | static_cast<std::uint32_t>(descriptor);
  owner.watcher_of(descriptor) = state_.get();
  if (!control(owner.epoll, EPOLL_CTL_ADD, descriptor, EPOLLIN, state_->tag)) {
    // As with poll(), a file is always ready; for anything else, reading will name what is wrong.
    state_->poller = std::make_unique<Timer>(loop, [state = state_.get()] {
      const auto kept = state->shared_from_this();
      kept->poller->expire_after(std::chrono::milliseconds(5));
      kept->on_ready({.read = (kept->events & EPOLLIN) != 0, .write = (kept->events & EPOLLOUT) != 0});
    });
    state_->poller->expire_after({});
  }
  state_->events = EPOLLIN;
}

Watch::~Watch() {
  want({});
  if (State*& watcher = state_->loop.watcher_of(state_->descriptor); watcher == state_.get()) {
    watcher = nullptr;
  }
}

void Watch::want(Ready wanted) {
  const std::uint32_t events = (wanted.read ? EPOLLIN : 0U) | (wanted.write ? EPOLLOUT : 0U);
  const std::uint32_t before = std::exchange(state_->events, events);
  if (events == before) {
    return;
  }
  if (state_->poller) {
    events == 0 ? state_->poller->cancel() : state_->poller->expire_after({});
  } else if (state_->loop.watcher_of(state_->descriptor) == state_.get()) {  // or the number has been reused
    // Out of the set when nothing is wanted, since epoll would still report a hang-up.
    const int operation = events == 0 ? EPOLL_CTL_DEL : (before == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD);
    control(state_->loop.epoll, operation, state_->descriptor, events, state_->tag);
  }
}

Timer::Timer(EventLoop& loop, std::function<void()> on_expiry)
    : state_(std::make_shared<State>(*loop.state_, std::move(on_expiry))) {}

Timer::~Timer() { cancel(); }

void Timer::expire_at(Clock::time_point when) {
  if (state_->place && (*state_->place)->first == when) {
    return;
  }
  cancel();
  State::Queue& queue = state_->loop.timers;
  if (state_->spare_node) {
    state_->spare_node.key() = when;
    state_->place = queue.insert(std::move(state_->spare_node));
  } else {
    state_->place = queue.emplace(when, state_.get());
  }
  state_->loop.set_alarm();
}

void Timer::cancel() {
  state_->due = false;
  if (state_->place) {
    state_->spare_node = state_->loop.timers.extract(*state_->place);
    state_->place.reset();
  }
}

}  // namespace huefax::net

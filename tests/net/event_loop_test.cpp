#include "net/event_loop.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <future>
#include <random>
#include <thread>

#include "net/workers.hpp"
#include "os/descriptor.hpp"
#include "tests/support/require.hpp"

namespace huefax::net {
namespace {

using namespace std::chrono_literals;

struct RunningLoop {
  // Runs until the loop is stopped, or the time is up.
  void run(Duration longest = 20s) {
    Timer limit(*loop, [this] { loop->stop(); });
    limit.expire_after(longest);
    loop->run();
  }

  std::unique_ptr<EventLoop> loop = std::make_unique<EventLoop>();
};

struct JoinedSockets {
  JoinedSockets() {
    std::array<int, 2> ends{};
    BOOST_REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()) == 0);
    near.reset(ends[0]);
    far.reset(ends[1]);
  }
  void make_readable() const { BOOST_REQUIRE(write(far.number(), "x", 1) == 1); }

  os::Descriptor near;
  os::Descriptor far;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(event_loop, RunningLoop)

BOOST_AUTO_TEST_CASE(thousands_of_timers_fire_once_in_order_and_never_early) {
  constexpr std::size_t count = 5000;
  std::mt19937 random(1);
  std::vector<std::unique_ptr<Timer>> timers;
  std::vector<Clock::time_point> due(count);
  std::vector<Clock::time_point> fired;
  const Clock::time_point start = Clock::now() + 500ms;
  int early = 0;
  for (std::size_t i = 0; i < count; ++i) {
    timers.push_back(std::make_unique<Timer>(*loop, [&, i] {
      early += Clock::now() < due[i] ? 1 : 0;
      fired.push_back(std::chrono::ceil<std::chrono::milliseconds>(due[i]));
      if (fired.size() == count) {
        loop->stop();
      }
    }));
    timers[i]->expire_after(i % 2 == 0 ? Duration(1h) : Duration(0));
    due[i] = start + Duration(random() % 50'000);
    timers[i]->expire_at(due[i]);
  }
  run();
  run(5ms);
  BOOST_TEST(fired.size() == count);
  BOOST_TEST(early == 0);
  BOOST_TEST(std::ranges::is_sorted(fired));
}

BOOST_AUTO_TEST_CASE(a_timer_may_cancel_move_or_destroy_others_that_are_due_and_itself) {
  int wrongly_fired = 0;
  const auto count_firing = [&] { ++wrongly_fired; };
  Timer cancelled(*loop, count_firing);
  Timer moved(*loop, count_firing);
  auto destroyed = std::make_unique<Timer>(*loop, count_firing);
  std::unique_ptr<Timer> first;
  first = std::make_unique<Timer>(*loop, [&] {
    cancelled.cancel();
    moved.expire_at(Clock::time_point::max());
    destroyed.reset();
    first.reset();
    loop->stop();
  });
  first->expire_at(Clock::time_point::min());
  for (Timer* timer : {&cancelled, &moved, destroyed.get()}) {
    timer->expire_after(0s);
  }
  run();
  run(5ms);
  BOOST_TEST(!first);
  BOOST_TEST(wrongly_fired == 0);
}

BOOST_AUTO_TEST_CASE(a_timer_that_is_always_due_does_not_starve_a_watch) {
  const JoinedSockets sockets;
  int firings = 0;
  std::optional<Timer> restless;
  restless.emplace(*loop, [&] {
    restless->expire_at({});
    if (++firings == 100) {
      sockets.make_readable();
    }
  });
  const Watch watch(*loop, sockets.near.number(), [&](Watch::Ready) { loop->stop(); });
  restless->expire_at({});
  run();
  BOOST_TEST(firings <= 102);
}

BOOST_AUTO_TEST_CASE(a_watch_reports_only_what_is_wanted_and_a_hang_up_as_readable) {
  JoinedSockets sockets;
  std::optional<Watch::Ready> seen;
  Watch watch(*loop, sockets.near.number(), [&](Watch::Ready ready) {
    seen = ready;
    loop->stop();
  });
  run(5ms);
  BOOST_TEST(!seen);
  watch.want({.read = true, .write = true});
  run();
  BOOST_TEST((seen && seen->write && !seen->read));
  seen.reset();
  sockets.far.reset();
  watch.want({});
  run(5ms);
  BOOST_TEST(!seen);
  watch.want({.read = true});
  run();
  BOOST_TEST((seen && seen->read && !seen->write));
}

BOOST_AUTO_TEST_CASE(a_watch_destroyed_in_a_round_is_not_called_nor_is_its_successor) {
  std::array<JoinedSockets, 2> sockets;
  std::array<std::optional<Watch>, 2> watches;
  std::optional<JoinedSockets> successor;
  int calls = 0;
  for (std::size_t i = 0; i < 2; ++i) {
    sockets[i].make_readable();
    watches[i].emplace(*loop, sockets[i].near.number(), [&, i](Watch::Ready) {
      ++calls;
      watches[0].reset();
      watches[1].reset();
      sockets[1 - i].near.reset();
      successor.emplace();  // which takes the number that has just been freed
      watches[0].emplace(*loop, successor->near.number(), [&](Watch::Ready) { ++calls; });
    });
  }
  run(20ms);
  BOOST_TEST(calls == 1);
}

BOOST_AUTO_TEST_CASE(a_plain_file_is_always_ready) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  bool readable = false;
  std::optional<Watch> watch;
  watch.emplace(*loop, fileno(file.get()), [&](Watch::Ready ready) {
    readable = ready.read;
    watch.reset();
    loop->stop();
  });
  run();
  BOOST_TEST(readable);
}

BOOST_AUTO_TEST_CASE(tasks_from_another_thread_run_in_order_on_the_loop) {
  std::vector<int> order;
  const std::jthread poster([&] {
    for (int i = 0; i < 2000; ++i) {
      loop->post([&, i] { order.push_back(i); });
    }
    loop->post([&] { loop->stop(); });
  });
  run();
  BOOST_TEST(order.size() == 2000U);
  BOOST_TEST(std::ranges::is_sorted(order));
}

BOOST_AUTO_TEST_CASE(urgent_tasks_without_end_do_not_starve_a_timer) {
  int steps = 0;
  std::function<void()> step = [&] {
    ++steps;
    loop->post_urgent(step);
  };
  loop->post_urgent(step);
  run(20ms);
  BOOST_TEST(steps > 1);
}

BOOST_AUTO_TEST_CASE(what_a_callback_throws_comes_out_of_run) {
  loop->post([] { throw std::runtime_error("thrown"); });
  BOOST_CHECK_THROW(run(), std::runtime_error);
}

BOOST_AUTO_TEST_CASE(work_runs_beside_the_loop_and_reports_back_on_it) {
  Workers workers(*loop, 2);
  std::promise<void> release;
  std::thread::id worker;
  std::vector<std::string> finished;
  // The first waits for the second's report, so it passes only with two threads and a loop that is free.
  workers.run([&] { release.get_future().wait_for(20s); },
              [&] {
                finished.emplace_back("slow");
                loop->stop();
              });
  workers.run([&] { worker = std::this_thread::get_id(); },
              [&] {
                finished.emplace_back("quick");
                release.set_value();
              });
  BOOST_TEST(workers.unfinished() == 2U);
  run();
  BOOST_TEST(finished == (std::vector<std::string>{"quick", "slow"}), boost::test_tools::per_element());
  BOOST_TEST(worker != std::this_thread::get_id());
  BOOST_TEST(workers.unfinished() == 0U);
}

BOOST_AUTO_TEST_CASE(workers_that_are_destroyed_report_nothing_more) {
  std::promise<void> worked;
  bool reported = false;
  {
    Workers workers(*loop, 1);
    workers.run([&] { worked.set_value(); }, [&] { reported = true; });
    worked.get_future().wait();
  }
  run(5ms);
  BOOST_TEST(!reported);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::net

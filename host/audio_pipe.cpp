#include "host/audio_pipe.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <future>

#include "host/own_faults.hpp"
#include "host/recording.hpp"
#include "os/clock.hpp"
#include "os/descriptor.hpp"
#include "os/thread_pool.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::host {
namespace {

constexpr std::size_t block_samples = 160;
using Block = std::array<std::int16_t, block_samples>;
using WireBlock = std::array<std::uint8_t, 2 * block_samples>;
using WallClock = std::chrono::steady_clock;

// Waits as long as it takes, since samples are the only clock. After an interruption, it waits only briefly.
bool await_ready(int descriptor, short events, const Observer& observer) {
  constexpr int timeout_ms = 500;
  pollfd watched{.fd = descriptor, .events = events};
  while (observer.stop_requests() < 2) {
    const bool interrupted = observer.stop_requests() > 0;
    const int ready = poll(&watched, 1, timeout_ms);
    if (ready > 0) {
      return true;
    }
    if ((ready == 0 && interrupted) || (ready < 0 && errno != EINTR)) {
      break;
    }
  }
  return false;
}

template <typename Transfer>
bool transfer_block(int descriptor, short events, WireBlock& wire, Transfer transfer,
                    const Observer& observer) {
  for (std::size_t done = 0; done < wire.size();) {
    if (!await_ready(descriptor, events, observer)) {
      return false;
    }
    const ssize_t count = transfer(descriptor, &wire.at(done), wire.size() - done);
    if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) {
      return false;
    }
    done += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
  }
  return true;
}

bool read_block(Block& block, const Observer& observer) {
  WireBlock wire{};
  const bool whole = transfer_block(STDIN_FILENO, POLLIN, wire, read, observer);
  for (std::size_t i = 0; i < block_samples; ++i) {
    block.at(i) = static_cast<std::int16_t>(wire.at(2 * i) | wire.at(2 * i + 1) << 8);
  }
  return whole;
}

// Gives 0, or the errno of the failure.
int write_block(const Block& block, const Observer& observer) {
  WireBlock wire{};
  for (std::size_t i = 0; i < block_samples; ++i) {
    wire.at(2 * i) = static_cast<std::uint8_t>(block.at(i));
    wire.at(2 * i + 1) = static_cast<std::uint8_t>(block.at(i) >> 8);
  }
  errno = EPIPE;  // unless it is the write that fails
  return transfer_block(STDOUT_FILENO, POLLOUT, wire, write, observer) ? 0 : errno;
}

// As opposed to one that the far end has closed, or that a signal has made us give up.
bool is_broken_output(int error) {
  return error != 0 && error != EPIPE && error != ECONNRESET && error != EINTR && error != EAGAIN;
}

// The far end sees the end of its input, and the descriptor stays taken.
void hang_up_output() {
  if (const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC); nowhere >= 0) {
    dup2(nowhere, STDOUT_FILENO);
    close(nowhere);
  }
}

// Runs the terminal's jobs on another thread. Samples from a pipe can come far faster than from a line, and
// would run T.30's timers out during a job; so while one is out, the call is held to the speed of a real one.
class Worker {
 public:
  explicit Worker(terminal::Terminal& terminal) : terminal_(terminal) {}

  void keep_pace(Instant now) {
    if (running_.valid() &&
        running_.wait_until(wall_start_ + (now - line_start_)) != std::future_status::ready) {
      return;
    }
    terminal_.pump_jobs([&](terminal::Station::Job job) {
      wall_start_ = WallClock::now();
      line_start_ = now;
      const auto task = std::make_shared<std::packaged_task<void()>>(std::move(job));
      running_ = task->get_future();
      pool_.post([task] { (*task)(); });
    });
  }

  void drain() {
    if (running_.valid()) {
      running_.wait();
    }
    terminal_.run_jobs();
  }

 private:
  terminal::Terminal& terminal_;
  os::ThreadPool pool_{1, os::ThreadPool::Use::jobs};
  std::future<void> running_;
  WallClock::time_point wall_start_;
  Instant line_start_;
};

// An error means that standard output failed, which ended the call.
Status carry_call(terminal::Terminal& terminal, Role role, net::Recorder* recorder,
                  const Observer& observer) {
  terminal::MediaFrontEnd audio(terminal);
  Worker worker(terminal);
  Block block{};
  int output_error = 0;
  const auto record = [&](Role from) {
    if (recorder != nullptr) {
      recorder->add_audio(audio.now(), from, block);
    }
  };
  while (!audio.hung_up()) {
    audio.transmit(block);
    record(role);
    // A far end that has closed its input may still have its DCN on the way to ours.
    output_error = output_error == 0 ? write_block(block, observer) : output_error;
    const bool heard = !audio.hung_up() && !is_broken_output(output_error) && read_block(block, observer);
    if (observer.stop_requests() > 0) {
      terminal.cancel();
    }
    if (heard) {
      record(opposite(role));
      audio.receive(block);
    } else {
      audio.lose_line();
    }
    worker.keep_pace(audio.now());
    observer.watch(terminal, audio.now());
  }
  hang_up_output();
  worker.drain();
  errno = output_error;
  return is_broken_output(output_error) ? os::last_error("cannot write to standard output") : Status();
}

}  // namespace

Result<CallRecord> run_on_audio_pipe(const EndSettings& end, const CallFiles& files,
                                     const std::string& recording, const Observer& observer) {
  const auto terminal = make_group3_terminal(end, files.document, files.store());
  if (!terminal) {
    return terminal.error();
  }
  if (isatty(STDIN_FILENO) != 0 || isatty(STDOUT_FILENO) != 0) {
    return Error{ErrorKind::invalid_argument,
                 "audio:- needs standard input and output joined to a line, not a terminal"};
  }
  const auto recorder = open_recorder(recording);
  if (!recorder) {
    return recorder.error();
  }
  const std::chrono::sys_seconds started_at = os::time_of_day();
  if (*recorder) {
    (*recorder)->begin_call(started_at.time_since_epoch());
  }
  Status carried;
  const std::optional<Outcome> fault = fault_in(
      [&] { carried = carry_call(**terminal, end.terminal.protocol.role, recorder->get(), observer); });
  CallRecord record = (*terminal)->record(Transport::audio);
  record.started_at = started_at;
  add_fault(record, carried ? fault : Outcome{Cause::line_lost, carried.error().message}, **terminal);
  finish_recording(recorder->get(), record, observer);
  return record;
}

}  // namespace huefax::host

#include "host/testing/terminal_process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "base/text.hpp"
#include "sim/script/script.hpp"

namespace huefax::host {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t most_said = 2000;
constexpr int most_octets_ahead = 2 * samples_per_second;  // a second

// Our end does not block.
bool open_pipe(os::Descriptor& ours, os::Descriptor& theirs, bool we_write) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    return false;
  }
  ours.reset(ends.at(we_write ? 1 : 0));
  theirs.reset(ends.at(we_write ? 0 : 1));
  return fcntl(ours.number(), F_SETFL, O_NONBLOCK) == 0;
}

std::string printable_lines(std::string_view text) {
  std::string lines;
  for (const sim::ScriptLine& line : sim::lines_of(text)) {
    lines += printable(line.text, Escaping::code_point, most_said) + "\n";
  }
  return lines;
}

// By their parent in /proc/PID/stat, which follows the bracketed name and the state.
std::vector<pid_t> own_children() {
  std::vector<pid_t> children;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
    std::string facts;
    std::getline(std::ifstream(entry.path() / "stat"), facts, '\0');
    const std::size_t name_end = facts.rfind(')');
    if (name_end != std::string::npos && name_end + 4 < facts.size() &&
        std::strtol(&facts[name_end + 4], nullptr, 10) == getpid()) {
      children.push_back(std::stoi(facts));
    }
  }
  return children;
}

}  // namespace

Result<std::unique_ptr<TerminalProcess>> TerminalProcess::start(std::vector<std::string> words,
                                                                bool with_audio, Duration timeout,
                                                                const Observer& observer) {
  std::unique_ptr<TerminalProcess> terminal(new TerminalProcess(timeout, observer));
  terminal->with_audio_ = with_audio;
  std::array<os::Descriptor, 3> theirs;
  if (!open_pipe(terminal->errors_, theirs[2], false) ||
      (with_audio &&
       (!open_pipe(terminal->input_, theirs[0], true) || !open_pipe(terminal->output_, theirs[1], false)))) {
    return os::cannot_run(words.front(), errno);
  }
  const Status started = terminal->process_.start(
      std::move(words),
      {.streams = {theirs[0].number(), theirs.at(with_audio ? 1 : 2).number(), theirs[2].number()},
       .own_group = true,
       .whole_environment = true});
  if (!started) {
    return started.error();
  }
  return terminal;
}

TerminalProcess::~TerminalProcess() { kill_group(); }

void TerminalProcess::kill_group() const {
  if (process_.id() != 0) {
    kill(-process_.id(), SIGKILL);
  }
}

void TerminalProcess::read_errors() {
  std::array<char, 65536> buffer;
  const ssize_t count = errors_.is_open() ? read(errors_.number(), buffer.data(), buffer.size()) : -1;
  if (count == 0) {
    errors_.reset();
  }
  said_.append(buffer.data(), std::max<ssize_t>(count, 0));
  said_.erase(0, said_.size() - std::min(said_.size(), most_said));
}

bool TerminalProcess::transfer(os::Descriptor& stream, std::span<std::uint8_t> octets) {
  const bool writes = &stream == &input_;
  const Clock::time_point deadline = Clock::now() + timeout_;
  while (stream.is_open() && !octets.empty()) {
    const ssize_t count = writes ? write(stream.number(), octets.data(), octets.size())
                                 : read(stream.number(), octets.data(), octets.size());
    if (count > 0) {
      octets = octets.subspan(count);
    } else if (count == 0 || (errno != EAGAIN && errno != EINTR) || observer_.stop_requests() > 0) {
      stream.reset();
    } else if (Clock::now() > deadline) {
      misconduct_ =
          fmt::format("the terminal {} for {} s",
                      writes ? "read no samples" : "hung, or does not flush its output: no samples came",
                      to_seconds(timeout_));
      stream.reset();
    } else {
      std::array<pollfd, 2> waits{
          {{stream.number(), static_cast<short>(writes ? POLLOUT : POLLIN)}, {errors_.number(), POLLIN}}};
      if (poll(waits.data(), waits.size(), 100) > 0 && waits[1].revents != 0) {
        read_errors();
      }
    }
  }
  return octets.empty();
}

// It is given its samples first, since some commands read before they write.
bool TerminalProcess::exchange(Block& block) {
  std::array<std::uint8_t, 2 * sim::block_samples> wire{};
  for (std::size_t n = 0; n < block.size(); ++n) {
    wire.at(2 * n) = static_cast<std::uint8_t>(block.at(n));
    wire.at(2 * n + 1) = static_cast<std::uint8_t>(block.at(n) >> 8);
  }
  block.fill(0);
  // One that has closed its input may still have its DCN to give.
  transfer(input_, wire);
  int ahead = 0;
  // On a busy machine, one that never reads may get ahead only while we wait for it to.
  const bool looks_ahead = ++blocks_ % 16 == 0 || !misconduct_.empty();
  if (looks_ahead && ioctl(output_.number(), FIONREAD, &ahead) == 0 && ahead > most_octets_ahead) {
    misconduct_ = "the terminal babbles: it writes far more samples than it is given";
  }
  if (!misconduct_.empty() || observer_.stop_requests() > 0 || !transfer(output_, wire)) {
    input_.reset();
    output_.reset();
    return false;
  }
  for (std::size_t n = 0; n < block.size(); ++n) {
    block.at(n) = static_cast<std::int16_t>(wire.at(2 * n) | wire.at(2 * n + 1) << 8);
  }
  return true;
}

bool TerminalProcess::running() {
  read_errors();
  return !process_.await_exit({}, [] { return true; });
}

// Its output stays open, or its last block would draw SIGPIPE.
TerminalProcess::Ending TerminalProcess::finish() {
  input_.reset();
  const bool ended = misconduct_.empty() && process_.await_exit(timeout_, [this] {
    read_errors();
    return observer_.stop_requests() > 0;
  });
  kill_group();
  const int status = process_.reap();
  read_errors();
  Ending ending{.misconduct = misconduct_, .said = printable_lines(said_)};
  if (ended && status >= 0) {
    ending.exit_status = status;
  } else if (ended) {
    ending.misconduct = fmt::format("the terminal crashed: {}",
                                    sigdescr_np(-status) != nullptr ? sigdescr_np(-status) : "a signal");
  } else if (with_audio_ && misconduct_.empty()) {
    ending.misconduct = fmt::format("the terminal hung: it was still there {} s after the end of its input",
                                    to_seconds(timeout_));
  }
  return ending;
}

OrphanReaper::OrphanReaper() { prctl(PR_SET_CHILD_SUBREAPER, 1); }

// The children of each that ends come to us in their turn.
OrphanReaper::~OrphanReaper() {
  constexpr int most_generations = 100;
  for (int generation = 0; generation < most_generations && waitpid(-1, nullptr, WNOHANG) >= 0;
       ++generation) {
    for (const pid_t child : own_children()) {
      if (kill(child, SIGKILL) == 0) {
        waitpid(child, nullptr, 0);
      }
    }
  }
  prctl(PR_SET_CHILD_SUBREAPER, 0);
}

}  // namespace huefax::host

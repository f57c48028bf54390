#include "os/child_process.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace huefax::os {
namespace {

// Standard input, output and error. They are sockets, since a write to a closed pipe would raise SIGPIPE.
using Streams = std::array<Descriptor, 3>;

Error cannot_run(const std::string& program, int reason) {
  if (reason == EMFILE || reason == ENFILE || reason == ENOMEM || reason == EAGAIN) {
    throw std::system_error(reason, std::generic_category(), "cannot run " + program);
  }
  errno = reason;
  return last_error("cannot run " + program);
}

Result<pid_t> spawn(std::vector<std::string>& arguments, std::vector<std::string> environment, int input_file,
                    Streams& ours) {
  const std::vector<char*> argv = null_terminated(arguments);
  const std::vector<char*> envp = null_terminated(environment);
  Streams theirs;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      return cannot_run(arguments[0], errno);
    }
    ours[i] = Descriptor(ends[0]);
    theirs[i] = Descriptor(ends[1]);
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i) {
    posix_spawn_file_actions_adddup2(&actions, i == 0 && input_file >= 0 ? input_file : theirs[i].number(),
                                     i);
  }
  posix_spawn_file_actions_addclosefrom_np(&actions, 3);
  pid_t child = 0;
  const int failure = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), envp.data());
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    return cannot_run(arguments[0], failure);
  }
  return child;
}

// The limit on processor time ends a child that outlives us.
Status confine(pid_t child, const ChildLimits& limits) {
  const auto seconds = static_cast<rlim_t>(to_seconds(limits.time)) + 2;
  for (const auto& [resource, most] : {std::pair{RLIMIT_AS, rlim_t{limits.memory}},
                                       std::pair{RLIMIT_CPU, seconds}, std::pair{RLIMIT_CORE, rlim_t{0}}}) {
    rlimit limit{};
    getrlimit(resource, &limit);
    limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
    if (prlimit(child, resource, &limit, nullptr) != 0 && errno != ESRCH) {
      return last_error("could not be limited");
    }
  }
  return {};
}

void feed(Descriptor& stream, OctetView& input) {
  const ssize_t sent = send(stream.number(), input.data(), input.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  input = input.subspan(std::max<ssize_t>(sent, 0));
  if (input.empty() || (sent < 0 && errno != EAGAIN && errno != EINTR)) {
    stream.reset();
  }
}

void drain(Descriptor& stream, Octets& to) {
  std::array<std::uint8_t, std::size_t{1} << 16> buffer;
  const ssize_t got = recv(stream.number(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (got > 0) {
    append(to, std::span(buffer).first(got));
  } else if (got == 0 || (errno != EAGAIN && errno != EINTR)) {
    stream.reset();
  }
}

}  // namespace

std::vector<std::string> minimal_environment(const std::vector<std::string>& further_names) {
  constexpr auto usual_names = std::to_array<std::string_view>(
      {"PATH", "LD_LIBRARY_PATH", "HOME", "USER", "LOGNAME", "TMPDIR", "TZ", "LANG", "LANGUAGE", "LC_ALL",
       "LC_COLLATE", "LC_CTYPE", "LC_MESSAGES", "LC_MONETARY", "LC_NUMERIC", "LC_PAPER", "LC_TIME"});
  std::vector<std::string> kept;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('='));
    if (std::ranges::count(usual_names, name) + std::ranges::count(further_names, name) > 0) {
      kept.emplace_back(text);
    }
  }
  return kept;
}

std::vector<char*> null_terminated(std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1);
  std::ranges::transform(texts, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

Result<std::unique_ptr<Child>> Child::start(std::vector<std::string> arguments, ChildInput input,
                                            const ChildLimits& limits,
                                            const std::vector<std::string>& further_variables) {
  std::unique_ptr<Child> child(new Child);
  const auto id = spawn(arguments, minimal_environment(further_variables), input.descriptor, child->streams_);
  if (!id) {
    return id.error();
  }
  child->id_ = *id;
  child->name_ = arguments[0];
  child->unsent_ = input.descriptor >= 0 ? OctetView() : input.octets;
  child->limits_ = limits;
  if (const Status confined = confine(*id, limits); !confined) {
    return Error{confined.error().kind, child->name_ + " " + confined.error().message};
  }
  return child;
}

Child::~Child() {
  if (id_ != 0) {
    kill(id_, SIGKILL);
    reap();
  }
}

// A host that ignores SIGCHLD leaves no status to collect. The output then has to speak for itself.
int Child::reap() {
  int status = 0;
  while (waitpid(id_, &status, 0) < 0 && errno == EINTR) {
  }
  id_ = 0;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Status Child::exchange(std::size_t wanted) {
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + limits_.time;
  while (streams_[1].is_open() || streams_[2].is_open()) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()).count();
    if (left <= 0) {
      return Error{ErrorKind::over_limit,
                   fmt::format("took over the limit of {} s", to_seconds(limits_.time))};
    }
    const bool enough = result_.output.size() >= wanted;
    std::array<pollfd, 3> waits{{{streams_[0].number(), POLLOUT},
                                 {enough ? -1 : streams_[1].number(), POLLIN},
                                 {streams_[2].number(), POLLIN}}};
    const int ready =
        poll(waits.data(), waits.size(), enough ? 0 : static_cast<int>(std::min<long>(left, 1000)));
    if (ready < 0 && errno != EINTR) {
      return last_error("could not be awaited");
    }
    if (ready == 0 && enough) {
      break;
    }
    if (waits[0].revents != 0) {
      feed(streams_[0], unsent_);
    }
    if (waits[1].revents != 0) {
      drain(streams_[1], result_.output);
    }
    if (waits[2].revents != 0) {
      drain(streams_[2], result_.errors);
      result_.errors.resize(std::min(result_.errors.size(), ChildResult::most_errors));
    }
    if (result_.output.size() > limits_.output) {
      return Error{ErrorKind::over_limit, fmt::format("wrote over the limit of {} octets", limits_.output)};
    }
  }
  // Where SIGCHLD is ignored, the number of a child that has ended may soon be another's.
  if (id_ != 0 && !streams_[1].is_open() && !streams_[2].is_open()) {
    result_.exit_status = reap();
  }
  return {};
}

Status Child::read_output(std::size_t wanted) {
  const Status ran = exchange(wanted);
  return ran ? ran : Error{ran.error().kind, name_ + " " + ran.error().message};
}

Result<ChildResult> Child::finish() {
  if (const Status ran = read_output(SIZE_MAX); !ran) {
    return ran.error();
  }
  return std::move(result_);
}

}  // namespace huefax::os

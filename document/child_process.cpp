#include "document/child_process.hpp"

#include <fmt/core.h>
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

#include "document/input_file.hpp"

namespace huefax::document {
namespace {

// Standard input, output and error. They are sockets, since a write to a closed pipe would raise SIGPIPE.
using Streams = std::array<Descriptor, 3>;

Result<pid_t> spawn(std::vector<std::string>& arguments, Streams& ours) {
  Streams theirs;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      return os_error("cannot run " + arguments[0]);
    }
    ours[i] = Descriptor(ends[0]);
    theirs[i] = Descriptor(ends[1]);
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i) {
    posix_spawn_file_actions_adddup2(&actions, theirs[i].number(), i);
  }
  posix_spawn_file_actions_addclosefrom_np(&actions, 3);
  std::vector<char*> argv(arguments.size() + 1);
  std::ranges::transform(arguments, argv.begin(), [](std::string& argument) { return argument.data(); });
  pid_t child = 0;
  const int failure = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    errno = failure;
    return os_error("cannot run " + arguments[0]);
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
      return os_error("could not be limited");
    }
  }
  return {};
}

void feed(Descriptor& stream, OctetView& input) {
  const ssize_t sent = send(stream.number(), input.data(), input.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  input = input.subspan(std::max<ssize_t>(sent, 0));
  if (input.empty() || (sent < 0 && errno != EAGAIN && errno != EINTR)) {
    stream.close();
  }
}

void drain(Descriptor& stream, Octets& to) {
  std::array<std::uint8_t, std::size_t{1} << 16> buffer;
  const ssize_t got = recv(stream.number(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (got > 0) {
    append(to, std::span(buffer).first(got));
  } else if (got == 0 || (errno != EAGAIN && errno != EINTR)) {
    stream.close();
  }
}

Status exchange(Streams& streams, OctetView input, const ChildLimits& limits, ChildResult& result) {
  using Clock = std::chrono::steady_clock;
  constexpr std::size_t kept_errors = std::size_t{1} << 20;
  const auto deadline = Clock::now() + limits.time;
  while (streams[1].is_open() || streams[2].is_open()) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()).count();
    if (left <= 0) {
      return Error{ErrorKind::over_limit,
                   fmt::format("took over the limit of {} s", to_seconds(limits.time))};
    }
    std::array<pollfd, 3> waits{
        {{streams[0].number(), POLLOUT}, {streams[1].number(), POLLIN}, {streams[2].number(), POLLIN}}};
    if (poll(waits.data(), waits.size(), static_cast<int>(std::min<long>(left, 1000))) < 0 &&
        errno != EINTR) {
      return os_error("could not be awaited");
    }
    if (waits[0].revents != 0) {
      feed(streams[0], input);
    }
    if (waits[1].revents != 0) {
      drain(streams[1], result.output);
    }
    if (waits[2].revents != 0) {
      drain(streams[2], result.errors);
      result.errors.resize(std::min(result.errors.size(), kept_errors));
    }
    if (result.output.size() > limits.output) {
      return Error{ErrorKind::over_limit, fmt::format("wrote over the limit of {} octets", limits.output)};
    }
  }
  return {};
}

}  // namespace

Result<ChildResult> run_child(std::vector<std::string> arguments, OctetView input,
                              const ChildLimits& limits) {
  Streams streams;
  const auto child = spawn(arguments, streams);
  if (!child) {
    return child.error();
  }
  ChildResult result;
  Status ran = confine(*child, limits);
  if (ran) {
    ran = exchange(streams, input, limits, result);
  }
  if (!ran) {
    kill(*child, SIGKILL);
  }
  // A host that ignores SIGCHLD leaves no status to collect. The output then has to speak for itself.
  int status = 0;
  while (waitpid(*child, &status, 0) < 0 && errno == EINTR) {
  }
  if (!ran) {
    return Error{ran.error().kind, arguments[0] + " " + ran.error().message};
  }
  result.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return result;
}

}  // namespace huefax::document

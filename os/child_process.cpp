#include "os/child_process.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace huefax::os {
namespace {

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

Result<std::unique_ptr<Child>> Child::start(const std::vector<std::string>& arguments, ChildInput input,
                                            const ChildLimits& limits,
                                            const std::vector<std::string>& further_variables) {
  std::unique_ptr<Child> child(new Child);
  // Sockets, since a write to a closed pipe would raise SIGPIPE.
  std::array<Descriptor, 3> theirs;
  for (std::size_t i = 0; i < theirs.size(); ++i) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      return cannot_run(arguments[0], errno);
    }
    child->streams_[i].reset(ends[0]);
    theirs[i].reset(ends[1]);
  }
  const Process::Setup setup{
      {input.descriptor >= 0 ? input.descriptor : theirs[0].number(), theirs[1].number(), theirs[2].number()},
      further_variables};
  if (const Status started = child->process_.start(arguments, setup); !started) {
    return started.error();
  }
  child->name_ = arguments[0];
  child->unsent_ = input.descriptor >= 0 ? OctetView() : input.octets;
  child->limits_ = limits;
  if (const Status confined = confine(child->process_.id(), limits); !confined) {
    return Error{confined.error().kind, child->name_ + " " + confined.error().message};
  }
  return child;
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
  if (process_.id() != 0 && !streams_[1].is_open() && !streams_[2].is_open()) {
    const int status = process_.reap();
    result_.exit_status = status < 0 ? 128 - status : status;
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

#include "os/child_process.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace huefax::os {
namespace {

Status confine(pid_t child, std::size_t memory) {
  for (const auto& [resource, most] :
       {std::pair{RLIMIT_AS, rlim_t{memory}}, std::pair{RLIMIT_CORE, rlim_t{0}}}) {
    rlimit limit{};
    getrlimit(resource, &limit);
    limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
    if (prlimit(child, resource, &limit, nullptr) != 0 && errno != ESRCH) {
      return last_error("a child process could not be limited");
    }
  }
  return {};
}

// Sockets, since a write to a closed pipe would raise SIGPIPE.
bool connect_ends(Descriptor& ours, Descriptor& theirs) {
  std::array<int, 2> ends{-1, -1};
  const bool made = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  if (made) {
    ours.reset(ends[0]);
    theirs.reset(ends[1]);
  }
  return made;
}

bool is_passing(int error_number) { return error_number == EAGAIN || error_number == EINTR; }

void feed(Descriptor& stream, OctetView& input) {
  const ssize_t sent = send(stream.number(), input.data(), input.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  input = input.subspan(std::max<ssize_t>(sent, 0));
  if (input.empty() || (sent < 0 && !is_passing(errno))) {
    stream.reset();
  }
}

}  // namespace

Result<std::unique_ptr<Child>> Child::start(const std::string& program, ChildInput input, std::size_t memory,
                                            const std::vector<std::string>& further_variables) {
  std::unique_ptr<Child> child(new Child);
  std::array<Descriptor, 2> theirs;
  if ((input.descriptor < 0 && !connect_ends(child->input_, theirs[0])) ||
      !connect_ends(child->replies_, theirs[1])) {
    return cannot_run(program, errno);
  }
  const Process::Setup setup{
      {input.descriptor >= 0 ? input.descriptor : theirs[0].number(), theirs[1].number(), -1},
      further_variables};
  Status started = child->process_.start({program}, setup);
  started = started ? confine(child->process_.id(), memory) : started;
  if (!started) {
    return started.error();
  }
  child->unsent_ = input.octets;
  return child;
}

// A child that has ended is found out by its reply.
void Child::ask(OctetView request, Duration limit) {
  limit_ = limit;
  deadline_ = std::chrono::steady_clock::now() + limit;
  send(replies_.number(), request.data(), request.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
}

Status Child::receive(std::span<std::uint8_t> part) {
  while (!part.empty()) {
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline_ - std::chrono::steady_clock::now());
    if (left.count() <= 0) {
      return Error{ErrorKind::over_limit, fmt::format("took over the limit of {} s", to_seconds(limit_))};
    }
    std::array<pollfd, 2> waits{{{input_.number(), POLLOUT}, {replies_.number(), POLLIN}}};
    if (poll(waits.data(), waits.size(), static_cast<int>(std::min<long>(left.count(), 1000))) < 0 &&
        errno != EINTR) {
      return last_error("could not be awaited");
    }
    if (waits[0].revents != 0) {
      feed(input_, unsent_);
    }
    const ssize_t got = recv(replies_.number(), part.data(), part.size(), MSG_DONTWAIT);
    if (got == 0 || (got < 0 && !is_passing(errno))) {
      return Error{ErrorKind::truncated, "ended"};
    }
    part = part.subspan(std::max<ssize_t>(got, 0));
  }
  return {};
}

std::filesystem::path own_folder() {
  static const char within = 0;
  Dl_info symbol{};
  link_map* module = nullptr;
  dladdr1(&within, &symbol, reinterpret_cast<void**>(&module), RTLD_DL_LINKMAP);
  const bool is_library = module != nullptr && *module->l_name != '\0';
  std::error_code ignored;
  return std::filesystem::canonical(is_library ? module->l_name : "/proc/self/exe", ignored).parent_path();
}

}  // namespace huefax::os

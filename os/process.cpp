#include "os/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <system_error>
#include <thread>

#include "os/descriptor.hpp"

namespace huefax::os {
namespace {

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

}  // namespace

Error cannot_run(const std::string& program, int reason) {
  if (reason == EMFILE || reason == ENFILE || reason == ENOMEM || reason == EAGAIN) {
    throw std::system_error(reason, std::generic_category(), "cannot run " + program);
  }
  errno = reason;
  return last_error("cannot run " + program);
}

Status Process::start(std::vector<std::string> arguments, const Setup& setup) {
  std::vector<std::string> environment = minimal_environment(setup.further_variables);
  const std::vector<char*> argv = null_terminated(arguments);
  const std::vector<char*> envp = null_terminated(environment);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; ++stream) {
    if (setup.streams[stream] < 0) {
      posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    } else {
      posix_spawn_file_actions_adddup2(&actions, setup.streams[stream], stream);
    }
  }
  posix_spawn_file_actions_addclosefrom_np(&actions, 3);
  // A worker thread blocks every signal and the process ignores some; a child would inherit both.
  sigset_t none;
  sigset_t all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                            (setup.own_group ? POSIX_SPAWN_SETPGROUP : 0));
  pid_t child = 0;
  const int failure = posix_spawnp(&child, argv[0], &actions, &attributes, argv.data(),
                                   setup.whole_environment ? environ : envp.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  id_ = failure == 0 ? child : 0;
  return failure == 0 ? Status() : cannot_run(arguments[0], failure);
}

Process::~Process() {
  if (id_ != 0) {
    kill(id_, SIGKILL);
    reap();
  }
}

bool Process::await_exit(Duration limit, const std::function<bool()>& give_up) const {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  constexpr Duration longest_pause = std::chrono::milliseconds(50);
  for (Duration pause = std::chrono::milliseconds(1);; pause = std::min(2 * pause, longest_pause)) {
    siginfo_t info{};
    if (waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == id_) {
      return true;
    }
    if (give_up() || std::chrono::steady_clock::now() >= deadline) {
      return false;
    }
    std::this_thread::sleep_for(pause);
  }
}

// A host that ignores SIGCHLD leaves no status to collect, which reads as 0.
int Process::reap() {
  int status = 0;
  while (waitpid(id_, &status, 0) < 0 && errno == EINTR) {
  }
  id_ = 0;
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

}  // namespace huefax::os

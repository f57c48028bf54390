#include "server/hook.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <functional>
#include <sstream>
#include <thread>

#include "os/child_process.hpp"
#include "os/descriptor.hpp"

namespace huefax::server {
namespace {

Result<pid_t> spawn_hook(std::vector<std::string>& arguments, std::vector<std::string> environment) {
  const std::vector<char*> argv = os::null_terminated(arguments);
  const std::vector<char*> envp = os::null_terminated(environment);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

  // A worker thread blocks every signal and the process ignores some; a child would inherit both.
  sigset_t none;
  sigset_t all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);

  pid_t child = 0;
  const int failure = posix_spawn(&child, argv[0], &actions, &attributes, argv.data(), envp.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    errno = failure;
    return os::last_error("could not be run");
  }
  return child;
}

// It leaves the child to be collected, so that its group's number cannot yet pass to another.
bool await_exit(pid_t child, Duration limit, const std::function<bool()>& give_up) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  constexpr Duration longest_pause = std::chrono::milliseconds(50);
  for (Duration pause = std::chrono::milliseconds(1);; pause = std::min(2 * pause, longest_pause)) {
    siginfo_t info{};
    if (waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == child) {
      return true;
    }
    if (give_up() || std::chrono::steady_clock::now() >= deadline) {
      return false;
    }
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace

Result<std::string> find_program(const std::string& name) {
  const auto runnable = [](const std::filesystem::path& path) {
    std::error_code ignored;
    return is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
  };
  if (name.find('/') == std::string::npos) {
    const char* const search = std::getenv("PATH");
    std::istringstream folders(search != nullptr ? search : "/usr/bin:/bin");
    for (std::string folder; std::getline(folders, folder, ':');) {
      if (const auto path = std::filesystem::path(folder.empty() ? "." : folder) / name; runnable(path)) {
        return path.string();
      }
    }
  } else if (runnable(name)) {
    return name;
  }
  return Error{ErrorKind::invalid_argument,
               fmt::format("\"{}\" is not a program that can be run{}", name,
                           name.find(' ') == std::string::npos
                               ? ""
                               : "; no shell reads it, so put any arguments in a script")};
}

HookEnd run_hook(std::vector<std::string> arguments, const std::vector<std::string>& further_variables,
                 Duration limit, const std::atomic<bool>& abandon) {
  using enum HookEnd::Kind;
  const Result<pid_t> child = spawn_hook(arguments, os::minimal_environment(further_variables));
  if (!child) {
    return {failed, child.error().message};
  }
  const bool ended = await_exit(*child, limit, [&abandon] { return abandon.load(); });
  const bool abandoned_by_us = !ended && abandon;
  if (!ended) {
    kill(-*child, SIGTERM);
    await_exit(*child, std::chrono::seconds(2), [] { return false; });
    kill(-*child, SIGKILL);
    kill(*child, SIGKILL);  // it may have left its group
  }
  int status = 0;
  waitpid(*child, &status, 0);
  if (abandoned_by_us) {
    return {abandoned, "was stopped, and will run again at the next start"};
  }
  if (!ended) {
    return {timed_out, fmt::format("was stopped after {} s", to_seconds(limit))};
  }
  if (WIFSIGNALED(status)) {
    return {failed, fmt::format("was ended by signal {}", WTERMSIG(status))};
  }
  return {WEXITSTATUS(status) == 0 ? ok : failed, fmt::format("exited with status {}", WEXITSTATUS(status))};
}

}  // namespace huefax::server

#include "server/handoff/hook.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <sstream>

#include "os/process.hpp"

namespace huefax::server {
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
  os::Process hook;
  try {
    if (const Status started =
            hook.start(std::move(arguments), {.further_variables = further_variables, .own_group = true});
        !started) {
      return {failed, "could not be run: " + started.error().message};
    }
  } catch (const std::system_error& shortage) {
    return {failed, fmt::format("could not be run: {}", shortage.code().message())};
  }
  if (!hook.await_exit(limit, [&abandon] { return abandon.load(); })) {
    const bool abandoned_by_us = abandon;
    kill(-hook.id(), SIGTERM);
    hook.await_exit(std::chrono::seconds(2), [] { return false; });
    kill(-hook.id(), SIGKILL);
    return abandoned_by_us ? HookEnd{abandoned, "was stopped, and will run again at the next start"}
                           : HookEnd{timed_out, fmt::format("was stopped after {} s", to_seconds(limit))};
  }
  const int status = hook.reap();
  return {status == 0 ? ok : failed, status < 0 ? fmt::format("was ended by signal {}", -status)
                                                : fmt::format("exited with status {}", status)};
}

}  // namespace huefax::server

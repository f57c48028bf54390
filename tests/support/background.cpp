#include "tests/support/background.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <thread>

namespace huefax::test {
namespace {

std::string text_so_far(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

std::vector<char*> null_ended(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::ranges::transform(strings, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

std::vector<std::string> over_our_environment(std::vector<std::string> settings) {
  for (char* const* ours = environ; *ours != nullptr; ++ours) {
    const std::string_view setting(*ours);
    const std::string_view name = setting.substr(0, setting.find('=') + 1);
    if (std::ranges::none_of(settings, [&](const std::string& given) { return given.starts_with(name); })) {
      settings.emplace_back(setting);
    }
  }
  return settings;
}

// The guard kills the group when our end of the lifeline closes. While it lives, the group's id is not
// reused.
[[noreturn]] void guard_group(pid_t group, int lifeline) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, nullptr);
  const bool joined = setpgid(0, group) == 0;
  dup2(lifeline, 0);
  closefrom(1);
  char nothing = 0;
  if (read(0, &nothing, 1) == 0 && joined) {
    kill(-group, SIGKILL);
  }
  _exit(0);
}

// The local ports in one of the kernel's tables of sockets, in one state or in any.
std::set<int> ports_in_use(const std::string& protocol, std::string_view wanted_state = "") {
  std::set<int> ports;
  for (const std::string& table : {protocol, protocol + "6"}) {
    std::ifstream rows("/proc/net/" + table);
    std::string rest;
    std::getline(rows, rest);
    for (std::string slot, local, remote, state; rows >> slot >> local >> remote >> state;
         std::getline(rows, rest)) {
      if (wanted_state.empty() || state == wanted_state) {
        ports.insert(std::stoi(local.substr(local.find(':') + 1), nullptr, 16));
      }
    }
  }
  return ports;
}

// An abstract socket's name is a lock that lasts as long as its process, and leaves nothing behind.
bool claim_port(int port) {
  sockaddr_un address{.sun_family = AF_UNIX};
  ("huefax-test-port-" + std::to_string(port)).copy(address.sun_path + 1, sizeof address.sun_path - 1);
  const int lock = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (lock >= 0 && bind(lock, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    close(lock);
    return false;
  }
  return lock >= 0;
}

}  // namespace

bool wait_until(const std::function<bool()>& condition, Timeout timeout) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  for (Timeout pause(1); std::chrono::steady_clock::now() < deadline;
       pause = std::min(2 * pause, Timeout(50))) {
    if (condition()) {
      return true;
    }
    std::this_thread::sleep_for(pause);
  }
  return condition();
}

Background::Background(std::vector<std::string> arguments) : Background(std::move(arguments), Options{}) {}

Background::Background(std::vector<std::string> arguments, const Options& options) : name_(arguments.at(0)) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, options.input.c_str(), O_RDONLY, 0);
  constexpr int appending = O_WRONLY | O_CREAT | O_APPEND;
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, (scratch_ / "output").c_str(), appending, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, (scratch_ / "errors").c_str(), appending, 0600);
  posix_spawn_file_actions_addclosefrom_np(&actions, 3);
  if (!options.folder.empty()) {
    posix_spawn_file_actions_addchdir_np(&actions, options.folder.c_str());
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all;
  sigfillset(&all);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  std::vector<std::string> environment = over_our_environment(options.environment);
  const int failure = posix_spawnp(&id_, name_.c_str(), &actions, &attributes, null_ended(arguments).data(),
                                   null_ended(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    throw std::system_error(failure, std::generic_category(), "cannot run " + name_);
  }
  std::array<int, 2> ends{-1, -1};
  guard_ = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (guard_ == 0) {
    guard_group(id_, ends[0]);
  }
  close(ends[0]);
  lifeline_ = ends[1];
  if (guard_ < 0 || setpgid(guard_, id_) != 0) {
    kill_all();
    throw std::runtime_error("cannot guard " + name_);
  }
}

Background::~Background() { kill_all(); }

void Background::kill_all() {
  if (guard_ == 0) {
    return;
  }
  kill(-id_, SIGKILL);
  close(lifeline_);
  if (!exit_status_) {
    kill(id_, SIGKILL);  // in case it has left its group
    waitpid(id_, nullptr, 0);
    exit_status_ = -1;
  }
  if (guard_ > 0) {
    waitpid(guard_, nullptr, 0);
  }
  guard_ = 0;
}

void Background::signal(int number) {
  if (running()) {
    kill(id_, number);
  }
}

bool Background::running() {
  int status = 0;
  if (!exit_status_ && waitpid(id_, &status, WNOHANG) == id_) {
    exit_status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !exit_status_;
}

std::optional<int> Background::wait(Timeout timeout) {
  return wait_until([this] { return !running(); }, timeout) ? exit_status_ : std::nullopt;
}

ProcessResult Background::finish(Timeout timeout) {
  if (!wait(timeout)) {
    kill_all();
  }
  return {.exit_status = *exit_status_, .output = output(), .errors = errors()};
}

std::string Background::output() const { return text_so_far(scratch_ / "output"); }

std::string Background::errors() const { return text_so_far(scratch_ / "errors"); }

std::string Background::wait_for_line(std::string_view words, Timeout timeout) {
  std::optional<std::string> found;
  const auto found_or_ended = [&] {
    const bool ended = !running();
    for (const std::string& text : {errors(), output()}) {
      const std::size_t at = text.find(words);
      if (const std::size_t end = text.find('\n', at); end != std::string::npos) {
        const std::size_t start = text.rfind('\n', at) + 1;
        found = text.substr(start, end - start);
        break;
      }
    }
    return found || ended;
  };
  if (!wait_until(found_or_ended, timeout) || !found) {
    throw std::runtime_error(name_ + (running() ? " has not written \"" : " ended without writing \"") +
                             std::string(words) + "\":\n" + output() + errors());
  }
  return *found;
}

std::uint16_t Background::listening_port() {
  const std::string line = wait_for_line("listening on ");
  const std::size_t start = line.find("listening on ") + std::string_view("listening on ").size();
  const std::string address = line.substr(start, line.find_first_of(" ;", start) - start);
  return static_cast<std::uint16_t>(std::stoi(address.substr(address.rfind(':') + 1)));
}

std::uint16_t free_port(int count) {
  // Above the ports that peers take by default, and below the 32768 at which Linux begins to pick its own.
  constexpr int lowest = 12000;
  constexpr int highest = 32000;
  std::set<int> used = ports_in_use("udp");
  used.merge(ports_in_use("tcp"));
  std::random_device random;
  for (int tries = 0; tries < 200; ++tries) {
    const int first = std::uniform_int_distribution(lowest / 2, (highest - count) / 2)(random) * 2;
    int claimed = 0;
    while (claimed < count && !used.contains(first + claimed) && claim_port(first + claimed)) {
      ++claimed;
    }
    if (claimed == count) {
      return static_cast<std::uint16_t>(first);
    }
  }
  throw std::runtime_error("no port is free");
}

bool wait_for_udp_port(std::uint16_t port, Timeout timeout) {
  return wait_until([port] { return ports_in_use("udp").contains(port); }, timeout);
}

bool wait_for_tcp_port(std::uint16_t port, Timeout timeout) {
  constexpr std::string_view listening = "0A";
  return wait_until([&] { return ports_in_use("tcp", listening).contains(port); }, timeout);
}

}  // namespace huefax::test

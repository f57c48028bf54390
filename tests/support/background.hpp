#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

// For tests that run real processes in real time. Nothing here uses Boost.Test's checks, so benchmarks may
// use it.
namespace huefax::test {

// Joins two lists of arguments.
inline std::vector<std::string> operator+(std::vector<std::string> first,
                                          const std::vector<std::string>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

using Timeout = std::chrono::milliseconds;
inline constexpr Timeout usual_timeout = std::chrono::seconds(30);

// Asks again and again until the condition holds, or the time is up. Gives its last answer.
[[nodiscard]] bool wait_until(const std::function<bool()>& condition, Timeout timeout = usual_timeout);

// A program found on PATH, run with no shell in a process group of its own. Destruction kills the whole
// group, and so does the death of this process, however that comes about.
class Background {
 public:
  struct Options {
    std::vector<std::string> environment;  // NAME=VALUE, over ours
    std::filesystem::path folder;          // to run in
    std::filesystem::path input = "/dev/null";
  };

  explicit Background(std::vector<std::string> arguments);  // throws if it cannot be run
  Background(std::vector<std::string> arguments, const Options& options);
  ~Background();
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;

  pid_t id() const { return id_; }
  void signal(int number);  // to the program alone, unless it has ended
  bool running();

  // The exit status, which is 128 + N after signal N. Nothing if it is still running.
  std::optional<int> wait(Timeout timeout = usual_timeout);
  // Waits, and gives all that it wrote. One that outlasts the patience is killed, with an exit status of -1.
  ProcessResult finish(Timeout timeout = std::chrono::seconds(120));

  std::string output() const;  // so far
  std::string errors() const;

  // The first whole line of either stream that holds these words. Throws, with all that the program wrote, if
  // it ends or the time is up first.
  std::string wait_for_line(std::string_view words, Timeout timeout = usual_timeout);
  // The port in the line "listening on ADDRESS:PORT", which huefax writes once it takes calls.
  std::uint16_t listening_port();

 private:
  void kill_all();

  ScratchFolder scratch_;
  std::string name_;
  pid_t id_ = 0;
  pid_t guard_ = 0;
  int lifeline_ = -1;
  std::optional<int> exit_status_;
};

// The first of `count` ports in a row, free for both UDP and TCP, and even. No other process that uses this
// function is given them while this one lives, and the system never picks them for port 0.
std::uint16_t free_port(int count = 1);

// Whether some process has bound a UDP port, or listens on a TCP port. They send nothing to it.
[[nodiscard]] bool wait_for_udp_port(std::uint16_t port, Timeout timeout = usual_timeout);
[[nodiscard]] bool wait_for_tcp_port(std::uint16_t port, Timeout timeout = usual_timeout);

}  // namespace huefax::test

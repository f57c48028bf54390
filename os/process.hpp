#pragma once

#include <sys/types.h>

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::os {

// A program found on PATH, run with no shell. It gets no descriptor but its three streams, and of our
// environment only what any program needs, such as PATH: the rest may hold secrets, ours or a host's.
class Process {
 public:
  struct Setup {
    std::array<int, 3> streams{-1, 1, 2};  // ours that become its own; -1 for /dev/null
    std::vector<std::string> further_variables;
    bool own_group = false;
    bool whole_environment = false;  // for a command that the user has just typed
  };

  // A lack of descriptors, processes or memory is no fault of the program, and is thrown as
  // std::system_error.
  Status start(std::vector<std::string> arguments, const Setup& setup);

  Process() = default;
  ~Process();  // kills it, if it has not been reaped
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t id() const { return id_; }  // 0 once it has been reaped
  // True if it ends within the limit. It is left to be reaped, so that its group's number cannot pass to
  // another.
  bool await_exit(Duration limit, const std::function<bool()>& give_up) const;
  int reap();  // its exit status, or minus the signal that ended it

 private:
  pid_t id_ = 0;
};

Error cannot_run(const std::string& program, int reason);  // from an errno; it throws for a shortage

}  // namespace huefax::os

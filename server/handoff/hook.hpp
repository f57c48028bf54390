#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::server {

// The path of a program that can be run, looked up on PATH if its name has no slash.
Result<std::string> find_program(const std::string& name);

struct HookEnd {
  enum class Kind { ok, failed, timed_out, abandoned };
  Kind kind = Kind::ok;
  std::string message;
};

// Runs an os::Process in a group of its own, and waits for it.
// The group is ended when the time is up, or `abandon` is set.
HookEnd run_hook(std::vector<std::string> arguments, const std::vector<std::string>& further_variables,
                 Duration limit, const std::atomic<bool>& abandon);

}  // namespace huefax::server

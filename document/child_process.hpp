#pragma once

#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"

namespace huefax::document {

struct ChildLimits {
  Duration time;
  std::size_t memory;  // address space
  std::size_t output;
};

struct ChildResult {
  int exit_status = 0;  // 128 + N after signal N
  Octets output;
  Octets errors;  // only the beginning, if there is much
};

// Runs a program found on PATH, with no shell. It gets its input only once the limits are in force, and is
// killed if it passes them.
Result<ChildResult> run_child(std::vector<std::string> arguments, OctetView input, const ChildLimits& limits);

}  // namespace huefax::document

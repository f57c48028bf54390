#pragma once

#include <string>
#include <vector>

namespace huefax::test {

struct ProcessResult {
  int exit_status = -1;  // 128 + N after signal N
  std::string output;
  std::string errors;
};

// Runs a program found on PATH to its end, with no shell and with empty standard input.
ProcessResult run_process(std::vector<std::string> arguments);

}  // namespace huefax::test

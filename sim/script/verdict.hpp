#pragma once

#include <string>

namespace huefax::sim {

// What came of a script. Its texts are safe to print.
struct Verdict {
  enum class Kind { passed, failed, skipped };

  Kind kind = Kind::passed;
  int line = 0;          // of the step that decided it, if one did
  std::string expected;  // that step, as it was written
  std::string got;       // or why it was skipped, or what a pass left unchecked

  std::string message() const { return line > 0 ? "line " + std::to_string(line) + ": " + got : got; }
};

}  // namespace huefax::sim

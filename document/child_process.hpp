#pragma once

#include <sys/types.h>

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"
#include "document/input_file.hpp"

namespace huefax::document {

struct ChildLimits {
  Duration time;
  std::size_t memory;  // address space
  std::size_t output;
};

struct ChildResult {
  static constexpr std::size_t most_errors = std::size_t{1} << 20;

  int exit_status = 0;  // 128 + N after signal N
  Octets output;
  Octets errors;  // only the beginning, if there is much
};

// Octets that the child gets only once its limits are in force, or else an open file.
struct ChildInput {
  OctetView octets;
  int descriptor = -1;
};

// A program found on PATH, run with no shell. It is killed if it passes its limits, and on destruction.
class Child {
 public:
  static Result<std::unique_ptr<Child>> start(std::vector<std::string> arguments, ChildInput input,
                                              const ChildLimits& limits);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  // Reads until the output holds this much, or has ended. All that the child wrote to its errors before that
  // is then there too. Each call has the whole time limit.
  Status read_output(std::size_t wanted);
  // The caller may take what it has used from the front of either stream.
  ChildResult& so_far() { return result_; }
  Result<ChildResult> finish();

 private:
  Child() = default;
  Status exchange(std::size_t wanted);
  int reap();

  std::string name_;
  pid_t id_ = 0;
  std::array<Descriptor, 3> streams_;
  OctetView unsent_;
  ChildLimits limits_{};
  ChildResult result_;
};

}  // namespace huefax::document

#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"
#include "os/input_file.hpp"
#include "os/process.hpp"

namespace huefax::os {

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

// A Process whose output is read. It is killed if it passes its limits.
class Child {
 public:
  static Result<std::unique_ptr<Child>> start(const std::vector<std::string>& arguments, ChildInput input,
                                              const ChildLimits& limits,
                                              const std::vector<std::string>& further_variables = {});

  // Reads until the output holds this much, or has ended. All that the child wrote to its errors before that
  // is then there too. Each call has the whole time limit.
  Status read_output(std::size_t wanted);
  // The caller may take what it has used from the front of either stream.
  ChildResult& so_far() { return result_; }
  Result<ChildResult> finish();

 private:
  Child() = default;
  Status exchange(std::size_t wanted);

  std::string name_;
  Process process_;
  std::array<Descriptor, 3> streams_;
  OctetView unsent_;
  ChildLimits limits_{};
  ChildResult result_;
};

}  // namespace huefax::os

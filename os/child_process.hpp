#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/result.hpp"
#include "os/descriptor.hpp"
#include "os/process.hpp"

namespace huefax::os {

// A child's standard input: an open file, or else these octets.
struct ChildInput {
  OctetView octets;
  int descriptor = -1;
};

// A Process in a limited address space, which takes requests on the socket that is its standard output.
class Child {
 public:
  static Result<std::unique_ptr<Child>> start(const std::string& program, ChildInput input,
                                              std::size_t memory,
                                              const std::vector<std::string>& further_variables);

  // The whole reply must be received within the limit.
  void ask(OctetView request, Duration limit);

  // The error is `over_limit` once the time has passed, and `truncated` if the child has ended.
  Status receive(std::span<std::uint8_t> part);

  int reap() { return process_.reap(); }

 private:
  Child() = default;

  Process process_;
  Descriptor input_;
  Descriptor replies_;
  OctetView unsent_;
  Duration limit_{};
  std::chrono::steady_clock::time_point deadline_;
};

// Of the program or shared library that holds this code.
std::filesystem::path own_folder();

}  // namespace huefax::os

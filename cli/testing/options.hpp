#pragma once

#include <array>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace huefax::cli {

// Of conform, line, and script with --against. Terminals and commands are as they were typed.
struct TestingOptions {
  std::array<std::string, 4> terminals;  // in the order of sim::Subject
  std::string against;
  std::string trigger;
  Duration timeout = std::chrono::seconds(10);
  int jobs = 1;

  std::vector<std::string> names;
  std::vector<std::string> tags;
  std::vector<std::string> left_out;
  bool lists = false;
  bool prints = false;
  std::string recordings;

  std::string caller;
  std::string answerer;
  Duration longest_call = std::chrono::minutes(30);
  std::string sweep;
  int calls = 10;
  std::string plot;

  std::vector<std::string> command_line;  // the whole of it
};

}  // namespace huefax::cli

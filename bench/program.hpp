#pragma once

#include <cstdio>
#include <exception>
#include <string>
#include <vector>

namespace huefax::bench {

// The exit status of a benchmark: its own, or 2 if it could not run.
inline int run_program(int (*run)(const std::vector<std::string>& arguments), int argc, char** argv) {
  try {
    return run({argv + 1, argv + argc});
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 2;
  }
}

}  // namespace huefax::bench

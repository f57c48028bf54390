#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"

namespace huefax::cli {

struct ServiceOptions {
  std::vector<std::string> allowed_sources;  // for `receive -o` too

  std::string folder;
  std::string extension = ".pdf";
  std::optional<std::filesystem::perms> file_mode;
  int max_calls = 100;
  int workers = 0;  // none asks for a number that suits the machine
  int least_free_megabytes = 0;
  Duration drain_time = std::chrono::minutes(10);
  std::string metrics_address;

  std::string hook;
  std::vector<std::string> hook_variables;  // by name
  int max_hooks = 4;
  Duration hook_time = std::chrono::minutes(1);
};

}  // namespace huefax::cli

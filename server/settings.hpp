#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "document/writer.hpp"

namespace huefax::server {

struct Settings {
  std::string folder;
  std::string extension = ".pdf";
  document::WriteOptions writing;
  std::optional<std::filesystem::perms> file_mode;
  int max_calls = 100;
  int workers = 0;  // none asks for a number that suits the machine
  int least_free_megabytes = 0;
  int memory_mebibytes = 0;  // none asks for a budget that suits the cap on calls
  bool captures_failures = false;
  Duration drain_time = std::chrono::minutes(10);
  std::string metrics_address;
  bool logs_transcripts = false;

  std::string hook;
  std::vector<std::string> hook_variables;  // by name
  int max_hooks = 4;
  Duration hook_time = std::chrono::minutes(1);
};

}  // namespace huefax::server

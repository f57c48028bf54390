#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/time.hpp"
#include "document/writer.hpp"

namespace huefax::server {

// Where the faxes for some numbers go.
struct MailboxSettings {
  bool takes(const std::string& number) const;  // with or without its +

  std::string tenant;  // empty for the one that takes every call
  std::filesystem::path folder;
  std::string extension = ".pdf";
  std::string hook;
  std::string ident;
  std::vector<std::string> numbers;
};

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

Result<std::filesystem::perms> parse_file_mode(const std::string& typed);

}  // namespace huefax::server

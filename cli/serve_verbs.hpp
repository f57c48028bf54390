#pragma once

#include <string>
#include <vector>

namespace huefax::cli {

class Flags;
struct Options;

// Of `serve` and `jobs`.
struct JobsOptions {
  std::string config;
  bool only_checks = false;
  std::string action;
  std::string tenant;
  std::string api;
  std::string token_file;
  std::string authority;
  std::vector<std::string> recipients;
  std::vector<std::pair<std::string, std::string>> fields;
  std::vector<std::pair<std::string, std::string>> filters;
  std::string idempotency_key;
  int limit = 50;
  bool waits = false;
  bool json = false;
};

void add_serve_flags(const Flags& flags, Options& options);
void add_jobs_flags(const Flags& flags, Options& options);

}  // namespace huefax::cli

#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::server {

// One request by libcurl. It follows no redirection.
struct HttpCall {
  struct Part {
    std::string name;
    std::string value;
    bool is_file = false;  // then the value is its path
  };

  std::string method = "GET";
  std::string url;
  std::vector<std::string> headers;
  std::string body;
  std::vector<Part> form;
  std::string authority;  // a file of certificates to trust, instead of the system's
  Duration timeout = std::chrono::minutes(10);
  std::size_t most_kept = SIZE_MAX;  // of the response's body
  const std::atomic<bool>* abandon = nullptr;
};

struct HttpAnswer {
  long status = 0;
  std::string body;
};

Result<HttpAnswer> call_http(const HttpCall& call);
std::string url_escaped(const std::string& text);

}  // namespace huefax::server

#pragma once

#include <functional>
#include <string_view>

#include "terminal/station.hpp"

namespace huefax::host {

// How a call keeps its owner informed, and learns that it should stop. All are called on the call's thread.
struct Observer {
  using Log = std::function<void(std::string_view line)>;

  Log inform = [](std::string_view) {};
  Log warn = [](std::string_view) {};       // of what went wrong
  Log listening = [](std::string_view) {};  // the address, with the port that was bound
  std::function<void(const terminal::Station&, Instant now)> watch = [](const terminal::Station&, Instant) {};
  // How often a stop has been asked for. The first request ends a call in order, and the second at once.
  std::function<int()> stop_requests = [] { return 0; };
  std::function<int()> reload_requests = [] { return 0; };
  std::function<std::uint64_t()> lines_dropped = [] {
    return 0;
  };  // by the log, for a reader that fell behind
};

}  // namespace huefax::host

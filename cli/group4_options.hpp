#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/time.hpp"

namespace huefax::cli {

struct Group4Options {
  Duration idle_timeout{};  // none means the usual
  std::optional<std::uint64_t> cut_after;
  std::string resumed_report;  // that --resume names
  std::string ticket;          // from it
};

}  // namespace huefax::cli

#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/time.hpp"

namespace huefax::cli {

struct Group4Options {
  Duration idle_timeout{};  // none means the usual
  std::optional<std::uint64_t> cut_after;
  std::string ticket;  // from the report that --resume names
};

}  // namespace huefax::cli

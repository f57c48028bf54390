#pragma once

#include <cstdint>

#include "call/log.hpp"

namespace huefax::t38 {

struct Counts {
  std::uint64_t datagrams_sent = 0;
  std::uint64_t datagrams_received = 0;
  std::uint64_t malformed = 0;   // datagrams and packets that could not be read
  std::uint64_t duplicates = 0;  // datagrams that brought nothing new
  std::uint64_t reordered = 0;   // packets that came after a later one, and in time
  std::uint64_t recovered = 0;   // packets taken from redundancy or FEC
  std::uint64_t lost = 0;        // packets that never came in any form

  // The event `t38_counts`. `direction` begins its words, for one who listens to both.
  CallEvent event(Instant at, std::string_view direction = "") const;
};

}  // namespace huefax::t38

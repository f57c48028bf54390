#pragma once

#include <functional>
#include <optional>

#include "sim/call.hpp"
#include "terminal/group4/terminal.hpp"

namespace huefax::sim {

// A digital link that loses nothing until it is cut.
struct Group4LinkSettings {
  int bits_per_second = 64'000;  // each way
  Duration delay = std::chrono::milliseconds(20);
  std::optional<std::uint64_t> cut_after;  // this many octets, both ways together
  bool silent_cut = false;                 // neither end is told of it
  Duration job_time{};                     // that coding or storing a page is taken to need
  Watcher watcher;
  // Sees what crosses, as it is sent. No octets means that this end has closed.
  std::function<void(Instant at, Role from, OctetView octets)> tap;
};

// Joins two terminals in virtual time, and runs until both have finished.
CallRecords run_group4_call(terminal::Group4Terminal& caller, terminal::Group4Terminal& answerer,
                            const Group4LinkSettings& settings);

}  // namespace huefax::sim

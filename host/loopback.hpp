#pragma once

#include <variant>

#include "host/end.hpp"
#include "host/files.hpp"
#include "sim/call.hpp"
#include "sim/group4_link.hpp"

namespace huefax::host {

struct LoopbackSettings {
  std::variant<sim::CallSettings, sim::Group4LinkSettings> line;
  std::string recording;  // empty for none
};

// Both ends of a call, in virtual time, with one record. The receiver has the sender's settings, in the other
// role.
Result<CallRecord> run_loopback(const LoopbackSettings& settings, const EndSettings& sender,
                                const CallFiles& files, const Observer& observer);

}  // namespace huefax::host

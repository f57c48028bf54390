#pragma once

#include <optional>
#include <string>
#include <vector>

#include "t30/capabilities.hpp"
#include "t30/frame.hpp"
#include "t30/settings.hpp"

namespace huefax::t30 {

struct TranscriptEntry {
  Instant at;  // when we began to send it, or had heard it
  Role from = Role::caller;
  std::string signal;  // a frame's name, or CNG, CED, TCF, IMAGE, FCD (a whole burst) or BAD
  Octets octets;       // a control frame, from its address on; a password is left out
  std::string detail;
  // How long its burst is known to have been on the line before `at`, and after.
  Duration before{};
  Duration after{};
};

// A departure from T.30 that was tolerated, or a decision of ours. Names are stable.
struct CallEvent {
  Instant at;
  std::string name;
  std::string detail;
};

// What the far end said of itself. The texts are safe to print; the transcript has their raw octets.
struct RemoteParty {
  std::string ident;
  std::string subaddress;
  std::string polling_address;
  std::vector<Frame> non_standard;  // NSF, NSC and NSS, uninterpreted
};

struct CallLog {
  std::vector<TranscriptEntry> transcript;
  std::vector<CallEvent> events;
  RemoteParty remote;
  std::optional<Selection> selection;  // the last that trained, at the rate last used
};

}  // namespace huefax::t30

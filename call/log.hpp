#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"
#include "call/modulation.hpp"
#include "call/role.hpp"
#include "t4/page_format.hpp"

namespace huefax::inline call {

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

// A departure from the standard that was tolerated, or a decision of ours. Names are stable.
struct CallEvent {
  using Counts = std::vector<std::pair<std::string, std::uint64_t>>;

  Instant at;
  std::string name;
  std::string detail;
  Counts counts;  // the figures of `rtp_counts` and `t38_counts`
};

// NSF, NSC or NSS, uninterpreted.
struct NonStandardFrame {
  std::string signal;
  Octets fif;

  bool operator==(const NonStandardFrame&) const = default;
};

// What the far end said of itself. The texts are safe to print; the transcript has their raw octets.
struct RemoteParty {
  std::string ident;
  std::string subaddress;
  std::string polling_address;
  std::vector<NonStandardFrame> non_standard;
};

// How pages cross the line.
struct Mode {
  Modulation modulation = Modulation::v17;
  int bits_per_second = 0;
  bool ecm = false;
  bool short_frames = false;
  t4::PageFormat format;

  bool operator==(const Mode&) const = default;
};

struct CallLog {
  std::vector<TranscriptEntry> transcript;
  std::vector<CallEvent> events;
  RemoteParty remote;
  std::optional<Mode> mode;  // the last that trained, at the rate last used

  // Keeps the events in the order of their times.
  void add_events(const std::vector<CallEvent>& more);
};

}  // namespace huefax::inline call

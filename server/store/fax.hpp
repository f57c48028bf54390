#pragma once

#include <array>
#include <chrono>

#include "call/record.hpp"

namespace huefax::server {

using Milliseconds = std::int64_t;  // since 1970, or a length

inline Milliseconds in_milliseconds(Duration duration) { return duration / std::chrono::milliseconds(1); }
Milliseconds milliseconds_now();
std::string time_text(Milliseconds time);  // as RFC 3339 has it

// The time in UTC, and 48 random bits.
std::string new_fax_id(std::chrono::sys_seconds now);

enum class FaxStatus { queued, sending, delivered, failed, cancelled, receiving, received, partial };
inline constexpr std::array<std::string_view, 8> fax_status_names{
    "queued", "sending", "delivered", "failed", "cancelled", "receiving", "received", "partial"};
inline std::string_view name(FaxStatus status) {
  return fax_status_names.at(static_cast<std::size_t>(status));
}

// How far a call holds back, for a line or a machine that needs it.
struct StepDown {
  friend bool operator==(const StepDown&, const StepDown&) = default;

  std::int64_t most_bit_rate = 0;  // 0 for any
  bool without_colour = false;
  bool without_v34 = false;
};

struct StoredFile {
  std::string name;  // only its ending counts, but in a tenant's folder
  std::uint64_t octets = 0;
};

// In the order of page::ColourMode.
inline constexpr std::array<std::string_view, 4> colour_names{"auto", "colour", "grey", "bilevel"};

// What a fax was submitted or received with, and nothing searches by.
struct FaxOptions {
  std::vector<StoredFile> files;
  std::uint64_t largest_page = 0;  // its pixels, in octets
  std::string digits;
  std::string subaddress;
  std::string reference;
  std::string remote_ident;
  bool lossless = false;
  bool header = true;
  std::string colour = "auto";
  int dpi = 0;
};

struct Fax {
  // A queued fax waits for its time, then for a channel, and is parked while its number is in a call.
  enum class Stage { none, waiting, ready, parked };

  bool is_final() const { return finished != 0; }

  std::string id;
  std::string tenant;
  FaxStatus status = FaxStatus::queued;
  bool outgoing = true;
  std::string number;  // the far end's
  std::string own_number;
  std::string document;
  FaxOptions options;
  Milliseconds created = 0;
  Milliseconds due = 0;  // while it is on the line, when it went there
  Milliseconds expires = 0;
  Milliseconds finished = 0;
  std::int64_t priority = 0;
  Stage stage = Stage::none;
  std::string node;  // that has it on the line
  bool cancelling = false;
  std::int64_t pages = 0;
  std::int64_t confirmed = 0;
  std::int64_t begun = 0;           // the last page that the call in hand may have begun
  std::int64_t in_doubt_until = 0;  // the far end may hold the pages after those confirmed, up to this
  std::int64_t first_page = 1;      // of the call in hand
  std::int64_t attempts = 0;
  std::int64_t failures = 0;  // since a page was last confirmed
  StepDown step_down;
  std::string cause;
  std::string message;
};

}  // namespace huefax::server

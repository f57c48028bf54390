#pragma once

#include <memory>

#include "sim/frame_line.hpp"
#include "terminal/terminal.hpp"
#include "tests/fuzz/kit.hpp"

namespace huefax::fuzz {

// The bits of a tape's setup that choose its terminal. A target may give the others a meaning.
namespace setup {
inline constexpr std::uint8_t calls = 1;
inline constexpr std::uint8_t sends = 2;
inline constexpr std::uint8_t without_ecm = 4;
inline constexpr std::uint8_t guarded = 8;  // by a password, and with short frames
constexpr std::uint8_t far_end_of(std::uint8_t ours) { return ours ^ (calls | sends); }
}  // namespace setup

// What a terminal is made from: two short pages to send, or a store that counts.
class Party {
 public:
  explicit Party(std::uint8_t bits);
  Party(const Party&) = delete;
  Party& operator=(const Party&) = delete;

  void send_colour();
  std::unique_ptr<terminal::Terminal> make_terminal() const;

  // After the call: its record must be final, claim no page that was not stored, and read back.
  void check_record(terminal::Station& station) const;

  terminal::Settings settings;
  terminal::Document document;
  terminal::PageStore store;

 private:
  int stored_ = 0;
};

// Damages so many image frames, which brings PPR, and after four of those CTC or EOR.
inline sim::FaultPlan damage_image_frames(int count) {
  return [count](const sim::Passing& passing) mutable {
    const bool is_data = passing.kind == sim::Passing::Kind::image_frame && passing.octets.size() > 3;
    return sim::Fault{is_data && count-- > 0 ? sim::Fault::Kind::damage : sim::Fault::Kind::none};
  };
}

// Fires the timers that fall due, one by one, up to this instant.
template <typename Deadline, typename Advance>
void run_timers(Instant& now, Instant until, const Deadline& deadline, const Advance& advance) {
  int standstill = 0;
  for (std::optional<Instant> due = now; due && *due < until; due = deadline()) {
    standstill = *due > now ? 0 : standstill + 1;
    check(standstill < 1000, "a deadline that is met moves on");
    now = std::max(now, *due);
    advance();
  }
  now = until;
  advance();
}

}  // namespace huefax::fuzz

#pragma once

#include <array>
#include <map>
#include <span>

#include "analysis/report/call.hpp"
#include "t30/ecm.hpp"

// What follows from a transcript: who had the line when, to what end, and which frames went again.
namespace huefax::analysis {

enum class Activity { answering, negotiating, training, pages, confirming, repairing, closing, waiting };
inline constexpr std::size_t activity_count = 8;

std::string_view name(Activity activity);  // which is its class in the style sheet

struct SignalFacts {
  std::string_view name;
  Activity activity;
  std::string_view meaning;
  bool trouble = false;
};
const SignalFacts& signal_facts(std::string_view name);

// Signals that one end sent without a break, as TSI and DCS.
struct Turn {
  std::span<const ReportedSignal> signals;
  double began = 0;
  double ended = 0;
  double wait = 0;  // before it, if that was longer than a change of turn takes
  Activity activity = Activity::negotiating;

  Role from() const { return signals.front().from; }
};

// Intervals follow each other without a gap, from the start of the call to its end.
struct Interval {
  double began = 0;
  double ended = 0;
  Activity activity = Activity::waiting;
  std::optional<Role> from;  // none while both are silent
};

struct ReportedBlock {
  enum class Fate { unfinished, confirmed, abandoned };

  int page = 0;    // its number in the record
  int number = 1;  // within the page
  std::size_t frame_count = 0;
  int rounds = 0;  // of asking again
  std::array<std::uint8_t, t30::frames_per_block> times_asked{};
  Fate fate = Fate::unfinished;

  std::size_t resends() const;
};

// It refers to the call, which must outlive it.
struct Timeline {
  std::vector<Turn> turns;
  std::vector<Interval> intervals;
  double last_wait = 0;  // from the last turn to the end of the call, if that was long
  std::vector<ReportedBlock> blocks;
  std::map<const ReportedSignal*, t30::FrameMap> requests;  // of each PPR, within its block

  double seconds_of(Activity activity) const;
  std::size_t frames() const;
  std::size_t resends() const;
};

Timeline make_timeline(const ReportedCall& call);

}  // namespace huefax::analysis

#include "analysis/report/timeline.hpp"

#include <algorithm>
#include <numeric>

namespace huefax::analysis {
namespace {

// A gap, a round trip and V.17's long training all pass before a signal is known to have begun.
constexpr double longest_change_of_turn = 2.2;

constexpr auto signal_table = [] {
  using enum Activity;
  return std::to_array<SignalFacts>({
      {"CNG", answering, "calling tone"},
      {"CED", answering, "answering tone"},
      {"ANSam", answering, "answering tone; offers V.8"},
      {"CI", answering, "asks for V.8"},
      {"CM", negotiating, "the modems it has"},
      {"JM", negotiating, "the modems both have"},
      {"CJ", negotiating, "ends V.8"},
      {"INFO0c", training, "what its V.34 can do"},
      {"INFO0a", training, "what its V.34 can do"},
      {"L1 L2", training, "probes the line"},
      {"INFOh", training, "the band chosen"},
      {"TRN", training, "trains the primary channel"},
      {"MPh", training, "the rate and coding asked for"},
      {"AC", repairing, "retrains the control channel", true},
      {"DIS", negotiating, "what it can do"},
      {"DTC", negotiating, "asks for the document"},
      {"DCS", negotiating, "the parameters chosen"},
      {"CSI", negotiating, "identity"},
      {"CIG", negotiating, "identity"},
      {"TSI", negotiating, "identity"},
      {"SUB", negotiating, "subaddress"},
      {"SEP", negotiating, "polling address"},
      {"PWD", negotiating, "password"},
      {"SID", negotiating, "password"},
      {"NSF", negotiating, "its maker's options"},
      {"NSC", negotiating, "its maker's options"},
      {"NSS", negotiating, "its maker's options"},
      {"TCF", training, "training check"},
      {"CFR", training, "training passed"},
      {"FTT", training, "training failed", true},
      {"FCD", pages, "page data, in frames"},
      {"IMAGE", pages, "page data"},
      {"PPS", confirming, "end of block"},
      {"MPS", confirming, "end of page; more follow"},
      {"EOM", confirming, "end of page; new parameters follow"},
      {"EOP", confirming, "end of the last page"},
      {"PRI-MPS", confirming, "end of page; asks for an operator"},
      {"PRI-EOM", confirming, "end of page; asks for an operator"},
      {"PRI-EOP", confirming, "end of the last page; asks for an operator"},
      {"MCF", confirming, "confirmed"},
      {"PIP", confirming, "confirmed; asks for an operator"},
      {"RTP", confirming, "confirmed; asks for retraining", true},
      {"RTN", repairing, "page rejected", true},
      {"PIN", repairing, "page rejected; asks for an operator", true},
      {"PPR", repairing, "asks for frames again", true},
      {"CTC", repairing, "will go on correcting", true},
      {"CTR", repairing, "agreed"},
      {"EOR", repairing, "gives the block up", true},
      {"ERR", repairing, "agreed"},
      {"CRP", repairing, "asks for the command again", true},
      {"FNV", repairing, "a field was not valid", true},
      {"BAD", repairing, "could not be read", true},
      {"RNR", waiting, "not ready"},
      {"RR", waiting, "asks if it is ready"},
      {"DCN", closing, "hangs up"},
      // Group 4: X.224 and T.62.
      {"CR", answering, "asks to connect"},
      {"CC", answering, "connected"},
      {"DR", closing, "connection refused", true},
      {"ER", closing, "transport error", true},
      {"CSS", negotiating, "opens the session"},
      {"RSSP", negotiating, "session opened"},
      {"RSSN", negotiating, "session refused", true},
      {"CDCL", negotiating, "what it can do"},
      {"RDCLP", negotiating, "what both can do"},
      {"CDS", negotiating, "starts the document"},
      {"CDC", negotiating, "resumes the document"},
      {"CDUI", pages, "page data"},
      {"CDPB", confirming, "end of page"},
      {"RDPBP", confirming, "confirmed"},
      {"RDPBN", confirming, "page refused", true},
      {"CDE", confirming, "end of the last page"},
      {"RDEP", confirming, "confirmed"},
      {"CDR", closing, "interrupts the document", true},
      {"RDRP", closing, "agreed"},
      {"CDD", closing, "discards the document", true},
      {"RDDP", closing, "agreed"},
      {"CSE", closing, "ends the session"},
      {"RSEP", closing, "session ended"},
      {"CSA", closing, "aborts the session", true},
      {"RSAP", closing, "agreed"},
  });
}();

bool carries_image(const ReportedSignal& signal) {
  return signal.name == "TCF" || signal_facts(signal.name).activity == Activity::pages;
}

bool leads_up_to(const ReportedSignal& first, const ReportedSignal& next) {
  return first.frame && t30::is_preliminary(first.frame->fcf) && next.frame && next.from == first.from &&
         next.began <= first.ended;
}

std::vector<Turn> find_turns(std::span<const ReportedSignal> rest) {
  constexpr std::size_t most_signals_in_turn = 8;
  std::vector<Turn> turns;
  bool correcting = false;  // from a PPR or RTN to the next confirmation
  while (!rest.empty()) {
    std::size_t count = 1;
    while (count < std::min(rest.size(), most_signals_in_turn) && leads_up_to(rest[count - 1], rest[count])) {
      ++count;
    }
    const ReportedSignal& last = rest[count - 1];
    Activity activity = signal_facts(last.name).activity;
    if (last.name == "MCF" || last.name == "RTP" || last.name == "PIP" || last.name == "ERR") {
      correcting = false;
    } else if (correcting && (activity == Activity::pages || activity == Activity::confirming)) {
      activity = Activity::repairing;
    }
    correcting = correcting || last.name == "PPR" || last.name == "RTN";
    turns.push_back({rest.first(count), rest.front().began, last.ended, 0, activity});
    rest = rest.subspan(count);
  }
  return turns;
}

// Where the record has no length for a page's data, as in Group 4, it fills the gap in which it must lie.
void stretch_unmeasured_images(std::vector<Turn>& turns, const ReportedCall& call) {
  const auto ends_page = [&](const Turn& turn) {
    return call.group4() && turn.from() == Role::caller && turn.activity == Activity::confirming;
  };
  for (std::size_t at = 0; at < turns.size(); ++at) {
    if (turns[at].ended > turns[at].began || !carries_image(turns[at].signals.front())) {
      continue;
    }
    if (turns[at].from() == call.role) {
      const std::size_t next = at + (at + 1 < turns.size() && ends_page(turns[at + 1]) ? 2 : 1);
      turns[at].ended = std::max(turns[at].ended, next < turns.size() ? turns[next].began : call.seconds);
      continue;
    }
    // A receiver notes the end of a page before the page.
    std::size_t place = at;
    if (at > 0 && ends_page(turns[at - 1])) {
      std::swap(turns[--place], turns[at]);
    }
    turns[place].began = std::min(turns[place].began, place > 0 ? turns[place - 1].ended : 0);
  }
}

void find_intervals(Timeline& timeline, double call_seconds) {
  double now = 0;
  const auto extend = [&](double until, Activity activity, std::optional<Role> from) {
    if (until > now) {
      timeline.intervals.push_back({std::exchange(now, until), until, activity, from});
    }
  };
  const Turn* previous = nullptr;
  for (Turn& turn : timeline.turns) {
    // A tone is noted as soon as it is heard, and lasts for seconds more.
    if (previous == nullptr || previous->activity == Activity::answering) {
      const bool heard_tone = previous != nullptr && (previous->signals.front().name == "CED" ||
                                                      previous->signals.front().name == "ANSam");
      extend(turn.began, Activity::answering, heard_tone ? std::optional(previous->from()) : std::nullopt);
    } else if (turn.began - now > longest_change_of_turn) {
      turn.wait = turn.began - now;
      extend(turn.began, Activity::waiting, std::nullopt);
    }
    extend(turn.ended, turn.activity, turn.from());
    previous = &turn;
  }
  const bool waited = previous == nullptr || call_seconds - now > longest_change_of_turn;
  timeline.last_wait = waited && previous != nullptr ? call_seconds - now : 0;
  extend(call_seconds, waited ? Activity::waiting : Activity::closing, std::nullopt);
}

// Follows PPS and its responses (T.30 A.5). It numbers pages and blocks itself, as their counters wrap, and
// some senders never advance them.
class BlockFollower {
 public:
  BlockFollower(const ReportedCall& call, Timeline& timeline) : call_(call), timeline_(timeline) {}

  void follow(const ReportedSignal& signal) {
    frames_went_ = frames_went_ || signal.name == "FCD";
    const t30::Fcf fcf = signal.frame ? signal.frame->fcf : t30::Fcf::null;
    if (fcf == t30::Fcf::pps) {
      on_pps(t30::read_pps(signal.frame->fif));
    } else if (fcf == t30::Fcf::dcs) {
      open_ = false;
      blocks_of_page_ = 0;
    } else if (open_ && fcf == t30::Fcf::ppr) {
      on_ppr(signal);
    } else if (open_ && (fcf == t30::Fcf::mcf || fcf == t30::Fcf::pip)) {
      close(ReportedBlock::Fate::confirmed);
    } else if (open_ && (fcf == t30::Fcf::err || fcf == t30::Fcf::pin)) {
      close(ReportedBlock::Fate::abandoned);
    }
  }

 private:
  void on_pps(const std::optional<t30::BlockEnd>& end) {
    if (!end) {
      return;
    }
    // A block that was confirmed comes again if the confirmation was lost.
    if (!open_ && last_end_ && end->same_block(*last_end_) && !frames_went_) {
      return;
    }
    if (!std::exchange(open_, true)) {
      const int number = pages_done_ < call_.pages.size() ? call_.pages[pages_done_].number
                                                          : static_cast<int>(pages_done_) + 1;
      timeline_.blocks.push_back({.page = number, .number = ++blocks_of_page_});
      frames_went_ = true;
    }
    std::size_t& count = timeline_.blocks.back().frame_count;
    count = std::max(count, end->frame_count);
    last_end_ = end;
  }

  void on_ppr(const ReportedSignal& signal) {
    ReportedBlock& block = timeline_.blocks.back();
    const t30::FrameMap whole = t30::first_frames(block.frame_count);
    const t30::FrameMap asked = t30::read_ppr(signal.frame->fif).value_or(whole) & whole;
    timeline_.requests[&signal] = asked;
    // Without frames between them, two PPRs are one request.
    if (!std::exchange(frames_went_, false)) {
      return;
    }
    ++block.rounds;
    for (std::size_t number = 0; number < block.frame_count; ++number) {
      if (asked[number] && block.times_asked[number] < UINT8_MAX) {
        ++block.times_asked[number];
      }
    }
  }

  void close(ReportedBlock::Fate fate) {
    timeline_.blocks.back().fate = fate;
    open_ = frames_went_ = false;
    if (last_end_->post_page != t30::Fcf::null) {
      ++pages_done_;
      blocks_of_page_ = 0;
    }
  }

  const ReportedCall& call_;
  Timeline& timeline_;
  std::optional<t30::BlockEnd> last_end_;
  bool open_ = false;
  bool frames_went_ = false;
  std::size_t pages_done_ = 0;
  int blocks_of_page_ = 0;
};

}  // namespace

std::string_view name(Activity activity) {
  constexpr std::array<std::string_view, activity_count> names{
      "answering", "negotiating", "training", "pages", "confirming", "repairing", "closing", "waiting"};
  return names.at(static_cast<std::size_t>(activity));
}

const SignalFacts& signal_facts(std::string_view name) {
  static constexpr SignalFacts unknown{"", Activity::negotiating, ""};
  const auto* found = std::ranges::find(signal_table, name, &SignalFacts::name);
  return found == signal_table.end() ? unknown : *found;
}

std::size_t ReportedBlock::resends() const {
  return std::accumulate(times_asked.begin(), times_asked.end(), std::size_t{0});
}

double Timeline::seconds_of(Activity activity) const {
  double seconds = 0;
  for (const Interval& interval : intervals) {
    seconds += interval.activity == activity ? interval.ended - interval.began : 0;
  }
  return seconds;
}

std::size_t Timeline::frames() const {
  return std::accumulate(blocks.begin(), blocks.end(), std::size_t{0},
                         [](std::size_t sum, const ReportedBlock& block) { return sum + block.frame_count; });
}

std::size_t Timeline::resends() const {
  return std::accumulate(blocks.begin(), blocks.end(), std::size_t{0},
                         [](std::size_t sum, const ReportedBlock& block) { return sum + block.resends(); });
}

Timeline make_timeline(const ReportedCall& call) {
  Timeline timeline{.turns = find_turns(call.transcript)};
  stretch_unmeasured_images(timeline.turns, call);
  find_intervals(timeline, call.seconds);
  BlockFollower follower(call, timeline);
  for (const ReportedSignal& signal : call.transcript) {
    follower.follow(signal);
  }
  return timeline;
}

}  // namespace huefax::analysis

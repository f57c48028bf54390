// The report's ladder diagram. It is a list and not a picture, so that it wraps, prints and can be searched.
#include <algorithm>

#include "analysis/report/sections.hpp"

namespace huefax::analysis {
namespace {

constexpr std::size_t rungs_at_each_end = 40;
constexpr std::size_t most_rungs_of_trouble = 120;

// A turn, an event, or else a remark.
struct Rung {
  double at = 0;
  const Turn* turn = nullptr;
  const CallEvent* event = nullptr;
  std::string remark;
  int times = 1;  // that the same came in a row

  bool trouble() const { return turn == nullptr || signal_facts(turn->signals.back().name).trouble; }
};

bool is_calling_tone(const Turn* turn) { return turn != nullptr && turn->signals.front().name == "CNG"; }

std::vector<Rung> find_rungs(const ReportedCall& call, const Timeline& timeline) {
  std::vector<Rung> rungs;
  auto event = call.log.events.begin();
  const auto add_events_until = [&](double until) {
    for (; event != call.log.events.end() && record_seconds(event->at) <= until; ++event) {
      if (!gives_counts(*event) && event->name != "sip_call_id") {  // other sections have those
        rungs.push_back({.at = record_seconds(event->at), .event = &*event});
      }
    }
  };
  const auto add_wait = [&](double seconds, double until) {
    if (seconds > 0) {
      add_events_until(until - seconds);
      rungs.push_back({.at = until - seconds, .remark = span_text(seconds) + " of waiting"});
    }
    add_events_until(until);
  };
  for (const Turn& turn : timeline.turns) {
    add_wait(turn.wait, turn.began);
    if (!rungs.empty() && is_calling_tone(rungs.back().turn) && is_calling_tone(&turn)) {
      ++rungs.back().times;
    } else {
      rungs.push_back({.at = turn.began, .turn = &turn});
    }
  }
  add_wait(timeline.last_wait, call.seconds);
  rungs.push_back({.at = call.seconds, .remark = "the call ends"});
  add_events_until(std::numeric_limits<double>::infinity());
  return rungs;
}

// Both ends of the call, and between them the first troubles, each with what led to it and what followed.
std::vector<bool> choose_rungs(const std::vector<Rung>& rungs) {
  const std::size_t count = rungs.size();
  std::vector<bool> shown(count, true);
  if (count <= 2 * rungs_at_each_end + most_rungs_of_trouble) {
    return shown;
  }
  std::size_t room = most_rungs_of_trouble;
  for (std::size_t at = rungs_at_each_end; at < count - rungs_at_each_end; ++at) {
    shown[at] = room > 0 && std::ranges::any_of(std::span(rungs).subspan(at - 3, 6), &Rung::trouble);
    room -= shown[at] ? 1 : 0;
  }
  return shown;
}

std::string frame_list(const t30::FrameMap& frames) {
  constexpr int most_runs = 12;
  std::string list;
  int runs = 0;
  for (std::size_t first = 0; first < frames.size(); ++first) {
    if (!frames[first]) {
      continue;
    }
    std::size_t last = first;
    while (last + 1 < frames.size() && frames[last + 1]) {
      ++last;
    }
    if (++runs > most_runs) {
      return list + ", …";
    }
    add_listed(list, first == last ? std::to_string(first) : fmt::format("{}–{}", first, last));
    first = last;
  }
  return list;
}

std::string signal_detail(const ReportedSignal& signal, const Timeline& timeline) {
  constexpr std::size_t most_octets = 40;
  if (const auto request = timeline.requests.find(&signal); request != timeline.requests.end()) {
    return fmt::format("{}: {}", counted(request->second.count(), "frame"), frame_list(request->second));
  }
  // A question mark in an identity stands for an octet that cannot be printed.
  const bool told = !signal.detail.empty() && signal.detail.find('?') == std::string::npos;
  if (told || !signal.frame || signal.frame->fif.empty()) {
    return signal.name == "BAD" ? "" : signal.detail;
  }
  const OctetView fif = signal.frame->fif;
  std::string detail = signal.detail;
  add_listed(detail, "octets " + to_hex(fif.first(std::min(fif.size(), most_octets))));
  return fif.size() > most_octets ? detail + "…" : detail;
}

Markup turn_rung(const Rung& rung, const Timeline& timeline) {
  const Turn& turn = *rung.turn;
  const SignalFacts& facts = signal_facts(turn.signals.back().name);
  std::string names;
  Markup details;
  for (const ReportedSignal& signal : turn.signals) {
    add_listed(names, signal.name, " + ");
    if (const std::string detail = signal_detail(signal, timeline); !detail.empty()) {
      details.add("<small>{}<bdi>{}</bdi></small>", turn.signals.size() > 1 ? signal.name + ": " : "",
                  detail);
    }
  }
  const bool image = turn.signals.back().name == "TCF" || facts.activity == Activity::pages;
  std::string meaning(facts.meaning);
  meaning += facts.activity == Activity::pages && turn.activity == Activity::repairing ? ", again" : "";
  add_listed(meaning, rung.times > 1 ? fmt::format("{} times", rung.times) : "");
  add_listed(meaning, facts.activity == Activity::pages && turn.ended > turn.began
                          ? "for " + span_text(turn.ended - turn.began)
                          : "");
  return Markup(R"(<li class="{} {}{}{}"><time>{}</time><div><p><b>{}</b> {}</p><hr>{}</div></li>)",
                turn.from() == Role::caller ? "caller" : "answerer", name(turn.activity),
                image ? " image" : "", facts.trouble ? " trouble" : "", clock_text(rung.at), names, meaning,
                details);
}

Markup event_rung(const CallEvent& event) {
  return Markup(R"(<li class="event"><time>{}</time><div><p><code>{}</code> <bdi>{}</bdi></p></div></li>)",
                clock_text(record_seconds(event.at)), event.name, event.detail);
}

Markup remark_rung(std::string_view time, std::string_view remark) {
  return Markup(R"(<li class="gap"><time>{}</time><div>{}</div></li>)", time, remark);
}

std::string end_title(const ReportedCall& call, Role role) {
  return fmt::format("{}{}", role == Role::caller ? "Caller" : "Answerer",
                     call.role == role ? " (this end)" : "");
}

}  // namespace

Markup ladder_section(const ReportedCall& call, const Timeline& timeline) {
  const std::vector<Rung> rungs = find_rungs(call, timeline);
  if (rungs.size() == 1) {
    return nothing_to_show("No fax signal was sent or heard.");
  }
  const std::vector<bool> shown = choose_rungs(rungs);
  Markup list;
  std::size_t left_out = 0;
  for (std::size_t at = 0; at < rungs.size(); ++at) {
    if (!shown[at]) {
      ++left_out;
      continue;
    }
    if (left_out > 0) {
      list +=
          remark_rung("", counted(std::exchange(left_out, 0), "step") + " left out: the JSON record has all");
    }
    const Rung& rung = rungs[at];
    list.add("{}\n", rung.turn != nullptr    ? turn_rung(rung, timeline)
                     : rung.event != nullptr ? event_rung(*rung.event)
                                             : remark_rung(clock_text(rung.at), rung.remark));
  }
  return Markup(R"(<div class="ends"><b>{}</b><b>{}</b></div><ol class="ladder">{}</ol>)",
                end_title(call, Role::caller), end_title(call, Role::answerer), list);
}

}  // namespace huefax::analysis

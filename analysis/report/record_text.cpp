#include "analysis/report/record_text.hpp"

#include <fmt/format.h>

#include <map>

namespace huefax::analysis {

std::vector<std::string> transcript_lines(const CallRecord& record) {
  std::multimap<double, std::string> by_time;
  for (const TranscriptEntry& entry : record.log.transcript) {
    by_time.emplace(record_seconds(entry.at),
                    fmt::format("{:<8}  {:<5} {}", name(entry.from), entry.signal, entry.detail));
  }
  for (const CallEvent& event : record.log.events) {
    by_time.emplace(record_seconds(event.at), fmt::format("({})  {}", event.name, event.detail));
  }
  std::vector<std::string> lines;
  for (const auto& [seconds, words] : by_time) {
    lines.push_back(fmt::format("{:7.2f} s  {}", seconds, words.substr(0, words.find_last_not_of(' ') + 1)));
  }
  return lines;
}

std::vector<std::string> page_lines(const CallRecord& record) {
  std::vector<std::string> lines;
  for (const PageRecord& page : record.pages) {
    const char* state = !page.confirmed ? "not confirmed" : page.lossless ? "lossless" : "not lossless";
    lines.push_back(
        fmt::format("page {}: {}, {} x {} at {:.0f}x{:.0f} dpi, {} octets, {}{}{}", page.number,
                    t4::name(page.coding), page.width, page.height, page.dpi.x, page.dpi.y, page.octets,
                    state, page.incomplete ? ", incomplete" : "",
                    page.damage.bad_rows > 0 ? fmt::format(", bad rows: {}", page.damage.bad_rows) : ""));
    for (const PageChange& change : page.changes) {
      lines.push_back("  " + change.detail);
    }
  }
  return lines;
}

std::string outcome_words(const CallRecord& record) {
  const Cause cause = record.outcome.cause;
  return fmt::format("{}{}: {}, in {:.1f} s", name(record.result()),
                     cause == Cause::none ? "" : fmt::format(" ({})", facts(cause).name), record.message(),
                     record_seconds(record.line_time));
}

std::string verdict_line(const CallRecord& record) {
  std::string words = outcome_words(record);
  if (const std::optional<Mode>& mode = record.log.mode) {
    words += fmt::format(" at {} bit/s {} ECM", mode->bits_per_second, mode->ecm ? "with" : "without");
  }
  if (!record.next_page || record.pages_confirmed() + record.pages_before == 0) {
    return words;
  }
  words += fmt::format("; --first-page {} sends the rest", *record.next_page);
  if (!record.resume.empty() && record.outcome.cause != Cause::call_rejected) {
    words += ", and so does --resume with this call's report, with no page twice";
  }
  return words;
}

}  // namespace huefax::analysis

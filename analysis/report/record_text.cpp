#include "analysis/report/record_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

namespace huefax::analysis {
namespace {

using nlohmann::json;

std::string text(const json& object, const char* key) { return object.at(key).get<std::string>(); }

// nlohmann's own conversion is undefined for a real that no integer holds.
std::int64_t stored_number(const json& value) {
  return static_cast<std::int64_t>(std::clamp(value.get<double>(), 0.0, 1e12));
}

using TimedWords = std::multimap<double, std::string>;

void add_signal(const json& entry, TimedWords& signals) {
  signals.emplace(entry.at("at").get<double>(), fmt::format("{:<8}  {:<5} {}", text(entry, "from"),
                                                            text(entry, "signal"), text(entry, "detail")));
}

std::vector<std::string> transcript_lines(TimedWords by_time, const json& events) {
  for (const json& event : events) {
    by_time.emplace(event.at("at").get<double>(),
                    fmt::format("({})  {}", text(event, "name"), text(event, "detail")));
  }
  std::vector<std::string> lines;
  for (const auto& [seconds, words] : by_time) {
    lines.push_back(fmt::format("{:7.2f} s  {}", seconds, words.substr(0, words.find_last_not_of(' ') + 1)));
  }
  return lines;
}

void add_page_lines(const json& page, std::vector<std::string>& lines) {
  const std::int64_t bad_rows = stored_number(page.at("bad_rows"));
  const bool confirmed = page.at("confirmed").get<bool>();
  const char* state = !confirmed                        ? "not confirmed"
                      : page.at("lossless").get<bool>() ? "lossless"
                                                        : "not lossless";
  lines.push_back(fmt::format(
      "page {}: {}, {} x {} at {}x{} dpi, {} octets, {}{}{}", stored_number(page.at("number")),
      text(page, "coding"), stored_number(page.at("width")), stored_number(page.at("height")),
      stored_number(page.at("dpi").at(0)), stored_number(page.at("dpi").at(1)),
      stored_number(page.at("bytes")), state, page.at("incomplete").get<bool>() ? ", incomplete" : "",
      bad_rows > 0 ? fmt::format(", bad rows: {}", bad_rows) : ""));
  for (const json& change : page.at("changes")) {
    lines.push_back("  " + text(change, "detail"));
  }
}

// json::value() would copy the field, and a copy of one that is nested deeply overflows the stack.
bool has_ticket(const json& record) { return record.contains("resume") && record.at("resume").is_string(); }

// The other fields are dropped as they are read, since a long call's are large.
json parse_one_field(std::string_view json_text, const char* key) {
  const auto keeps = [key](int depth, json::parse_event_t event, const json& item) {
    return depth != 1 || event != json::parse_event_t::key || item == key;
  };
  return json::parse(json_text, keeps, false);
}

std::string verdict(const json& record) {
  const std::string cause = text(record, "cause");
  std::string words =
      fmt::format("{}{}: {}, in {:.1f} s", text(record, "result"), cause == "none" ? "" : " (" + cause + ")",
                  text(record, "message"), record.at("line_seconds").get<double>());
  if (const std::int64_t bit_rate = stored_number(record.at("bit_rate")); bit_rate > 0) {
    words += fmt::format(" at {} bit/s {} ECM", bit_rate, record.at("ecm").get<bool>() ? "with" : "without");
  }
  const std::int64_t before = record.contains("pages_before") ? stored_number(record.at("pages_before")) : 0;
  const json& next = record.at("next_page");
  if (next.is_null() || stored_number(record.at("pages_confirmed")) + before == 0) {
    return words;
  }
  words += fmt::format("; --first-page {} sends the rest", stored_number(next));
  if (has_ticket(record) && cause != "call_rejected") {
    words += ", and so does --resume with this call's report, with no page twice";
  }
  return words;
}

}  // namespace

Result<RecordText> explain_record(std::string_view json_text, bool with_transcript) {
  try {
    RecordText words;
    TimedWords signals;
    // Pages and signals are dropped as they are read, since a long call has thousands.
    std::string list;
    const json record = json::parse(json_text, [&](int depth, json::parse_event_t event, const json& item) {
      if (depth == 1 && event == json::parse_event_t::key) {
        list = item.get<std::string>();
      }
      if (depth != 2 || event != json::parse_event_t::object_end ||
          (list != "pages" && list != "transcript")) {
        return true;
      }
      if (list == "pages") {
        add_page_lines(item, words.pages);
      } else if (with_transcript) {
        add_signal(item, signals);
      }
      return false;
    });
    if (!record.at("pages").empty() || !record.at("transcript").empty()) {
      return Error{ErrorKind::corrupt, "not a call record: its pages and signals are not all objects"};
    }
    if (with_transcript) {
      words.transcript = transcript_lines(std::move(signals), record.at("events"));
    }
    if (record.contains("started_at") && record.at("started_at").is_string()) {
      words.start = "started at " + text(record, "started_at");
    }
    words.verdict = verdict(record);
    return words;
  } catch (const json::exception& error) {
    return Error{ErrorKind::corrupt, fmt::format("not a call record: {}", error.what())};
  }
}

bool says_ok(std::string_view json_text) {
  const json record = parse_one_field(json_text, "result");
  return record.contains("result") && record.at("result") == "ok";
}

bool holds_ticket(std::string_view json_text) { return has_ticket(parse_one_field(json_text, "resume")); }

Result<std::string> resume_ticket_in(std::string_view json_text) {
  try {
    const json record = json::parse(json_text);
    if (has_ticket(record) && !text(record, "resume").empty()) {
      return text(record, "resume");
    }
    return Error{ErrorKind::invalid_argument, text(record, "result") == "ok"
                                                  ? "that call was complete, so there is nothing to resume"
                                                  : "it is not the report of a Group 4 sender"};
  } catch (const json::exception& error) {
    return Error{ErrorKind::corrupt, fmt::format("not a call record: {}", error.what())};
  }
}

}  // namespace huefax::analysis

#include "analysis/report/call.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "t30/line_meter.hpp"
#include "t30/rates.hpp"

namespace huefax::analysis {
namespace {

using nlohmann::json;

// A stored record may have been edited, so every number is brought into a range that can be drawn.
double figure_in(const json& value, double least, double most) {
  return std::clamp(value.get<double>(), least, most);
}
double seconds_in(const json& value) { return figure_in(value, 0, 1e7); }
int count_in(const json& value) { return static_cast<int>(figure_in(value, 0, 1e9)); }
std::uint64_t size_in(const json& value) { return static_cast<std::uint64_t>(figure_in(value, 0, 1e12)); }

Octets octets_in(const json& value) {
  Result<Octets> octets = from_hex(value.get<std::string>());
  return octets ? std::move(*octets) : Octets();
}

// Unlike json::value(), it makes no copy, which a value nested without end would not survive.
const json& field_or(const json& object, const char* key, const json& fallback) {
  const auto found = object.find(key);
  return found == object.end() || found->is_null() ? fallback : *found;
}

std::string words_in(const json& object, const char* key) {
  const json none = "";
  return field_or(object, key, none).get<std::string>();
}

Role role_in(const json& value) { return value == "caller" ? Role::caller : Role::answerer; }

ReportedSignal signal_in(const json& entry, bool group4) {
  const json& at = entry.at("at");
  ReportedSignal signal{.at = seconds_in(at),
                        .from = role_in(entry.at("from")),
                        .name = words_in(entry, "signal"),
                        .detail = words_in(entry, "detail")};
  signal.began = std::min(seconds_in(field_or(entry, "began", at)), signal.at);
  signal.ended = std::max(seconds_in(field_or(entry, "ended", at)), signal.at);
  if (!group4) {
    signal.frame = t30::parse_frame(octets_in(entry.at("hex")));
  }
  return signal;
}

ReportedPage page_in(const json& entry) {
  ReportedPage page{.number = count_in(entry.at("number")),
                    .coding = words_in(entry, "coding"),
                    .width = count_in(entry.at("width")),
                    .height = count_in(entry.at("height")),
                    .dpi_x = count_in(entry.at("dpi").at(0)),
                    .dpi_y = count_in(entry.at("dpi").at(1)),
                    .octets = size_in(entry.at("bytes")),
                    .lossless = entry.at("lossless").get<bool>(),
                    .confirmed = entry.at("confirmed").get<bool>(),
                    .incomplete = entry.at("incomplete").get<bool>(),
                    .bad_rows = count_in(entry.at("bad_rows"))};
  for (const json& change : entry.at("changes")) {
    page.changes.push_back(words_in(change, "detail"));
  }
  return page;
}

std::optional<double> reading_in(const json& value) {
  return value.is_null() ? std::nullopt : std::optional(figure_in(value, -1e7, 1e7));
}

ReportedLine::Series series_in(const json& values) {
  ReportedLine::Series series;
  for (std::size_t at = 0; at < std::min(values.size(), t30::LineMeter::most_stretches); ++at) {
    series.push_back(reading_in(values.at(at)));
  }
  return series;
}

ReportedLine line_in(const json& measures) {
  ReportedLine line{.step = figure_in(measures.at("step_seconds"), 0.01, 1e6),
                    .loudest = series_in(measures.at("loudest_dbm0")),
                    .quietest = series_in(measures.at("quietest_dbm0")),
                    .mer = series_in(measures.at("mer_db")),
                    .lost_samples = series_in(measures.at("lost_samples"))};
  const json& all = measures.at("constellations");
  for (std::size_t at = 0; at < std::min(all.size(), t30::rate_ladder.size()); ++at) {
    const json& entry = all.at(at);
    Octets points = octets_in(entry.at("points"));
    points.resize(std::min(points.size() / 2, t30::LineMeter::most_points) * 2);
    line.constellations.push_back({words_in(entry, "modem"), count_in(entry.at("bit_rate")),
                                   size_in(entry.at("symbols")), reading_in(entry.at("mer_db")),
                                   std::move(points)});
  }
  return line;
}

void read_lists(const json& record, ReportedCall& call) {
  const json nothing;
  for (const json& name : field_or(record, "files", nothing)) {
    call.files.push_back(name.get<std::string>());
  }
  for (const json& page : record.at("pages")) {
    call.pages.push_back(page_in(page));
  }
  for (const json& event : record.at("events")) {
    call.events.push_back({seconds_in(event.at("at")), words_in(event, "name"), words_in(event, "detail")});
  }
  for (const json& entry : record.at("transcript")) {
    call.transcript.push_back(signal_in(entry, call.group4()));
    call.seconds = std::max(call.seconds, call.transcript.back().ended);
  }
  // A terminal has its first signal ready before the call is connected. It never went if there was no line.
  if (call.transcript.size() == 1 && record.at("line_seconds") == 0) {
    call.transcript.clear();
  }
  if (const json& measures = field_or(record, "line", nothing); !measures.is_null()) {
    call.line = line_in(measures);
  }
}

Result<ReportedCall> call_in(const json& record) {
  const std::string cause = record.at("cause").get<std::string>();
  const auto* known = std::ranges::find(all_causes, cause, &CauseFacts::name);
  if (known == all_causes.end()) {
    return Error{ErrorKind::unsupported, fmt::format("the record's cause, \"{:.40}\", is not known", cause)};
  }
  const json nothing;
  const json zero = 0;
  ReportedCall call{.result = words_in(record, "result"),
                    .cause = known->cause,
                    .message = words_in(record, "message"),
                    .sent = record.at("direction") == "sent",
                    .transport = words_in(record, "transport"),
                    .seconds = std::max(seconds_in(record.at("line_seconds")), ReportedCall::least_seconds),
                    .bit_rate = count_in(record.at("bit_rate")),
                    .modem = words_in(record, "modem"),
                    .ecm = record.at("ecm").get<bool>(),
                    .pages_confirmed = count_in(record.at("pages_confirmed")),
                    .pages_before = count_in(field_or(record, "pages_before", zero)),
                    .resumable = !words_in(record, "resume").empty(),
                    .remote_address = words_in(record, "remote_address"),
                    .remote_ident = words_in(record, "remote_ident"),
                    .subaddress = words_in(record, "subaddress"),
                    .polling_address = words_in(record, "polling_address"),
                    .document_id = words_in(record, "document_id"),
                    .id = words_in(record, "id"),
                    .started_at = words_in(record, "started_at"),
                    .dialled = words_in(record, "dialled")};
  if (const json& next = field_or(record, "next_page", nothing); !next.is_null()) {
    call.next_page = count_in(next);
  }
  read_lists(record, call);
  if (const json& role = field_or(record, "role", nothing); !role.is_null()) {
    call.role = role_in(role);
  }
  return call;
}

}  // namespace

const ReportedEvent* ReportedCall::event(std::string_view name) const {
  const auto found = std::ranges::find(events.rbegin(), events.rend(), name, &ReportedEvent::name);
  return found == events.rend() ? nullptr : &*found;
}

Result<ReportedCall> read_reported_call(std::string_view record_json) {
  try {
    return call_in(json::parse(record_json));
  } catch (const json::exception& error) {
    return Error{ErrorKind::corrupt, fmt::format("not a call record: {}", error.what())};
  }
}

}  // namespace huefax::analysis

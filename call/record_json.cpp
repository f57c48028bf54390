#include <fmt/chrono.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "call/record.hpp"

namespace huefax::inline call {
namespace {

using Json = nlohmann::ordered_json;

constexpr int record_version = 1;

double seconds(Duration duration) { return std::round(to_seconds(duration) * 100) / 100; }

// RFC 3339, in UTC.
Json time_json(const std::optional<std::chrono::sys_seconds>& time) {
  if (!time) {
    return {};
  }
  return fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time_t{time->time_since_epoch().count()}));
}

Json page_json(const PageRecord& page) {
  Json changes = Json::array();
  for (const PageChange& change : page.changes) {
    changes.push_back({{"name", change.name}, {"detail", change.detail}});
  }
  return {{"number", page.number},
          {"coding", t4::name(page.coding)},
          {"width", page.width},
          {"height", page.height},
          {"dpi", {std::lround(page.dpi.x), std::lround(page.dpi.y)}},
          {"bytes", page.octets},
          {"lossless", page.lossless},
          {"confirmed", page.confirmed},
          {"incomplete", page.incomplete},
          {"bad_rows", page.damage.bad_rows},
          {"consecutive_bad_rows", page.damage.longest_run},
          {"changes", changes}};
}

Json entry_json(const TranscriptEntry& entry) {
  return {{"at", seconds(entry.at.time_since_epoch())},
          {"began", seconds((entry.at - entry.before).time_since_epoch())},
          {"ended", seconds((entry.at + entry.after).time_since_epoch())},
          {"from", name(entry.from)},
          {"signal", entry.signal},
          {"hex", to_hex(entry.octets)},
          {"detail", entry.detail}};
}

Json event_json(const CallEvent& event) {
  return {{"at", seconds(event.at.time_since_epoch())}, {"name", event.name}, {"detail", event.detail}};
}

Json frame_json(const NonStandardFrame& frame) {
  return {{"signal", frame.signal}, {"hex", to_hex(frame.fif)}};
}

template <typename Item>
Json list(const std::vector<Item>& items, Json (*convert)(const Item&)) {
  Json array = Json::array();
  for (const Item& item : items) {
    array.push_back(convert(item));
  }
  return array;
}

double tenths(double value) { return std::round(value * 10) / 10; }

Json level_json(float power) { return power < 0 ? Json() : Json(tenths(to_dbm0(power))); }

Json ratio_json(double point_energy, double error_energy) {
  return point_energy > 0 && error_energy > 0 ? Json(tenths(10 * std::log10(point_energy / error_energy)))
                                              : Json();
}

Json constellation_json(const Constellation& constellation) {
  return {{"modem", constellation.modem},
          {"bit_rate", constellation.bits_per_second},
          {"symbols", constellation.symbols},
          {"mer_db", ratio_json(constellation.point_energy, constellation.error_energy)},
          {"points", to_hex(Octets(constellation.points.begin(), constellation.points.end()))}};
}

Json line_json(const LineMeasures& line) {
  if (line.stretches.empty()) {
    return {};
  }
  Json json{{"step_seconds", seconds(line.step)}};
  for (const LineStretch& stretch : line.stretches) {
    json["loudest_dbm0"].push_back(level_json(stretch.loudest));
    json["quietest_dbm0"].push_back(level_json(stretch.quietest));
    json["mer_db"].push_back(ratio_json(stretch.point_energy, stretch.error_energy));
    json["lost_samples"].push_back(stretch.lost_samples);
  }
  json["constellations"] = list(line.constellations, constellation_json);
  return json;
}

void append_indented(std::string& text, const Json& value, std::string_view indent) {
  // A message may quote a file's name, which need not be UTF-8.
  for (const char letter : value.dump(2, ' ', false, Json::error_handler_t::replace)) {
    text += letter;
    if (letter == '\n') {
      text += indent;
    }
  }
}

// An item at a time: as one tree, the lists of a long call would take five times the memory of their text.
template <typename Item>
void append_list(std::string& text, std::string_view key, const std::vector<Item>& items,
                 Json (*convert)(const Item&)) {
  text.append(",\n  \"").append(key).append("\": [");
  for (const Item& item : items) {
    text += &item == items.data() ? "\n    " : ",\n    ";
    append_indented(text, convert(item), "    ");
  }
  text += items.empty() ? "]" : "\n  ]";
}

}  // namespace

std::string to_json(const CallRecord& record) {
  const CallLog& log = record.log;
  const Json json{{"record_version", record_version},
                  {"result", name(record.result())},
                  {"cause", facts(record.outcome.cause).name},
                  {"message", record.message()},
                  {"retryable", facts(record.outcome.cause).retryable},
                  {"direction", record.sent ? "sent" : "received"},
                  {"role", record.role ? Json(name(*record.role)) : Json()},
                  {"pages_confirmed", record.pages_confirmed()},
                  {"next_page", record.next_page ? Json(*record.next_page) : Json()},
                  {"document_id", record.document_id},
                  {"pages_before", record.pages_before},
                  {"resume", record.resume.empty() ? Json() : Json(record.resume)},
                  {"started_at", time_json(record.started_at)},
                  {"line_seconds", seconds(record.line_time)},
                  {"bit_rate", log.mode ? log.mode->bits_per_second : 0},
                  {"modem", log.mode ? log.mode->modem : ""},
                  {"ecm", log.mode && log.mode->ecm},
                  {"transport", name(record.transport)},
                  {"remote_address", record.remote_address},
                  {"remote_ident", log.remote.ident},
                  {"subaddress", log.remote.subaddress},
                  {"polling_address", log.remote.polling_address},
                  {"non_standard", list(log.remote.non_standard, frame_json)}};
  constexpr std::size_t ample_item_size = 600;
  std::string text;
  text.reserve(ample_item_size * (record.pages.size() + log.events.size() + log.transcript.size()));
  append_indented(text, json, "");
  text.resize(text.rfind('\n'));  // opens the object again
  append_list(text, "pages", record.pages, page_json);
  append_list(text, "events", log.events, event_json);
  append_list(text, "transcript", log.transcript, entry_json);
  text += ",\n  \"line\": ";
  append_indented(text, line_json(record.line), "  ");
  text += "\n}\n";
  return text;
}

}  // namespace huefax::inline call

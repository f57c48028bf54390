// The record's JSON form. Each part is read just below where it is written.
#include "call/record_json.hpp"

#include <cmath>
#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "base/text.hpp"

namespace huefax::inline call {
namespace {

constexpr int record_version = 1;

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

// Null if it is absent, as later fields are from older records.
const Json& field(const Json& object, const char* key) {
  static const Json absent;
  const auto found = object.find(key);
  return found == object.end() ? absent : *found;
}

std::string text_in(const Json& object, const char* key) {
  return field(object, key).is_null() ? "" : object.at(key).get<std::string>();
}

template <typename Number = int>
Number count_in(const Json& value, double most = 1e9) {
  return static_cast<Number>(std::clamp(value.get<double>(), 0.0, most));
}

Duration duration_in(const Json& value) { return Duration(std::llround(1e6 * count_in<double>(value, 1e7))); }

std::optional<double> decibels_in(const Json& value) {
  return value.is_null() ? std::nullopt : std::optional(std::clamp(value.get<double>(), -1e7, 1e7));
}

Octets octets_in(const Json& value) {
  Result<Octets> octets = from_hex(value.get<std::string>());
  return octets ? std::move(*octets) : Octets();
}

// The table is in the order of the enumeration.
template <typename Enum, typename Projection = std::identity>
Enum named_in(const Json& object, const char* key, const auto& table, Projection name_of = {}) {
  const std::string name = object.at(key).get<std::string>();
  const auto found = std::ranges::find(table, name, name_of);
  if (found == table.end()) {
    throw Json::other_error::create(
        501, std::string("its ") + key + ", \"" + printable(name) + "\", is not known", nullptr);
  }
  return static_cast<Enum>(found - table.begin());
}

Role role_in(const Json& value) { return value == "caller" ? Role::caller : Role::answerer; }

template <typename Item>
Json list(const std::vector<Item>& items, Json (*write)(const Item&)) {
  Json array = Json::array();
  for (const Item& item : items) {
    array.push_back(write(item));
  }
  return array;
}

template <typename Read>
auto list_in(const Json& array, Read read, std::size_t most = SIZE_MAX) {
  std::vector<decltype(read(array))> items;
  for (std::size_t at = 0; at < std::min(array.size(), most); ++at) {
    items.push_back(read(array.at(at)));
  }
  return items;
}

Json change_json(const PageChange& change) { return {{"name", change.name}, {"detail", change.detail}}; }

PageChange change_in(const Json& change) { return {text_in(change, "name"), text_in(change, "detail")}; }

Json page_json(const PageRecord& page) {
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
          {"changes", list(page.changes, change_json)}};
}

PageRecord page_in(const Json& page) {
  return {.number = count_in(page.at("number")),
          .coding = named_in<t4::Coding>(page, "coding", t4::all_codings, &t4::CodingFacts::name),
          .width = count_in<std::uint32_t>(page.at("width")),
          .height = count_in<std::uint32_t>(page.at("height")),
          .dpi = {count_in<double>(page.at("dpi").at(0)), count_in<double>(page.at("dpi").at(1))},
          .octets = count_in<std::size_t>(page.at("bytes")),
          .lossless = page.at("lossless").get<bool>(),
          .confirmed = page.at("confirmed").get<bool>(),
          .incomplete = page.at("incomplete").get<bool>(),
          .damage = {count_in<std::uint32_t>(page.at("bad_rows")),
                     count_in<std::uint32_t>(page.at("consecutive_bad_rows"))},
          .changes = list_in(page.at("changes"), change_in)};
}

Json entry_json(const TranscriptEntry& entry) {
  return {{"at", record_seconds(entry.at)},
          {"began", record_seconds(entry.at - entry.before)},
          {"ended", record_seconds(entry.at + entry.after)},
          {"from", name(entry.from)},
          {"signal", entry.signal},
          {"hex", to_hex(entry.octets)},
          {"detail", entry.detail}};
}

TranscriptEntry entry_in(const Json& entry) {
  const Duration at = duration_in(entry.at("at"));
  const auto bound = [&](const char* key) { return entry.contains(key) ? duration_in(entry.at(key)) : at; };
  return {.at = Instant(at),
          .from = role_in(entry.at("from")),
          .signal = text_in(entry, "signal"),
          .octets = octets_in(entry.at("hex")),
          .detail = text_in(entry, "detail"),
          .before = at - std::min(bound("began"), at),
          .after = std::max(bound("ended"), at) - at};
}

Json event_json(const CallEvent& event) {
  Json json{{"at", record_seconds(event.at)}, {"name", event.name}, {"detail", event.detail}};
  for (const auto& [name, count] : event.counts) {
    json["counts"][name] = count;
  }
  return json;
}

CallEvent event_in(const Json& json) {
  CallEvent event{Instant(duration_in(json.at("at"))), text_in(json, "name"), text_in(json, "detail")};
  for (const auto& count : field(json, "counts").items()) {
    event.counts.emplace_back(count.key(), count_in<std::uint64_t>(count.value(), 1e15));
  }
  return event;
}

Json frame_json(const NonStandardFrame& frame) {
  return {{"signal", frame.signal}, {"hex", to_hex(frame.fif)}};
}

NonStandardFrame frame_in(const Json& frame) {
  return {text_in(frame, "signal"), octets_in(frame.at("hex"))};
}

Json constellation_json(const Constellation& constellation) {
  return {{"modem", name(constellation.modulation)},
          {"bit_rate", constellation.bits_per_second},
          {"symbols", constellation.symbols},
          {"mer_db", or_null(constellation.mer_db)},
          {"points", to_hex(Octets(constellation.points.begin(), constellation.points.end()))}};
}

Constellation constellation_in(const Json& json) {
  Octets points = octets_in(json.at("points"));
  points.resize(std::min(points.size() / 2, Constellation::most_points) * 2);
  return {named_in<Modulation>(json, "modem", modulation_names),
          count_in(json.at("bit_rate")),
          count_in<std::uint64_t>(json.at("symbols")),
          decibels_in(json.at("mer_db")),
          {points.begin(), points.end()}};
}

Json line_json(const LineMeasures& line) {
  return {{"step_seconds", record_seconds(line.step)},
          {"loudest_dbm0", list(line.loudest_dbm0, or_null<double>)},
          {"quietest_dbm0", list(line.quietest_dbm0, or_null<double>)},
          {"mer_db", list(line.mer_db, or_null<double>)},
          {"lost_samples", line.lost_samples},
          {"constellations", list(line.constellations, constellation_json)}};
}

LineMeasures line_in(const Json& line) {
  constexpr std::size_t most = LineMeasures::most_stretches;
  constexpr std::size_t most_constellations = 32;
  return {
      std::max<Duration>(duration_in(line.at("step_seconds")), std::chrono::milliseconds(10)),
      list_in(line.at("loudest_dbm0"), decibels_in, most),
      list_in(line.at("quietest_dbm0"), decibels_in, most),
      list_in(line.at("mer_db"), decibels_in, most),
      list_in(
          line.at("lost_samples"), [](const Json& count) { return count_in<std::uint32_t>(count); }, most),
      list_in(line.at("constellations"), constellation_in, most_constellations)};
}

Json sip_json(const SipRecord& sip) {
  return {{"request_uri", sip.request_uri},
          {"to", sip.to},
          {"from", sip.from},
          {"from_name", sip.from_name},
          {"asserted_identity", sip.asserted_identity},
          {"diversion", sip.diversion},
          {"call_id", sip.call_id},
          {"status", or_null(sip.status)},
          {"retry_after", or_null(sip.retry_after)},
          {"headers", sip.headers},
          {"srtp", sip.srtp}};
}

SipRecord sip_in(const Json& sip) {
  const auto number = [&sip](const char* key) {
    return field(sip, key).is_null() ? std::nullopt : std::optional(count_in(sip.at(key)));
  };
  return {text_in(sip, "request_uri"),
          text_in(sip, "to"),
          text_in(sip, "from"),
          text_in(sip, "from_name"),
          text_in(sip, "asserted_identity"),
          text_in(sip, "diversion"),
          text_in(sip, "call_id"),
          number("status"),
          number("retry_after"),
          sip.at("headers").get<std::map<std::string, std::string>>(),
          sip.at("srtp").get<bool>()};
}

std::optional<std::chrono::sys_seconds> time_in(const std::string& text) {
  std::tm parts{};
  std::istringstream stream(text);
  stream >> std::get_time(&parts, "%Y-%m-%dT%H:%M:%SZ");
  return stream && !text.empty()
             ? std::optional(std::chrono::sys_seconds(std::chrono::seconds(timegm(&parts))))
             : std::nullopt;
}

// All but the lists that grow with the call, and the line.
Json head_json(const CallRecord& record) {
  const CallLog& log = record.log;
  Json head = record.id.empty()
                  ? Json::object()
                  : Json{{"id", record.id}, {"dialled", record.dialled}, {"files", record.files}};
  head.update(Json{{"record_version", record_version},
                   {"result", name(record.result())},
                   {"cause", facts(record.outcome.cause).name},
                   {"message", record.message()},
                   {"retryable", facts(record.outcome.cause).retryable},
                   {"direction", record.sent ? "sent" : "received"},
                   {"role", record.role ? Json(name(*record.role)) : Json()},
                   {"pages_confirmed", record.pages_confirmed()},
                   {"next_page", or_null(record.next_page)},
                   {"document_id", record.document_id},
                   {"pages_before", record.pages_before},
                   {"resume", record.resume.empty() ? Json() : Json(record.resume)},
                   {"started_at", record.started_at ? Json(record_time(*record.started_at)) : Json()},
                   {"line_seconds", record_seconds(record.line_time)},
                   {"bit_rate", log.mode ? log.mode->bits_per_second : 0},
                   {"modem", log.mode ? name(log.mode->modulation) : ""},
                   {"ecm", log.mode && log.mode->ecm},
                   {"transport", name(record.transport)},
                   {"remote_address", record.remote_address},
                   {"remote_ident", log.remote.ident},
                   {"subaddress", log.remote.subaddress},
                   {"polling_address", log.remote.polling_address},
                   {"non_standard", list(log.remote.non_standard, frame_json)}});
  if (record.sip) {
    head["sip"] = sip_json(*record.sip);
  }
  if (!record.capture.empty()) {
    head["capture"] = record.capture;
  }
  return head;
}

CallLog log_in(const Json& tree) {
  CallLog log{list_in(tree.at("transcript"), entry_in),
              list_in(tree.at("events"), event_in),
              {text_in(tree, "remote_ident"), text_in(tree, "subaddress"), text_in(tree, "polling_address"),
               list_in(field(tree, "non_standard"), frame_in)}};
  if (const int bit_rate = count_in(tree.at("bit_rate")); bit_rate > 0) {
    log.mode = {named_in<Modulation>(tree, "modem", modulation_names), bit_rate, tree.at("ecm").get<bool>()};
  }
  return log;
}

void append_indented(std::string& text, const Json& value, std::string_view indent) {
  for (const char letter : json_text(value, 2)) {
    text += letter;
    if (letter == '\n') {
      text += indent;
    }
  }
}

// An item at a time: as one tree, the lists of a long call would take five times the memory of their text.
template <typename Item>
void append_list(std::string& text, std::string_view key, const std::vector<Item>& items,
                 Json (*write)(const Item&)) {
  text.append(",\n  \"").append(key).append("\": [");
  for (const Item& item : items) {
    text += &item == items.data() ? "\n    " : ",\n    ";
    append_indented(text, write(item), "    ");
  }
  text += items.empty() ? "]" : "\n  ]";
}

}  // namespace

std::string to_json(const CallRecord& record) {
  const CallLog& log = record.log;
  constexpr std::size_t ample_item_size = 600;
  std::string text;
  text.reserve(ample_item_size * (record.pages.size() + log.events.size() + log.transcript.size()));
  append_indented(text, head_json(record), "");
  text.resize(text.rfind('\n'));  // opens the object again
  append_list(text, "pages", record.pages, page_json);
  append_list(text, "events", log.events, event_json);
  append_list(text, "transcript", log.transcript, entry_json);
  text += ",\n  \"line\": ";
  append_indented(text, record.line ? line_json(*record.line) : Json(), "  ");
  text += "\n}\n";
  return text;
}

Json to_tree(const CallRecord& record) {
  Json tree = head_json(record);
  tree["pages"] = list(record.pages, page_json);
  tree["events"] = list(record.log.events, event_json);
  tree["transcript"] = list(record.log.transcript, entry_json);
  tree["line"] = record.line ? line_json(*record.line) : Json();
  return tree;
}

CallRecord from_tree(const Json& tree) {
  const auto has = [&](const char* key) { return !field(tree, key).is_null(); };
  CallRecord record{
      .outcome = {named_in<Cause>(tree, "cause", all_causes, &CauseFacts::name), text_in(tree, "message")},
      .transport = named_in<Transport>(tree, "transport", transport_names),
      .role = has("role") ? std::optional(role_in(tree.at("role"))) : std::nullopt,
      .sent = tree.at("direction") == "sent",
      .line_time = duration_in(tree.at("line_seconds")),
      .pages = list_in(tree.at("pages"), page_in),
      .next_page = has("next_page") ? std::optional(count_in(tree.at("next_page"))) : std::nullopt,
      .log = log_in(tree),
      .remote_address = text_in(tree, "remote_address"),
      .sip = has("sip") ? std::optional(sip_in(tree.at("sip"))) : std::nullopt,
      .line = has("line") ? std::optional(line_in(tree.at("line"))) : std::nullopt,
      .document_id = text_in(tree, "document_id"),
      .pages_before = has("pages_before") ? count_in(tree.at("pages_before")) : 0,
      .resume = text_in(tree, "resume"),
      .started_at = time_in(text_in(tree, "started_at")),
      .id = text_in(tree, "id"),
      .dialled = text_in(tree, "dialled"),
      .files = list_in(field(tree, "files"), [](const Json& name) { return name.get<std::string>(); }),
      .capture = text_in(tree, "capture")};
  // The inverse of message().
  std::string& message = record.outcome.message;
  if (const std::string count = "; " + record.page_count_words(); ("; " + message).ends_with(count)) {
    message.resize(message.size() - std::min(message.size(), count.size()));
  }
  return record;
}

Json parse_json(std::string_view text) {
  constexpr int deepest = 32;
  return Json::parse(text, [](int depth, Json::parse_event_t, Json&) { return depth <= deepest; });
}

std::string json_text(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Result<CallRecord> read_record(std::string_view json) {
  try {
    return from_tree(parse_json(json));
  } catch (const Json::exception& error) {
    const std::string_view what = error.what();  // after its number, in brackets
    return Error{ErrorKind::corrupt, "not a call record: " + printable(what.substr(what.find("] ") + 2))};
  }
}

}  // namespace huefax::inline call

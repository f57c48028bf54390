#include "server/store/fax_json.hpp"

#include <nlohmann/json.hpp>

namespace huefax::server {

Json page_range_json(std::int64_t first, std::int64_t last) {
  Json pages = Json::array();
  for (std::int64_t page = first; page <= last; ++page) {
    pages.push_back(page);
  }
  return pages;
}

Json fax_json(const Fax& fax) {
  const auto time_if = [](bool known, Milliseconds time) { return known ? Json(time_text(time)) : Json(); };
  const bool queued = fax.status == FaxStatus::queued;
  const bool may_be_whole = fax.outgoing && fax.confirmed < fax.pages && fax.in_doubt_until == fax.pages;
  return {{"id", fax.id},
          {"direction", fax.outgoing ? "sent" : "received"},
          {"status", name(fax.status)},
          {"to", fax.outgoing ? fax.number : fax.own_number},
          {"from", fax.outgoing ? fax.own_number : fax.number},
          {"remote_ident", fax.options.remote_ident},
          {"reference", fax.options.reference},
          {"pages", fax.pages},
          {"pages_confirmed", fax.confirmed},
          {"pages_in_doubt", page_range_json(fax.confirmed + 1, fax.in_doubt_until)},
          {"delivery_unknown", may_be_whole},
          {"cause", fax.cause.empty() ? Json() : Json(fax.cause)},
          {"message", fax.message},
          {"priority", fax.priority},
          {"attempt_count", fax.attempts},
          {"created_at", time_text(fax.created)},
          {"next_attempt_at", time_if(queued, fax.due)},
          {"expires_at", time_if(fax.outgoing && !fax.is_final(), fax.expires)},
          {"finished_at", time_if(fax.is_final(), fax.finished)}};
}

std::string options_text(const FaxOptions& options) {
  Json files = Json::array();
  for (const StoredFile& file : options.files) {
    files.push_back({{"name", file.name}, {"octets", file.octets}});
  }
  return json_text({{"files", files},
                    {"largest_page", options.largest_page},
                    {"digits", options.digits},
                    {"subaddress", options.subaddress},
                    {"reference", options.reference},
                    {"remote_ident", options.remote_ident},
                    {"lossless", options.lossless},
                    {"header", options.header},
                    {"colour", options.colour},
                    {"dpi", options.dpi}},
                   -1);
}

FaxOptions options_in(std::string_view text) {
  const Json json = parse_json(text);
  FaxOptions options{{},
                     json.at("largest_page"),
                     json.at("digits"),
                     json.at("subaddress"),
                     json.at("reference"),
                     json.at("remote_ident"),
                     json.at("lossless"),
                     json.at("header"),
                     json.at("colour"),
                     json.at("dpi")};
  for (const Json& file : json.at("files")) {
    options.files.push_back({file.at("name"), file.at("octets")});
  }
  return options;
}

}  // namespace huefax::server

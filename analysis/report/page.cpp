// The HTML report as a whole, with its head, its facts and its pages.
#include <openssl/sha.h>

#include <algorithm>
#include <cmath>

#include "analysis/report/sections.hpp"
#include "analysis/report/style.hpp"

namespace huefax::analysis {
namespace {

// No script, and nothing from outside. The one style sheet is allowed by its hash.
Markup security_policy(std::string_view style) {
  std::array<std::uint8_t, SHA256_DIGEST_LENGTH> hash{};
  SHA256(reinterpret_cast<const unsigned char*>(style.data()), style.size(), hash.data());
  return Markup(
      "default-src 'none'; img-src data:; style-src 'sha256-{}'; base-uri 'none'; form-action 'none'",
      Markup::base64(hash));
}

Markup verdict_header(const ReportedCall& call, const Timeline& timeline) {
  const bool ok = call.outcome.cause == Cause::none;
  const bool partial = call.result() == CallResult::partial;
  const Markup account = ok ? Markup()
                            : Markup(R"(<p class="said"><code>{}</code>: <bdi>{}</bdi></p>)",
                                     facts(call.outcome.cause).name, call.message());
  return Markup(R"(<header class="{}"><p class="result">{}</p><h1>{}</h1>{}{}</header>)",
                ok        ? "ok"
                : partial ? "partial"
                          : "failed",
                ok        ? "Complete"
                : partial ? "Partial"
                          : "Failed",
                verdict_sentence(call), account, next_steps(call, timeline));
}

std::string transport_words(const ReportedCall& call) {
  const bool sip = call.event("sip_call_id") != nullptr;
  if (call.transport == Transport::t38) {
    return fmt::format("T.38{}{}", sip ? " over SIP" : "",
                       call.event("switched_to_t38") != nullptr ? ", after audio" : "");
  }
  if (call.transport == Transport::audio) {
    // A call that was never answered had no medium.
    return call.transcript.empty() ? (sip ? "SIP" : "") : sip ? "G.711 over SIP" : "Audio";
  }
  return call.group4()                         ? "Group 4"
         : call.transport == Transport::class1 ? "Class 1 modem"
                                               : "Simulated frames";
}

Markup call_facts(const ReportedCall& call) {
  constexpr std::size_t most_files_named = 3;
  Markup list;
  const auto add = [&](std::string_view title, std::string_view words) {
    if (!words.empty()) {
      list.add("<div><dt>{}</dt><dd><bdi>{}</bdi></dd></div>", title, words);
    }
  };
  add("This end", !call.role ? "Only listened"
                             : fmt::format("{}, to {}", call.role == Role::caller ? "Called" : "Answered",
                                           call.sent ? "send" : "receive"));
  add("Started at", call.started_at ? record_time(*call.started_at) : "");
  add("Time on the line", call.transcript.empty() && call.seconds <= ReportedCall::least_seconds
                              ? "None"
                              : span_text(call.seconds));
  add("Carried by", transport_words(call));
  add("Last speed",
      call.mode.bits_per_second > 0 ? rate_words(call.mode.modulation, call.mode.bits_per_second) : "");
  add("Error correction", call.mode.bits_per_second == 0 ? "" : call.mode.ecm ? "Yes" : "No");
  add("Far end's address", call.remote_address);
  add("Far end's identity", call.log.remote.ident);
  add("Number dialled", call.dialled);
  add("Subaddress", call.log.remote.subaddress);
  add("Polling address", call.log.remote.polling_address);
  add("Document", call.document_id);
  add("Pages of earlier calls", call.pages_before > 0 ? with_commas(call.pages_before) : "");
  const CallEvent* call_id = call.event("sip_call_id");
  add("SIP Call-ID", call_id != nullptr ? call_id->detail : "");
  add("Record", call.id);
  Markup files;
  for (std::size_t at = 0; at < std::min(call.files.size(), most_files_named); ++at) {
    files.add("<dd><bdi>{}</bdi></dd>", call.files[at]);
  }
  if (call.files.size() > most_files_named) {
    files.add("<dd>and {} more</dd>", with_commas(call.files.size() - most_files_named));
  }
  if (!files.empty()) {
    list.add("<div><dt>{}</dt>{}</div>", call.files.size() == 1 ? "File" : "Files", files);
  }
  return Markup("<dl>{}</dl>", list);
}

Markup page_figure(const PageRecord& page, const Thumbnail* picture) {
  constexpr std::size_t most_changes = 8;
  std::string faults = page.confirmed ? "" : "not confirmed";
  add_listed(faults, page.incomplete ? "incomplete" : "");
  add_listed(faults, page.damage.bad_rows > 0 ? counted(page.damage.bad_rows, "bad row") : "");
  Markup html("<figure>");
  if (picture != nullptr) {
    html.add(R"(<img width="{}" height="{}" alt="Page {}" src="data:{};base64,{}">)", picture->width,
             picture->height, page.number, picture->media_type, Markup::base64(picture->file));
  }
  html.add("<figcaption><b>Page {}</b> {}<small>{}, {}; {}×{} at {}×{} dpi</small>", page.number,
           faults.empty() ? Markup("{}", page.lossless ? "lossless" : "not lossless")
                          : Markup(R"(<span class="fault">{}</span>)", faults),
           t4::facts(page.coding).title, counted(page.octets, "octet"), page.width, page.height,
           std::lround(page.dpi.x), std::lround(page.dpi.y));
  for (std::size_t at = 0; at < std::min(page.changes.size(), most_changes); ++at) {
    html.add("<small><bdi>{}</bdi></small>", page.changes[at].detail);
  }
  html.add("</figcaption></figure>\n");
  return html;
}

}  // namespace

std::set<int> places_to_show(const ReportedCall& call) {
  const auto count = static_cast<int>(call.pages.size());
  std::set<int> places;
  int faulty = 0;
  for (int place = 1; place <= count; ++place) {
    if (place <= Thumbnails::most_of_each_kind || place > count - Thumbnails::most_of_each_kind ||
        (is_faulty(call.pages[place - 1]) && ++faulty <= Thumbnails::most_of_each_kind)) {
      places.insert(place);
    }
  }
  return places;
}

Markup pages_section(const ReportedCall& call, const Thumbnails& thumbnails) {
  if (call.pages.empty()) {
    return nothing_to_show(call.sent ? "No page began to go." : "No page arrived.");
  }
  Markup figures;
  bool pictured = false;
  const std::set<int> places = places_to_show(call);
  for (const int place : places) {
    const Thumbnail* picture = thumbnails.find(place);
    pictured = pictured || picture != nullptr;
    figures += page_figure(call.pages[place - 1], picture);
  }
  std::uint64_t octets = 0;
  for (const PageRecord& page : call.pages) {
    octets += page.octets;
  }
  std::string words = fmt::format("{}, of {}.", counted(call.pages.size(), "page"), counted(octets, "octet"));
  if (places.size() < call.pages.size()) {
    const auto faulty = std::ranges::count_if(call.pages, is_faulty);
    words += faulty == 0 ? " None has a fault. The first and the last are shown."
                         : fmt::format(
                               " Faults were found in {}. The first of those are shown, with the first "
                               "and last pages.",
                               with_commas(faulty));
  }
  words += !pictured                  ? " There are no pictures, as the fax's files were not at hand."
           : thumbnails.of_document() ? " The pictures are of the document, before it was fitted and coded."
                                      : " The pictures are of what arrived.";
  return Markup(R"(<p>{}</p><div class="figures{}">{}</div>)", words, places.size() == 1 ? " single" : "",
                figures);
}

std::string whole_page(std::string_view title, std::string_view style, const Markup& body) {
  const Markup head(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{}</title>
<style>)",
                    security_policy(style), title);
  const Markup rest("</style></head><body>\n{}<footer>Made by Huefax {}.</footer></body></html>\n", body,
                    HUEFAX_VERSION);
  return head.html() + std::string(style) + rest.html();
}

std::string report_page(const ReportedCall& call, const Thumbnails& thumbnails) {
  const Timeline timeline = make_timeline(call);
  Markup body("{}\n<main>{}\n", verdict_header(call, timeline), call_facts(call));
  const auto add = [&](std::string_view id, std::string_view title, const Markup& content) {
    body.add("<section id=\"{}\"><h2>{}</h2>\n{}</section>\n", id, title, content);
  };
  add("time", "Where the seconds went", time_section(call, timeline));
  add("pages", "Pages", pages_section(call, thumbnails));
  add("parameters", "What was agreed", parameters_section(call));
  add("resends", "Frames sent again", resends_section(call, timeline));
  add("line", "The line", line_section(call));
  add("ladder", "The call, step by step", ladder_section(call, timeline));
  body.add("</main>");
  return whole_page("Fax call: " + verdict_sentence(call), report_style, body);
}

}  // namespace huefax::analysis

#include "server/paper.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "call/record_json.hpp"
#include "document/pixels.hpp"
#include "document/typeset.hpp"
#include "os/clock.hpp"
#include "page/transform.hpp"

namespace huefax::server {
namespace {

std::string printed_time(Milliseconds time) { return os::local_time("%Y-%m-%d %H:%M:%S %Z", time / 1000); }

std::string joined_names(const std::string& one, const std::string& other) {
  return one.empty() || other.empty() ? one + other : one + "\n" + other;
}

// By way of twice the size, so that black and white comes out as greys without being drawn whole in them.
Result<Raster> small_picture(const page::Page& page) {
  constexpr double longest_side = 1000;
  const Density density = page.density().known() ? page.density() : Density{1, 1};
  const double across = page.width() / density.x;
  const double down = page.height() / density.y;
  const auto side = [&](double inches) {
    return std::max(1U, static_cast<std::uint32_t>(longest_side * inches / std::max(across, down)));
  };
  document::Notes none;
  Result<Raster> picture =
      page::scale(page.pixels(), 2 * side(across), 2 * side(down), page::Enlarging::repeat, {});
  picture = picture ? document::in_format(*picture, PixelFormat::rgb8, {}, none) : picture;
  return picture ? page::scale(*picture, side(across), side(down), page::Enlarging::repeat, {}) : picture;
}

std::string result_words(const Fax& fax) {
  std::string status(name(fax.status));
  status[0] = static_cast<char>(status[0] - 'a' + 'A');
  const bool unknown = fax.outgoing && fax.confirmed < fax.pages && fax.in_doubt_until == fax.pages;
  return status + (fax.message.empty() ? "" : ": " + printable(fax.message, Escaping::question_mark, 300)) +
         (unknown ? "\nThe far end may have the whole fax, but did not confirm it." : "");
}

std::string page_words(const Fax& fax, const std::vector<Json>& attempts) {
  std::string words = fmt::format("{} of {} confirmed", fax.confirmed, fax.pages);
  bool repeated = false;
  bool monochrome = false;
  for (const Json& attempt : attempts) {
    for (const Json& page : attempt.value("pages_in_doubt", Json::array())) {
      repeated = repeated || page <= fax.confirmed;
    }
    for (const Json& page : attempt.at("pages")) {
      monochrome = monochrome || (page.at("confirmed") == true && page.at("lossless") == false &&
                                  page.at("coding") != "t43" && page.at("coding") != "jpeg");
    }
  }
  words += monochrome && fax.outgoing ? "; some or all in black and white" : "";
  return words +
         (repeated ? "\nA page was sent again after a call was cut, so the far end may have it twice." : "");
}

std::string call_words(const Json& call) {
  std::string words = fmt::format("{:.0f} s", call.at("line_seconds").get<double>());
  if (const int rate = call.at("bit_rate"); rate > 0) {
    words +=
        fmt::format(", {} bit/s, {} error correction", rate, call.at("ecm") == true ? "with" : "without");
  }
  return words;
}

}  // namespace

Result<Octets> cover_page(const Cover& cover, const Fax& fax, const Tenant& tenant,
                          const std::string& number) {
  const std::string& sender = !cover.from.empty()      ? cover.from
                              : !tenant.header.empty() ? tenant.header
                                                       : tenant.caller_name;
  return document::typeset({"Fax",
                            {{"To", joined_names(cover.to, number)},
                             {"From", joined_names(sender, fax.own_number)},
                             {"Date", os::local_time("%Y-%m-%d", fax.due / 1000)},
                             {"Pages", fax.pages == 0 ? "" : fmt::format("{} after this cover", fax.pages)},
                             {"Subject", cover.subject}},
                            cover.note},
                           {.text_on_letter = tenant.on_letter});
}

Result<Octets> receipt_page(const Fax& fax, const std::vector<std::string>& attempts, const Tenant& tenant,
                            const page::Page* page) {
  std::vector<Json> calls(attempts.size());
  std::ranges::transform(attempts, calls.begin(), parse_json);
  const std::string own =
      joined_names(tenant.header.empty() ? tenant.caller_name : tenant.header, fax.own_number);
  document::Sheet sheet{
      "Fax receipt",
      {{"Result", result_words(fax)},
       {"To", fax.outgoing ? fax.number : own},
       {"From", fax.outgoing ? own : fax.number},
       {"Remote ident", fax.options.remote_ident},
       {"Pages", page_words(fax, calls)},
       {fax.outgoing ? "Submitted" : "Answered", printed_time(fax.created)},
       {"Finished", printed_time(fax.finished)},
       {"Calls",
        calls.empty() ? "None" : fmt::format("{}; the last took {}", calls.size(), call_words(calls.back()))},
       {"Reference", fax.options.reference},
       {"ID", fax.id}}};
  if (page != nullptr) {
    Result<Raster> picture = small_picture(*page);
    if (!picture) {
      return picture.error();
    }
    sheet.picture = std::move(*picture);
  }
  sheet.draws_unknown_characters = true;
  return document::typeset(sheet, {.text_on_letter = tenant.on_letter});
}

}  // namespace huefax::server

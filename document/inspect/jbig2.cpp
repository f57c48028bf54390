#include <fmt/format.h>

#include <algorithm>

#include "document/inspect/report.hpp"
#include "t88/profile/checker.hpp"

namespace huefax::document {
namespace {

Json segment_json(const t88::SegmentSummary& segment) {
  const t88::SegmentHeader& header = segment.header;
  Json referred = Json::array();
  for (const t88::Reference& reference : header.references) {
    referred.push_back(reference.number);
  }
  return {
      {"number", header.number}, {"type", name_of(header.type)}, {"type_code", static_cast<int>(header.type)},
      {"page", header.page},     {"offset", segment.offset},     {"data_octets", header.data_length},
      {"refers_to", referred},   {"retained", header.retained},  {"detail", segment.detail}};
}

Json verdict_json(const t88::ProfileVerdict& verdict) {
  Json rows = Json::array();
  for (const t88::Breach& breach : verdict.breaches) {
    rows.push_back({{"row", static_cast<int>(breach.row)},
                    {"name", name_of(breach.row)},
                    {"segment", breach.segment},
                    {"offset", breach.offset},
                    {"segment_count", breach.count},
                    {"reason", printable(breach.reason)}});
  }
  return {{"profile", number_of(verdict.profile)},
          {"name", name_of(verdict.profile)},
          {"met", verdict.met},
          {"broken_rows", rows}};
}

// A stream need meet no profile but those that it declares.
void describe_profiles(Json& report, const t88::StreamReport& stream, Findings& findings) {
  Json declared = Json::array();
  for (const std::uint32_t code : stream.declared_profiles) {
    declared.push_back(fmt::format("0x{:08X}", code));
  }
  Json met = Json::array();
  Json verdicts = Json::array();
  for (const t88::ProfileVerdict& verdict : stream.profiles) {
    verdicts.push_back(verdict_json(verdict));
    if (verdict.met) {
      met.push_back(number_of(verdict.profile));
    }
    if (std::ranges::count(stream.declared_profiles, static_cast<std::uint32_t>(verdict.profile)) > 0 &&
        !verdict.breaches.empty()) {
      findings.add("T.88 7.4.12",
                   fmt::format("the stream declares profile {}, and breaks its row {}",
                               number_of(verdict.profile), static_cast<int>(verdict.breaches[0].row)));
    }
  }
  report["profiles_declared"] = std::move(declared);
  report["profiles_met"] = std::move(met);
  report["profiles"] = std::move(verdicts);
}

}  // namespace

Json describe_jbig2(Json& report, OctetView file, const Limits& limits, Findings& findings) {
  const t88::StreamReport stream = t88::check_stream(file, limits);
  if (stream.file) {
    report["organisation"] = stream.file->sequential ? "sequential" : "random access";
    report["pages_stated"] = stream.file->page_count ? Json(*stream.file->page_count) : Json();
    report["extended_template"] = stream.file->extended_templates;
  }
  report["dictionary_memory"] = stream.dictionary_memory;
  describe_profiles(report, stream, findings);
  for (const std::string& departure : stream.tolerated) {
    report["notes"].push_back(printable(departure));
  }
  for (const Error& error : stream.damage) {
    findings.add(error);
  }
  const std::size_t listed = std::min(stream.segments.size(), max_parts_listed);
  if (listed < stream.segments.size()) {
    report["segments_not_listed"] = stream.segments.size() - listed;
  }
  Json& segments = report["segments"] = Json::array();
  for (const t88::SegmentSummary& segment : std::span(stream.segments).first(listed)) {
    segments.push_back(segment_json(segment));
  }
  Json pages = Json::array();
  for (const t88::PageSummary& page : stream.pages) {
    pages.push_back({{"page", pages.size() + 1},
                     {"width", page.width},
                     {"height", page.height},
                     {"dpi", json_of(page.density)},
                     {"pixels", "bilevel"},
                     {"lossless", page.lossless},
                     {"stripes", page.stripes},
                     {"tallest_stripe", page.tallest_stripe},
                     {"octets", page.coded_octets}});
  }
  return pages;
}

}  // namespace huefax::document

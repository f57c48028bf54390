#include "t30/describe.hpp"

#include <fmt/format.h>

#include "t30/ecm.hpp"
#include "t30/private_options.hpp"
#include "t30/table2.hpp"

namespace huefax::t30 {
namespace {

void add(std::string& list, std::string_view item, bool wanted = true, std::string_view separator = ", ") {
  if (wanted && !item.empty()) {
    list += list.empty() ? "" : separator;
    list += item;
  }
}

std::string_view name(t4::Width width) {
  constexpr std::array<std::string_view, 3> names{"A4", "B4", "A3"};
  return names.at(static_cast<std::size_t>(width));
}

void add_features(std::string& list, EnumSet<t4::Feature> features) {
  for (const auto& row : table2::features) {
    add(list, row.words, features.has(row.feature));
  }
}

std::string describe(const Capabilities& offer) {
  std::string modems;
  for (const Modulation modulation : {Modulation::v17, Modulation::v29, Modulation::v27ter}) {
    add(modems, name(modulation), offer.modems.modulations.has(modulation), " ");
  }
  std::string codings;
  for (const t4::Coding coding : t4::standard_codings) {
    add(codings, t4::name(coding), offer.pages.codings.has(coding), " ");
  }
  std::string words;
  add(words, "has a document", offer.has_document);
  add(words, "cannot receive", !offer.can_receive);
  add(words, modems);
  add(words, "V.8", offer.v8);
  add(words, "internet-aware", offer.internet_aware);
  add(words, "ECM", offer.ecm);
  add(words, codings);
  add_features(words, offer.pages.features);
  add(words, fmt::format("up to {} wide", name(offer.pages.max_width)));
  return words;
}

std::string describe(const DcsReading& reading, bool on_v34) {
  const Selection& selection = reading.selection;
  const t4::PageFormat& format = selection.format;
  std::string words = on_v34 ? "V.34" : reading.internet_aware ? "internet-aware" : name(selection.rate);
  add(words, selection.short_frames ? "ECM in 64-octet frames" : "ECM", selection.ecm);
  add(words, t4::name(format.coding));
  add_features(words, format.features);
  add(words, fmt::format("{}x{} dpi", t4::facts(format.resolution).x, t4::facts(format.resolution).y));
  add(words, name(format.width));
  add(words, fmt::format("{} ms a row", selection.scan_line_ms), selection.scan_line_ms > 0);
  return words;
}

std::string describe(const PrivateOptions& options) {
  std::string profiles;
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    add(profiles, std::to_string(profile), options.t89_profiles.has(t4::t89_feature(profile)), " ");
  }
  std::string words = "Huefax";
  add(words, "T.503 document", options.t503_document);
  add(words, "JBIG2 in T.89 profile " + profiles, !profiles.empty());
  return words;
}

}  // namespace

std::string describe(const Frame& frame, bool on_v34) {
  using enum Fcf;
  switch (frame.fcf) {
    case dis:
    case dtc:
      return describe(read_dis(frame.fif));
    case dcs: {
      const Result<DcsReading> reading = read_dcs(frame.fif);
      return reading ? describe(*reading, on_v34) : reading.error().message;
    }
    case csi:
    case cig:
    case tsi:
    case sub:
    case sep:
      return identity_text(frame.fif);
    case nsf:
    case nsc:
    case nss: {
      const std::optional<PrivateOptions> options = read_private(frame.fif);
      return options ? describe(*options) : "";
    }
    case ctc: {
      const std::optional<Rate> rate = read_ctc(frame.fif);
      return rate ? name(*rate) : "";
    }
    case pps: {
      const std::optional<BlockEnd> end = read_pps(frame.fif);
      return end ? fmt::format("{}, page {}, block {}, frames: {}", name(end->post_page), end->page + 1,
                               end->block + 1, end->frame_count)
                 : "";
    }
    case eor:
      return frame.fif.empty() ? "" : name(fcf_of(frame.fif[0]));
    default:
      return "";
  }
}

}  // namespace huefax::t30

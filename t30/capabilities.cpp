#include "t30/capabilities.hpp"

#include <algorithm>

#include "t30/table2_bits.hpp"

namespace huefax::t30 {
namespace {

namespace bit = table2::bit;
using t4::Coding;
using table2::Bits;
using table2::Use;

// DIS names whole modems, so a cap between their top rates is rounded up.
Modems nearest_offer(const Modems& modems) {
  using enum Modulation;
  const auto reaches = [&](Modulation modulation, int slowest_gain) {
    return modems.has({modulation, slowest_gain});
  };
  if (reaches(v17, 12000) || (reaches(v17, 7200) && !modems.modulations.has(v29))) {
    return {.modulations = {v27ter, v29, v17}};
  }
  if (reaches(v29, 7200)) {
    return {.modulations = modems.modulations & EnumSet<Modulation>{v27ter, v29}};
  }
  return {.modulations = {v27ter}, .max_bits_per_second = reaches(v27ter, 4800) ? 14400 : 2400};
}

bool offers_cielab(const t4::PageCapabilities& pages) { return !(pages.codings & table2::cielab).empty(); }

void write_page_offer(const t4::PageCapabilities& pages, Bits& bits) {
  for (const auto& row : table2::codings) {
    bits.set(row.bit, pages.codings.has(row.coding));
  }
  for (const auto& row : table2::features) {
    bits.set(row.bit, pages.features.has(row.feature) && !(pages.codings & row.applies_to).empty());
  }
  // Table 2, note 25: whoever takes T.43 takes JPEG, and both start at 200 dpi.
  bits.set(bit::jpeg, offers_cielab(pages));
  bits.set(bit::fine, offers_cielab(pages));
  bool inch = offers_cielab(pages);
  for (const auto& row : table2::resolutions) {
    const bool colour = offers_cielab(pages) && pages.colour_resolutions.has(row.inch);
    bits.set(row.bit,
             colour || pages.bilevel_resolutions.has(row.inch) || pages.bilevel_resolutions.has(row.metric));
    bits.set(row.colour_bit, colour);
    inch = inch || pages.bilevel_resolutions.has(row.inch);
  }
  bits.set(bit::inch, inch);
  bits.set(bit::metric, inch || bits[bit::fine]);
  bits.put(table2::width, pages.max_width);
  bits.put(table2::length, pages.max_length);
}

t4::PageCapabilities read_page_offer(const Bits& bits) {
  t4::PageCapabilities pages;
  for (const auto& row : table2::codings) {
    pages.codings.set(row.coding, bits[row.bit] && (t4::is_bilevel(row.coding) || bits[bit::jpeg]));
  }
  for (const auto& row : table2::features) {
    pages.features.set(row.feature, bits[row.bit] && !(pages.codings & row.applies_to).empty());
  }
  for (const auto& row : table2::resolutions) {
    if (row.use != Use::colour && bits.allows(row.bit)) {
      // A machine from before bit 44 knows only the metric sizes, and they print the same.
      pages.bilevel_resolutions.set(row.inch, bits[bit::inch]);
      pages.bilevel_resolutions.set(row.metric);
    }
    const bool basic = row.inch == t4::Resolution::r200x200;
    if (row.use != Use::bilevel && offers_cielab(pages) &&
        (basic || (bits.allows(row.bit) && bits[row.colour_bit]))) {
      pages.colour_resolutions.set(row.inch);
    }
  }
  // The invalid width 11 is what early machines sent for A3.
  pages.max_width = bits.get(table2::width).value_or(t4::Width::a3);
  pages.max_length = bits.get(table2::length).value_or(t4::Length::a4);
  return pages;
}

EnumSet<Coding> selected_codings(const Bits& bits) {
  EnumSet<Coding> codings;
  for (const auto& row : table2::codings) {
    codings.set(row.coding, bits[row.bit]);
  }
  // spandsp selects T.85 with bit 79 alone.
  codings.set(Coding::t85, bits[bit::t85] || bits[bit::t85_any_stripe]);
  return codings;
}

// The finest that the bits name. The raster's own header has the last word for grey and colour.
t4::Resolution selected_resolution(const Bits& bits, Coding coding) {
  const bool bilevel = t4::is_bilevel(coding);
  t4::Resolution resolution = t4::Resolution::r200x200;
  for (const auto& row : table2::resolutions) {
    if (bilevel && row.use != Use::colour && bits.allows(row.bit)) {
      resolution = bits[bit::inch] ? row.inch : row.metric;
    } else if (!bilevel && row.use != Use::bilevel && bits[row.bit != bit::none ? row.bit : row.colour_bit]) {
      resolution = row.inch;
    }
  }
  return resolution;
}

}  // namespace

Octets write_dis(const Capabilities& capabilities) {
  Bits bits;
  bits.set(bit::receiver, capabilities.can_receive);
  bits.set(bit::has_document, capabilities.has_document);
  bits.put(table2::modems, nearest_offer(capabilities.modems));
  bits.set(bit::ecm, capabilities.ecm);
  bits.set(bit::prefers_short_frames, capabilities.ecm && capabilities.prefers_short_frames);
  bits.put(table2::scan_line_times,
           {capabilities.scan_line_times.standard_ms, capabilities.scan_line_times.fine_ms});
  bits.set(bit::half_scan_line_time, capabilities.scan_line_times.halved_at_superfine);
  bits.set(bit::subaddress, capabilities.takes_subaddress);
  bits.set(bit::password, capabilities.takes_password);
  bits.set(bit::selective_polling, capabilities.takes_polling_address);
  bits.set(bit::internet_aware, capabilities.internet_aware);
  bits.set(bit::v8, capabilities.v8);
  write_page_offer(capabilities.ecm ? capabilities.pages : without_ecm(capabilities.pages), bits);
  return bits.octets();
}

Capabilities read_dis(OctetView fif) {
  const Bits bits(fif);
  // Of the codes that are not assigned, those that begin 11 once added V.33 to these two.
  const Modems unassigned = bits[11] && bits[12]
                                ? Modems{.modulations = {Modulation::v27ter, Modulation::v29}}
                                : table2::modems.codes[0].value;
  ScanLineTimes scan_line_times = bits.get(table2::scan_line_times).value();
  scan_line_times.halved_at_superfine = bits[bit::half_scan_line_time];
  const t4::PageCapabilities pages = read_page_offer(bits);
  return {.can_receive = bits[bit::receiver],
          .has_document = bits[bit::has_document],
          .modems = bits.get(table2::modems).value_or(unassigned),
          .ecm = bits[bit::ecm],
          .prefers_short_frames = bits[bit::ecm] && bits[bit::prefers_short_frames],
          .scan_line_times = scan_line_times,
          .takes_subaddress = bits[bit::subaddress],
          .takes_password = bits[bit::password],
          .takes_polling_address = bits[bit::selective_polling],
          .pages = bits[bit::ecm] ? pages : without_ecm(pages),
          .internet_aware = bits[bit::internet_aware],
          .v8 = bits[bit::v8]};
}

Octets write_dcs(const Selection& selection) {
  const t4::PageFormat& format = selection.format;
  Bits bits;
  bits.set(bit::receiver);
  bits.put(table2::rate, selection.rate);
  bits.set(bit::internet_aware, selection.rate.internet_aware());
  bits.set(bit::ecm, selection.ecm);
  bits.set(bit::short_frames, selection.ecm && selection.short_frames);
  bits.put(table2::scan_line_times, {selection.scan_line_ms, selection.scan_line_ms});
  bits.set(bit::subaddress, selection.subaddress_sent);
  bits.set(bit::password, selection.password_sent);
  bits.put(table2::width, format.width);
  bits.put(table2::length, format.length);
  for (const auto& row : table2::codings) {
    bits.set(row.bit, row.coding == format.coding);
  }
  for (const auto& row : table2::features) {
    bits.set(row.bit, format.features.has(row.feature) && row.applies_to.has(format.coding));
  }
  for (const auto& row : table2::resolutions) {
    if (format.resolution == row.inch || format.resolution == row.metric) {
      bits.set(row.bit);
      bits.set(row.colour_bit, !t4::is_bilevel(format.coding));
      bits.set(bit::inch, format.resolution == row.inch);
    }
  }
  return bits.octets();
}

Result<DcsReading> read_dcs(OctetView fif) {
  const Bits bits(fif);
  if (bits.cut_short()) {
    return Error{ErrorKind::truncated, "DCS is cut short"};
  }
  const std::optional<Rate> rate = bits.get(table2::rate);
  if (!rate) {
    return Error{ErrorKind::corrupt, "DCS names no known rate"};
  }

  t4::PageFormat format;
  EnumSet<Coding> codings = selected_codings(bits);
  const auto* winner =
      std::ranges::find_if(table2::codings, [&](const auto& row) { return codings.has(row.coding); });
  format.coding = winner != table2::codings.end() ? winner->coding : Coding::mh;
  codings.set(format.coding, false);
  // T.85, JPEG and T.43 data open with a header that shows a wrong guess. MR and MMR data do not.
  if (format.coding == Coding::mmr && !codings.empty()) {
    return Error{ErrorKind::corrupt, "DCS selects both MR and MMR"};
  }
  for (const auto& row : table2::features) {
    format.features.set(row.feature, bits[row.bit] && row.applies_to.has(format.coding));
  }
  format.resolution = selected_resolution(bits, format.coding);
  format.width = bits.get(table2::width).value_or(t4::Width::a3);
  format.length = bits.get(table2::length).value_or(t4::Length::unlimited);

  const bool ecm = bits[bit::ecm] || t4::needs_ecm(format.coding);
  return DcsReading{.selection = {.rate = *rate,
                                  .ecm = ecm,
                                  .short_frames = ecm && bits[bit::short_frames],
                                  .scan_line_ms = bits.get(table2::scan_line_times).value().standard_ms,
                                  .subaddress_sent = bits[bit::subaddress],
                                  .password_sent = bits[bit::password],
                                  .format = format},
                    .ecm_inferred = ecm && !bits[bit::ecm],
                    .stray_coding_bits = !codings.empty(),
                    .internet_aware = bits[bit::internet_aware]};
}

Octets write_ctc(Rate rate) {
  Bits bits;
  bits.put(table2::rate, rate);
  return {bits.octets()[0], bits.octets()[1]};
}

std::optional<Rate> read_ctc(OctetView fif) {
  return fif.size() < 2 ? std::nullopt : Bits(fif).get(table2::rate);
}

t4::PageCapabilities without_ecm(t4::PageCapabilities pages) {
  for (const Coding coding : t4::standard_codings) {
    pages.codings.set(coding, pages.codings.has(coding) && !t4::needs_ecm(coding));
  }
  pages.codings.set(Coding::jbig2, false);
  pages.colour_resolutions = {};
  pages.features = {};
  return pages;
}

int scan_line_ms(const ScanLineTimes& times, t4::Resolution resolution) {
  const int rows_per_inch = t4::facts(resolution).y;
  if (rows_per_inch <= 100) {
    return times.standard_ms;
  }
  // DCS has no code between 0 and 5 ms.
  const bool halved = rows_per_inch >= 391 && times.halved_at_superfine && times.fine_ms >= 10;
  return halved ? times.fine_ms / 2 : times.fine_ms;
}

}  // namespace huefax::t30

#pragma once

#include <optional>

#include "base/octets.hpp"
#include "t30/rates.hpp"
#include "t4/page_format.hpp"

// The FIF of DIS, DTC, DCS and CTC (T.30 Table 2), as values.
namespace huefax::t30 {

// The least time that a row must take without ECM, by vertical resolution.
struct ScanLineTimes {
  int standard_ms = 0;
  int fine_ms = 0;
  bool halved_at_superfine = false;

  bool operator==(const ScanLineTimes&) const = default;
};

// DIS and DTC.
struct Capabilities {
  bool can_receive = true;
  bool has_document = false;
  Modems modems;
  bool ecm = false;
  bool prefers_short_frames = false;
  ScanLineTimes scan_line_times;
  bool takes_subaddress = false;
  bool takes_password = false;
  bool takes_polling_address = false;
  t4::PageCapabilities pages;
  bool internet_aware = false;
  bool v8 = false;  // CI would be answered with ANSam

  bool operator==(const Capabilities&) const = default;
};

// DCS.
struct Selection {
  Rate rate;
  bool ecm = false;
  bool short_frames = false;  // 64 octets, not 256
  int scan_line_ms = 0;
  bool subaddress_sent = false;
  bool password_sent = false;
  t4::PageFormat format;

  bool operator==(const Selection&) const = default;
};

// Adds the bits that others depend on: offering T.43 offers JPEG and 200 dpi. Leaves out what needs a missing
// ECM.
Octets write_dis(const Capabilities& capabilities);

// Absent bits are zero, unknown ones are ignored, and so is an offer whose prerequisite is missing.
Capabilities read_dis(OctetView fif);

Octets write_dcs(const Selection& selection);

struct DcsReading {
  Selection selection;
  bool ecm_inferred = false;       // the coding needs ECM, but its bit was clear
  bool stray_coding_bits = false;  // beside a coding whose data names itself
  bool internet_aware = false;     // the selection has the rate that holds if that was not offered
};
Result<DcsReading> read_dcs(OctetView fif);

Octets write_ctc(Rate rate);
std::optional<Rate> read_ctc(OctetView fif);

// What is left of an offer in a call without ECM.
t4::PageCapabilities without_ecm(t4::PageCapabilities pages);

// The value for DCS.
int scan_line_ms(const ScanLineTimes& times, t4::Resolution resolution);

}  // namespace huefax::t30

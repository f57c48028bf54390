#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/octets.hpp"

// HDLC frames of T.30 5.3, without flags or FCS.
namespace huefax::t30 {

// The facsimile control field as sent LSB first, without the X bit (5.3.6.1).
enum class Fcf : std::uint8_t {
  // clang-format off
  dis = 0x80, csi = 0x40, nsf = 0x20,
  dtc = 0x81, cig = 0x41, nsc = 0x21, pwd = 0xC1, sep = 0xA1, psa = 0x61, cia = 0xE1, isp = 0x11,
  dcs = 0x82, tsi = 0x42, nss = 0x22, sub = 0xC2, sid = 0xA2, tsa = 0x62, ira = 0xE2, ctc = 0x12,
  cfr = 0x84, ftt = 0x44, ctr = 0xC4, csa = 0x24,
  fcd = 0x06, rcp = 0x86,
  eom = 0x8E, mps = 0x4E, eop = 0x2E, pri_eom = 0x9E, pri_mps = 0x5E, pri_eop = 0x3E,
  eos = 0x1E, pps = 0xBE, eor = 0xCE, rr = 0x6E,
  mcf = 0x8C, rtp = 0xCC, rtn = 0x4C, pip = 0xAC, pin = 0x2C, ppr = 0xBC, rnr = 0xEC, err = 0x1C, fdm = 0xFC,
  dcn = 0xFA, crp = 0x1A, fnv = 0xCA, tnr = 0xEA, tr = 0x6A,
  null = 0x00,  // in PPS and EOR: the page goes on
  // clang-format on
};

struct Frame {
  Frame() = default;
  explicit Frame(Fcf control, Octets information = {}) : fcf(control), fif(std::move(information)) {}

  Fcf fcf = Fcf::null;
  Octets fif;

  bool operator==(const Frame&) const = default;
};

// X is set by the side that received a valid DIS; the frames that identify a terminal have no X.
std::uint8_t fcf_octet(Fcf fcf, bool x_bit);
Fcf fcf_of(std::uint8_t octet);

Octets serialise(const Frame& frame, bool x_bit, bool final);
std::optional<Frame> parse_frame(OctetView octets);

// "DIS", "PRI-EOP"; an unknown value as "FCF-xx".
std::string name(Fcf fcf);
std::optional<Fcf> fcf_named(std::string_view upper_case_name);

// Whether the frame leads up to a command, as TSI does to DCS, and is not one itself.
bool is_preliminary(Fcf fcf);

// MPS, EOM or EOP for those and their PRI forms; nothing for any other frame.
std::optional<Fcf> post_page_meaning(Fcf fcf);

// The FIF of CSI, TSI, CIG, SUB, SEP, PWD and SID: 20 characters, the last first (5.3.6.2.4).
inline constexpr std::size_t identity_length = 20;
Octets identity_field(std::string_view text);

// Trimmed, bounded, and with "?" for whatever is not printable ASCII.
std::string identity_text(OctetView field);

}  // namespace huefax::t30

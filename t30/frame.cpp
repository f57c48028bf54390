#include "t30/frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace huefax::t30 {
namespace {

constexpr std::uint8_t address = 0xFF;
constexpr std::uint8_t control_field = 0x03;
constexpr std::uint8_t final_bit = 0x10;
constexpr std::uint8_t x_mask = 0x01;

struct NamedFcf {
  Fcf fcf;
  std::string_view name;
};

using enum Fcf;
constexpr std::array<NamedFcf, 50> fcf_names{{
    {dis, "DIS"},         {csi, "CSI"}, {nsf, "NSF"}, {dtc, "DTC"},         {cig, "CIG"},
    {nsc, "NSC"},         {pwd, "PWD"}, {sep, "SEP"}, {psa, "PSA"},         {cia, "CIA"},
    {isp, "ISP"},         {dcs, "DCS"}, {tsi, "TSI"}, {nss, "NSS"},         {sub, "SUB"},
    {sid, "SID"},         {tsa, "TSA"}, {ira, "IRA"}, {ctc, "CTC"},         {cfr, "CFR"},
    {ftt, "FTT"},         {ctr, "CTR"}, {csa, "CSA"}, {fcd, "FCD"},         {rcp, "RCP"},
    {eom, "EOM"},         {mps, "MPS"}, {eop, "EOP"}, {pri_eom, "PRI-EOM"}, {pri_mps, "PRI-MPS"},
    {pri_eop, "PRI-EOP"}, {eos, "EOS"}, {pps, "PPS"}, {eor, "EOR"},         {rr, "RR"},
    {mcf, "MCF"},         {rtp, "RTP"}, {rtn, "RTN"}, {pip, "PIP"},         {pin, "PIN"},
    {ppr, "PPR"},         {rnr, "RNR"}, {err, "ERR"}, {fdm, "FDM"},         {dcn, "DCN"},
    {crp, "CRP"},         {fnv, "FNV"}, {tnr, "TNR"}, {tr, "TR"},           {null, "NULL"},
}};

constexpr bool has_x_bit(std::uint8_t octet) {
  const unsigned group = octet & 0x0EU;
  return group != 0x00 && group != 0x06;
}

}  // namespace

std::uint8_t fcf_octet(Fcf fcf, bool x_bit) {
  const auto octet = static_cast<std::uint8_t>(fcf);
  return x_bit && has_x_bit(octet) ? octet | x_mask : octet;
}

Fcf fcf_of(std::uint8_t octet) { return static_cast<Fcf>(has_x_bit(octet) ? octet & ~x_mask : octet); }

Octets serialise(const Frame& frame, bool x_bit, bool final) {
  Octets octets(3 + frame.fif.size());
  octets[0] = address;
  octets[1] = final ? control_field | final_bit : control_field;
  octets[2] = fcf_octet(frame.fcf, x_bit);
  std::ranges::copy(frame.fif, octets.begin() + 3);
  return octets;
}

std::optional<Frame> parse_frame(OctetView octets) {
  if (octets.size() < 3 || octets[0] != address || (octets[1] & ~final_bit) != control_field) {
    return std::nullopt;
  }
  return Frame(fcf_of(octets[2]), Octets(octets.begin() + 3, octets.end()));
}

std::string name(Fcf fcf) {
  const auto* found = std::ranges::find(fcf_names, fcf, &NamedFcf::fcf);
  return found != fcf_names.end() ? std::string(found->name)
                                  : fmt::format("FCF-{:02x}", static_cast<int>(fcf));
}

std::optional<Fcf> fcf_named(std::string_view upper_case_name) {
  const auto* found = std::ranges::find(fcf_names, upper_case_name, &NamedFcf::name);
  return found != fcf_names.end() ? std::optional(found->fcf) : std::nullopt;
}

bool is_preliminary(Fcf fcf) {
  constexpr std::array preliminaries{csi, nsf, cig, nsc, pwd, sep, psa, cia,
                                     isp, tsi, nss, sub, sid, tsa, ira, csa};
  return std::ranges::find(preliminaries, fcf) != preliminaries.end();
}

std::optional<Fcf> post_page_meaning(Fcf fcf) {
  switch (fcf) {
    case mps:
    case pri_mps:
      return mps;
    case eom:
    case pri_eom:
    case eos:  // ends one of several polled documents, and returns to phase B as EOM does
      return eom;
    case eop:
    case pri_eop:
      return eop;
    default:
      return std::nullopt;
  }
}

Octets identity_field(std::string_view text) {
  text = text.substr(0, identity_length);
  Octets field(identity_length, ' ');
  std::copy(text.rbegin(), text.rend(), field.begin());
  return field;
}

std::string identity_text(OctetView field) {
  field = field.first(std::min(field.size(), identity_length));
  std::string text(field.rbegin(), field.rend());
  constexpr std::string_view padding(" \0", 2);
  text.erase(0, text.find_first_not_of(padding));
  text.erase(text.find_last_not_of(padding) + 1);
  return printable(text, Escaping::question_mark);
}

}  // namespace huefax::t30

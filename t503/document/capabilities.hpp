#pragma once

#include "base/octets.hpp"
#include "t503/ber/ber.hpp"
#include "t503/document/characteristics.hpp"

// ApplicationCapabilities (T.503 C.7.1), the user data of CDCL and RDCLP, and their negotiation.
namespace huefax::t503 {

inline constexpr ber::Tag capabilities_tag = ber::context(4);

struct Capabilities {
  Octets profile{0x02, 0x08};  // Table C.3, Note 1: 02 is Group 4, 05 JPEG and 08 T.43
  Octets architecture_class{0x00};
  bool t43_coding = true;  // types-of-coding holds {0 0 20 43 0}
  Characteristics values;
};

// The whole APDU. All that we can offer fits the 512 octets of a session's user data.
Octets encode_capabilities(const Capabilities& capabilities);

// Skips members and values that Annex C does not know.
Result<Capabilities> decode_capabilities(OctetView apdu);
Result<Capabilities> decode_capabilities(const ber::Element& apdu);

// Fails, as `unsupported`, unless they name T.43 in formatted documents.
Status check_annex_c(const Capabilities& capabilities);

// All that we decode, as the planner sees it.
t4::PageCapabilities all_page_capabilities();

// What a terminal that takes these pages offers: profile 0208, and for `custom_gamut` the three wider ranges
// that the planner uses.
Capabilities offer(const t4::PageCapabilities& pages);

// The same for the pages that may follow this DCS.
Capabilities offer(const t4::PageFormat& format);

// What both have: the sender's view, from its CDCL and the RDCLP. It is the profile for the document.
// Fails as check_annex_c does.
Result<Capabilities> agree(const Capabilities& ours, const Capabilities& theirs);

// A receiver's RDCLP: as agree(offer(pages), asked), but with `custom_gamut` it takes any scaling asked for.
Result<Capabilities> answer(const t4::PageCapabilities& pages, const Capabilities& asked);

// What the planner may send. Where its coarser terms cannot say exactly what was agreed, they say less:
// - B4 needs B4 of variable height, and A3 needs both B4 and A3 so.
// - 12-bit grey beside 8-bit colour gives only the colour.
// - An offer allows just the scalings that it lists, so `custom_gamut` needs all that the planner uses, and
//   that of `original`, the entity that the page may be passed on as.
// - C.7.1 has no member for an illuminant, so there is never `custom_illuminant`.
// T.43 is the only coding: ask for it by name, or the planner gives a black and white page MH.
t4::PageCapabilities page_capabilities(const Characteristics& agreed, OctetView original = {});

}  // namespace huefax::t503

#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "t30/frame.hpp"
#include "t30/receive/page_assembler.hpp"
#include "t30/signals.hpp"
#include "t4/hidden_rows.hpp"
#include "t4/page_format.hpp"

namespace huefax::analysis {

// One of a recording's two channels. It may hold either end of the call, or both, or an echo of the other.
using Side = std::size_t;
inline constexpr Side side_count = 2;

// What the recording has of one page, from one side.
struct Copy : t30::PageAssembler {
  bool followed_promptly = false;  // by a command, so that a lack of RTC is its sender's habit
};

// A page that crossed the line. With no copies, only the signals around it show that it did.
struct CrossedPage {
  std::optional<t4::PageFormat> format;  // none if its DCS is not in the recording
  bool ecm = false;
  std::vector<Copy> copies;
  t30::Fcf post_page = t30::Fcf::null;  // MPS, EOM or EOP, if that was heard
};

// Whether this response to the end of a page says that the receiver has it.
constexpr bool confirms(t30::Fcf response) {
  return response == t30::Fcf::mcf || response == t30::Fcf::rtp || response == t30::Fcf::pip;
}
constexpr bool rejects(t30::Fcf response) { return response == t30::Fcf::rtn || response == t30::Fcf::pin; }

}  // namespace huefax::analysis

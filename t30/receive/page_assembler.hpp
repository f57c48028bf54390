#pragma once

#include "t30/ecm.hpp"
#include "t30/receive/burst.hpp"

namespace huefax::t30 {

// Puts one page's octets together, for a receiver or a replay. With ECM, a BlockTracker gives it the blocks.
struct PageAssembler {
  // Without ECM. Whether both this page and the burst end with RTC, so that the burst is another page.
  bool is_followed_by(const Burst& burst) const;
  // True if the burst begins the page, in place of any noise before it. Otherwise it is noise, or goes on
  // from a page that broke off.
  bool add_data(Burst burst, std::size_t most_octets);

  // A coding that cannot pick up again has no use for what follows a hole.
  void add_block(const BlockAssembly& block, bool past_holes);

  Octets octets;
  bool has_holes = false;
  // Without ECM.
  std::vector<t4::Erasure> erasures;
  std::optional<Instant> ended_without_rtc;
  int signals = 0;  // too long or too clear to have been noise
};

}  // namespace huefax::t30

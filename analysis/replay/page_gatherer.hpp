#pragma once

#include <array>

#include "analysis/replay/page_keeper.hpp"
#include "t30/ecm.hpp"
#include "t30/receive/block_tracker.hpp"

namespace huefax::analysis {

// Drives the receiver's page assembler for one who only listens. It can ask for nothing again, and may have
// missed what the receiver heard, or heard what it missed.
class PageGatherer {
 public:
  PageGatherer(PageKeeper& keeper, const Limits& limits) : keeper_(keeper), limits_(limits) {}

  void set_format(const std::optional<t4::PageFormat>& format) { format_ = format; }

  void add(Side side, t30::Burst burst);
  // MPS, EOM or EOP without ECM, whose flags began then.
  void hear_post_page(t30::Fcf meaning, Instant began);
  void hear_pps(const t30::BlockEnd& end);
  void hear_response(t30::Fcf response);
  // CFR or FTT: what came before it was TCF.
  void forget_image();
  // DCS, DCN or the recording's end: there will be no more of the page in hand.
  void close();

 private:
  void close_non_ecm(t30::Fcf post_page, std::optional<Instant> command_began = std::nullopt);
  void close_unannounced();
  void begin_block(const t30::BlockEnd& end);
  void close_block();
  void close_ecm_page(t30::Fcf post_page);

  PageKeeper& keeper_;
  Limits limits_;
  std::optional<t4::PageFormat> format_;

  std::array<std::optional<Copy>, side_count> copies_;
  bool image_sensed_ = false;  // since the last command
  t30::Fcf last_post_page_ = t30::Fcf::null;

  t30::BlockTracker blocks_{false};
  bool loose_in_pieces_ = false;            // the frames since the last PPS are not one unbroken burst
  std::optional<t30::BlockEnd> block_end_;  // of the block that is open
  std::optional<t30::BlockEnd> last_block_end_;
  std::optional<Copy> ecm_page_;
  bool block_abandoned_ = false;  // in this page, by EOR
};

}  // namespace huefax::analysis

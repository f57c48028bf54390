#pragma once

#include <array>
#include <map>

#include "analysis/replay/page_keeper.hpp"
#include "t30/ecm.hpp"

namespace huefax::analysis {

// Puts pages together from bursts and the frames between them. It can ask for nothing again, and may have
// missed what the receiver heard, or heard what it missed.
class PageGatherer {
 public:
  PageGatherer(PageKeeper& keeper, const Limits& limits) : keeper_(keeper), limits_(limits) {}

  void set_format(const std::optional<t4::PageFormat>& format) { format_ = format; }

  void add(Burst burst);
  // MPS, EOM or EOP without ECM, whose flags began then.
  void hear_post_page(t30::Fcf meaning, Instant began);
  void hear_pps(const t30::BlockEnd& end);
  void hear_response(t30::Fcf response);
  // CFR or FTT: what came before it was TCF.
  void forget_image();
  // DCS, DCN or the recording's end: there will be no more of the page in hand.
  void close();

 private:
  using Frames = std::map<std::uint8_t, Octets>;  // the FIFs of FCD, by number
  struct NonEcmCopy {
    Copy copy;
    Instant ended;
    bool outlasted = false;  // by more of an image carrier
  };

  void add_data(Burst burst);
  void close_non_ecm(t30::Fcf post_page, std::optional<Instant> command_began);

  void add_frame(Octets fif);
  bool contradicts(const Frames& block) const;
  void settle_frames();
  void begin_block(const t30::BlockEnd& end);
  void close_block();
  void close_ecm_page(t30::Fcf post_page);

  PageKeeper& keeper_;
  Limits limits_;
  std::optional<t4::PageFormat> format_;

  std::array<std::optional<NonEcmCopy>, side_count> copies_;
  bool image_sensed_ = false;  // since the last command
  t30::Fcf last_post_page_ = t30::Fcf::null;

  Frames loose_;                  // frames whose PPS has yet to say which block they are of
  bool loose_in_pieces_ = false;  // they are not one unbroken burst
  Frames block_;
  bool block_open_ = false;
  std::optional<t30::BlockEnd> block_end_;
  Frames last_block_;
  std::optional<t30::BlockEnd> last_block_end_;
  std::optional<Copy> ecm_page_;
  bool block_abandoned_ = false;  // in this page, by EOR
};

}  // namespace huefax::analysis

#pragma once

#include <utility>

#include "t30/ecm.hpp"

namespace huefax::t30 {

// Tells which block each frame is of. A frame has only its number in a block, and a sender that takes a late
// response for the present one repeats frames that we have confirmed, or goes on from a block that we have
// not. Some senders never advance their counters, so the frames themselves are compared too.
class BlockTracker {
 public:
  enum class Finding {
    repeat,      // the block that was closed last
    incomplete,  // request() says what it lacks
    complete,    // to be closed
    abandoned,   // the sender has gone on without a block that we lack
  };

  // One who can ask for frames again gives up those that may be of the block before. A listener cannot.
  explicit BlockTracker(bool can_ask_again) : can_ask_again_(can_ask_again) {}

  // What comes after DCS follows on from nothing.
  void restart();

  void begin_burst() { ++bursts_; }
  // `again` for a frame that we hold already, in this block or the last.
  BlockAssembly::Added add(OctetView fcd_fif);
  // `image_sensed`: since our last response. `mcf_repeated`: so the sender may have a spare one.
  Finding hear_pps(const BlockEnd& end, bool image_sensed, bool mcf_repeated);

  bool is_open() const { return open_ && !is_repeat_so_far(); }
  // Whether anything has come that is not of the block closed last.
  bool holds_frames() const {
    return is_open() || (!loose_.empty() && !(last_ && loose_.repeats(last_->frames)));
  }
  FrameMap request() const { return open_->frames.request(); }
  bool counters_stuck() const { return counters_ == Counters::stuck; }
  // Whether the counters have passed over a whole page.
  bool page_skipped() const { return page_skipped_; }

  // Gives up what there is of the block under way. It stays valid until the next.
  const BlockAssembly& close();
  const BlockAssembly& loose() const { return loose_; }
  // After `abandoned`: the frames that came with that PPS, and a listener's way to go on with them.
  const BlockAssembly& strays() const { return strays_; }
  void go_on_from(const BlockEnd& end);

 private:
  struct Block {
    BlockEnd end;
    BlockAssembly frames;
    int requests = 0;  // PPRs that it drew
  };
  enum class Counters { unproven, advancing, stuck };

  bool is_repeat_so_far() const;
  bool follows_last_block(const BlockEnd& end, bool mcf_repeated);

  bool can_ask_again_;
  BlockAssembly loose_;  // since the last PPS, which has yet to say what block they are of
  int bursts_ = 0;
  bool overrun_ = false;  // they were of two blocks, neither of which we had
  std::optional<Block> open_;
  std::optional<Block> last_;
  BlockAssembly strays_;

  Counters counters_ = Counters::unproven;
  bool blocks_count_through_pages_ = false;
  bool page_skipped_ = false;
};

}  // namespace huefax::t30

#pragma once

#include <algorithm>
#include <bitset>
#include <optional>
#include <vector>

#include "t30/frame.hpp"
#include "t30/signals.hpp"

// The data of error correction mode (T.30 Annex A, T.4 Annex A): blocks, their frames and the maps of them.
namespace huefax::t30 {

inline constexpr std::size_t frames_per_block = 256;
inline constexpr std::size_t long_frame_octets = 256;
inline constexpr std::size_t short_frame_octets = 64;
inline constexpr std::size_t rcp_count = 3;

using FrameMap = std::bitset<frames_per_block>;

// The FIF of PPS.
struct BlockEnd {
  Fcf post_page = Fcf::null;  // null in mid-page
  std::uint8_t page = 0;
  std::uint8_t block = 0;
  std::size_t frame_count = 1;

  bool same_block(const BlockEnd& other) const {
    return post_page == other.post_page && page == other.page && block == other.block;
  }
};

Octets write_pps(const BlockEnd& end, bool x_bit);
std::optional<BlockEnd> read_pps(OctetView fif);

Octets write_ppr(const FrameMap& wanted);
std::optional<FrameMap> read_ppr(OctetView fif);

FrameMap first_frames(std::size_t count);

// The chosen FCD frames of a block, then three RCP.
std::vector<Octets> block_burst(OctetView block, std::size_t frame_octets, const FrameMap& chosen);

// How long a block of 256 full frames may last on the line.
Duration longest_block(Rate rate);

// A block as it comes together at the receiver, over one burst or many.
class BlockAssembly {
 public:
  enum class Added { fresh, again, impossible };

  Added add(OctetView fcd_fif);

  // Senders differ on what a resend's PPS counts, so the largest count stands.
  void expect(std::size_t frame_count) { frame_count_ = std::max(frame_count_, frame_count); }

  bool empty() const { return held_.none(); }

  // The frames to ask for. A short frame is in order only as the last.
  FrameMap missing() const;

  // The same, with the frames past the block's end set, as PPR has them.
  FrameMap request() const { return missing() | ~first_frames(frame_count_); }

  std::size_t frame_count() const { return frame_count_; }

  bool holds(OctetView fcd_fif) const { return std::ranges::equal(fcd_fif.subspan(1), frames_[fcd_fif[0]]); }
  // Whether each of its frames is in the other too.
  bool repeats(const BlockAssembly& earlier) const;
  // Whether the two cannot be of one block.
  bool contradicts(const BlockAssembly& other) const;
  bool contradicts(OctetView fcd_fif) const;

  void merge(const BlockAssembly& more);
  void remove_repeats_of(const BlockAssembly& earlier);

  // Appends what there is; a coding that cannot resynchronise has no use for what follows a hole.
  void append_to(Octets& page, bool past_holes) const;

 private:
  bool contradicts(std::size_t number, OctetView data) const;
  Added add(std::size_t number, OctetView data);

  std::vector<Octets> frames_ = std::vector<Octets>(frames_per_block);
  FrameMap held_;
  std::size_t frame_count_ = 0;
};

}  // namespace huefax::t30

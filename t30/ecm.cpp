#include "t30/ecm.hpp"

#include <utility>

#include "t30/rates.hpp"

namespace huefax::t30 {

Octets write_pps(const BlockEnd& end, bool x_bit) {
  return {fcf_octet(end.post_page, x_bit), end.page, end.block,
          static_cast<std::uint8_t>(end.frame_count - 1)};
}

std::optional<BlockEnd> read_pps(OctetView fif) {
  if (fif.size() < 4) {
    return std::nullopt;
  }
  const Fcf post_page = fif[0] <= 1 ? Fcf::null : fcf_of(fif[0]);  // some senders put X in NULL too
  if (post_page != Fcf::null && !post_page_meaning(post_page)) {
    return std::nullopt;
  }
  return BlockEnd{.post_page = post_page, .page = fif[1], .block = fif[2], .frame_count = fif[3] + 1U};
}

Octets write_ppr(const FrameMap& wanted) {
  Octets fif(frames_per_block / 8);
  for (std::size_t number = 0; number < frames_per_block; ++number) {
    fif[number / 8] |= static_cast<std::uint8_t>(wanted[number] ? 1U << number % 8 : 0U);
  }
  return fif;
}

std::optional<FrameMap> read_ppr(OctetView fif) {
  if (fif.size() < frames_per_block / 8) {
    return std::nullopt;
  }
  FrameMap wanted;
  for (std::size_t number = 0; number < frames_per_block; ++number) {
    wanted[number] = (fif[number / 8] >> number % 8 & 1) != 0;
  }
  return wanted;
}

FrameMap first_frames(std::size_t count) { return ~FrameMap() >> (frames_per_block - count); }

std::vector<Octets> block_burst(OctetView block, std::size_t frame_octets, const FrameMap& chosen) {
  std::vector<Octets> burst;
  for (std::size_t number = 0; number * frame_octets < block.size(); ++number) {
    if (chosen[number]) {
      const OctetView rest = block.subspan(number * frame_octets);
      Octets frame = serialise(Frame(Fcf::fcd, {static_cast<std::uint8_t>(number)}), false, false);
      append(frame, rest.first(std::min(frame_octets, rest.size())));
      burst.push_back(std::move(frame));
    }
  }
  burst.insert(burst.end(), rcp_count, serialise(Frame(Fcf::rcp), false, false));
  return burst;
}

Duration longest_block(Rate rate) {
  constexpr std::size_t framing_octets = 7;
  // Stuffing adds at most one bit to five.
  return time_for(frames_per_block * (long_frame_octets + framing_octets) * 6 / 5, rate.bits_per_second);
}

BlockAssembly::Added BlockAssembly::add(OctetView fcd_fif) {
  if (fcd_fif.size() < 2 || fcd_fif.size() > 1 + long_frame_octets) {
    return Added::impossible;
  }
  return add(fcd_fif[0], fcd_fif.subspan(1));
}

BlockAssembly::Added BlockAssembly::add(std::size_t number, OctetView data) {
  if (data.size() <= frames_[number].size()) {
    return Added::again;
  }
  frames_[number].assign(data.begin(), data.end());
  held_.set(number);
  expect(number + 1);
  return Added::fresh;
}

FrameMap BlockAssembly::missing() const {
  // Either size is taken, whatever DCS said.
  const bool long_frames =
      std::ranges::any_of(frames_, [](const Octets& frame) { return frame.size() > short_frame_octets; });
  const std::size_t full = long_frames ? long_frame_octets : short_frame_octets;
  FrameMap wanted;
  for (std::size_t number = 0; number < frame_count_; ++number) {
    wanted[number] = number + 1 < frame_count_ ? frames_[number].size() != full : !held_[number];
  }
  return wanted;
}

bool BlockAssembly::repeats(const BlockAssembly& earlier) const {
  for (std::size_t number = 0; number < frames_per_block; ++number) {
    if (held_[number] && frames_[number] != earlier.frames_[number]) {
      return false;
    }
  }
  return true;
}

// A frame that was cut short gives way to a longer one, and proves nothing.
bool BlockAssembly::contradicts(std::size_t number, OctetView data) const {
  return data.size() == frames_[number].size() && !std::ranges::equal(data, frames_[number]);
}

bool BlockAssembly::contradicts(OctetView fcd_fif) const {
  return !fcd_fif.empty() && contradicts(fcd_fif[0], fcd_fif.subspan(1));
}

bool BlockAssembly::contradicts(const BlockAssembly& other) const {
  for (std::size_t number = 0; number < frame_count_; ++number) {
    if (other.contradicts(number, frames_[number])) {
      return true;
    }
  }
  return false;
}

void BlockAssembly::merge(const BlockAssembly& more) {
  for (std::size_t number = 0; number < more.frame_count_; ++number) {
    add(number, more.frames_[number]);
  }
}

void BlockAssembly::remove_repeats_of(const BlockAssembly& earlier) {
  const std::size_t count = std::exchange(frame_count_, 0);
  for (std::size_t number = 0; number < count; ++number) {
    if (frames_[number] == earlier.frames_[number]) {
      frames_[number].clear();
      held_.reset(number);
    } else if (held_[number]) {
      expect(number + 1);
    }
  }
}

void BlockAssembly::append_to(Octets& page, bool past_holes) const {
  for (std::size_t number = 0; number < frame_count_ && (past_holes || held_[number]); ++number) {
    append(page, frames_[number]);
  }
}

}  // namespace huefax::t30

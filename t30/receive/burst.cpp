#include "t30/receive/burst.hpp"

#include "t30/ecm.hpp"
#include "t30/rates.hpp"

namespace huefax::t30 {

bool Burst::add_frame(OctetView octets) {
  constexpr std::size_t most_frames = 4 * frames_per_block;
  std::optional<Frame> frame = parse_frame(octets);
  if (frame && frame->fcf == Fcf::fcd && frames.size() < most_frames) {
    frames.push_back(std::move(frame->fif));
    return true;
  }
  closed_by_rcp = closed_by_rcp || (frame && frame->fcf == Fcf::rcp);
  bad_frames += closed_by_rcp ? 0 : 1;
  return false;
}

void Burst::add_data(const ImageData& more) {
  t4::add_erasure(erasures, {data.size(), more.erased_bits});
  append(data, more.octets);
}

std::optional<Rate> Burst::measure_internet_rate() const {
  if (ended - began < std::chrono::milliseconds(50)) {
    return std::nullopt;
  }
  std::int64_t bits = 0;
  for (const Octets& frame : frames) {
    bits += 8 * std::ssize(frame);
  }
  const auto thousands = static_cast<int>(std::chrono::milliseconds(bits) / (ended - began));
  return Rate{Modulation::internet, std::max(1000 * thousands, slowest_internet_rate.bits_per_second)};
}

}  // namespace huefax::t30

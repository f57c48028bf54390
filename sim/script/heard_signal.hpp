#pragma once

#include "sim/script/script.hpp"

namespace huefax::sim {

// A tone, a frame or an image burst of the terminal's.
struct HeardSignal {
  std::string name;  // as a script has it
  Instant noticed;   // the carrier or the tone
  t30::Frame frame;
  // Its burst's control frames, whole, and when the first of them had come.
  std::vector<Octets> burst;
  Instant first_frame_at;
  Octets data;                       // of TCF, a page without ECM, or a V.8 menu
  std::vector<Octets> image_frames;  // the FIF of each FCD
  std::size_t rcp_count = 0;
  bool untrained = false;

  // Tones, V.8 and frames such as TSI are passed over, unless the script asks for them.
  bool is_incidental() const;
};

// Each gives the first way in which the signal is wrong, if there is one.
std::optional<std::string> difference(const ExpectStep& expected, const HeardSignal& heard);
std::optional<std::string> difference_in_bits(const std::vector<int>& wanted, bool any,
                                              const t30::Frame& frame);
std::optional<std::string> fault_in_framing(const HeardSignal& heard, Role from);

}  // namespace huefax::sim

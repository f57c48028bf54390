#pragma once

#include <cstdint>

#include "modem/hdlc.hpp"

namespace huefax::bench {

// What a V.17 receiver would make of the bits if it knew the timing, phase and gain, and searched the whole
// trellis with exact distances. The noise is white over 0 to 4 kHz, and there is no G.711.
modem::BitString receive_ideally(int bits_per_second, const modem::BitString& bits, double snr_db,
                                 std::uint64_t seed);

}  // namespace huefax::bench

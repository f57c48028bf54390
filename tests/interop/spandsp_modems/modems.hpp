#pragma once

#include <span>
#include <vector>

#include "modem/hdlc.hpp"
#include "modem/spandsp.hpp"
#include "t30/signals.hpp"

// spandsp 0.0.6's V.17, V.29 and V.27ter, as peers.
namespace huefax::test {

// Cures its short training and its V.27ter clock.
void work_around_defects(v17_rx_state_t& v17, v27ter_rx_state_t& v27ter);

std::vector<std::int16_t> spandsp_transmit(t30::ImageCarrier carrier, const modem::BitString& bits);

// The bits of a burst with a long training. The carrier detector's threshold must lie above the noise.
modem::BitString spandsp_receive(t30::Rate rate, std::span<const std::int16_t> samples,
                                 float threshold_dbm0 = -35);

}  // namespace huefax::test

#pragma once

#include <optional>

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"
#include "modem/dsp/signal_space.hpp"

namespace huefax::modem {

inline constexpr std::size_t recovery_blocks = 8;

// Finds a lost lock again from that many blocks of data, whatever has become of the timing, phase and gain.
// The phase may be out by quarter turns, which differential coding makes good. None if it finds none, or if
// the lock is sound again by the last blocks.
std::optional<Lock> recover(const Baseband& line, const SignalSpace& space, const Lock& lost);

}  // namespace huefax::modem

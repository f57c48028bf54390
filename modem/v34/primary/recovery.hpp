#pragma once

#include <optional>

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"
#include "modem/v34/primary/whitener.hpp"

namespace huefax::modem::v34 {

inline constexpr std::size_t recovery_symbols = 192;

// Finds a lost lock again from that many symbols of data, after a slip of whole samples or a change of phase
// or gain. The phase may be out by quarter turns, which the coding makes good.
std::optional<Lock> recover(const Baseband& line, const Whitener& whitener, const Lock& lost);

}  // namespace huefax::modem::v34

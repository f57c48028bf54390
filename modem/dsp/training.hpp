#pragma once

#include <optional>
#include <span>

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"

// How a receiver first gets its lock, from symbols that it knows.
namespace huefax::modem {

struct Match {
  double time = 0;  // of the first symbol
  float score = 0;  // about 1 for the symbols themselves, and seldom over 0.15 for anything else
};

// Where the symbols begin, between the two times. Of a sequence with a period, it finds the first repeat.
Match find_symbols(const Baseband& line, std::span<const Point> known, double earliest, double latest,
                   std::size_t period = 0);

// These take whole blocks of symbols that begin at about `time`, and give the lock for the block after them.
// They pass over the blocks that a gap or a hit has spoiled.

std::optional<Lock> solve_equaliser(const Baseband& line, std::span<const Point> known, double time);

// Keeps what an earlier lock knew of the line and the clocks. The last two blocks must not be periodic.
std::optional<Lock> resynchronise(const Baseband& line, std::span<const Point> known, double time,
                                  const Lock& earlier);

// The equaliser for a line with no distortion.
Taps flat_equaliser();

}  // namespace huefax::modem

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.hpp"
#include "call/modulation.hpp"

namespace huefax::inline call {

// docs/call-record.md describes each field. Decibels are given to a tenth.

// The symbols of a call at one rate.
struct Constellation {
  static constexpr std::size_t most_points = 2048;

  Modulation modulation = Modulation::v17;
  int bits_per_second = 0;
  std::uint64_t symbols = 0;
  std::optional<double> mer_db;
  std::vector<std::int8_t> points;  // x and y of symbols taken evenly from the whole call
};

// What one end heard in each stretch of a call.
struct LineMeasures {
  static constexpr std::size_t most_stretches = 512;
  using Series = std::vector<std::optional<double>>;

  Duration step{};  // the length of a stretch
  Series loudest_dbm0;
  Series quietest_dbm0;
  Series mer_db;
  std::vector<std::uint32_t> lost_samples;
  std::vector<Constellation> constellations;
};

}  // namespace huefax::inline call

#pragma once

#include <vector>

#include "modem/dsp/kernels.hpp"

namespace huefax::modem {

// A carrier, a symbol rate and a root raised cosine, with the filters that send and receive them.
struct Passband {
  // With a droop, what is sent falls from 1 + 2 droop at the carrier to 1 - 2 droop at the band's edges.
  Passband(int carrier, int symbol_rate, double roll_off, double droop = 0);

  int symbols_per_second;
  double symbol_samples;

  // For sending. A pulse dies out this many symbols to either side of its peak.
  std::size_t pulse_reach;
  std::vector<FilterRow> pulse_rows;
  std::size_t pulse_step;
  std::vector<Point> carrier_at_symbols;  // one period

  // For receiving.
  std::vector<FilterRow> matched_rows;
  std::size_t carrier_period;             // in samples
  std::vector<Point> carrier_at_samples;  // its conjugate, for a period and then for a block more
};

}  // namespace huefax::modem

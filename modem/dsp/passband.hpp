#pragma once

#include <functional>
#include <vector>

#include "modem/dsp/kernels.hpp"

namespace huefax::modem {

// At so many symbols from the peak. Its energy is one.
double root_raised_cosine(double time, double roll_off);

// A carrier, a symbol rate and a root raised cosine, with the filters that send and receive them.
struct Passband {
  struct Design {
    int carrier = 0;
    int symbol_rate = 0;
    int per_hertz = 1;  // the units of those two
    double roll_off = 0;
    // With a droop, what is sent falls from 1 + 2 droop at the carrier to 1 - 2 droop at the band's edges.
    double droop = 0;
    // In its place: the gain at so many symbol rates above the carrier. The power sent stays the same.
    std::function<double(double)> emphasis;
    int phase_bits = 6;  // a receiver's timing is to this fraction of a sample
  };

  explicit Passband(const Design& design);
  Passband(int carrier, int symbol_rate, double roll_off, double droop = 0)
      : Passband(
            Design{.carrier = carrier, .symbol_rate = symbol_rate, .roll_off = roll_off, .droop = droop}) {}

  int symbols_per_second;
  double symbol_samples;

  // For sending. A pulse dies out this many symbols to either side of its peak.
  std::size_t pulse_reach;
  std::vector<FilterRow> pulse_rows;
  std::size_t pulse_step;
  std::vector<Point> carrier_at_symbols;  // one period

  // For receiving.
  int phase_bits;
  std::vector<FilterRow> matched_rows;
  std::size_t carrier_period;             // in samples
  std::vector<Point> carrier_at_samples;  // its conjugate, for a period and then for a block more
};

}  // namespace huefax::modem

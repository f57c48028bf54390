#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

// The inner loops of the QAM modems, in vectors. Sums across a vector are of integers, and sums of floats run
// down its lanes, so every processor gives the same values.
namespace huefax::modem {

using Point = std::complex<float>;

// A receiver works on this many symbols at once.
inline constexpr std::size_t block_symbols = 16;
// The equaliser spans this many symbols with two taps each, and this many lie before the symbol that it
// gives. It looks further ahead than back, as a line delays the edges of its band.
inline constexpr std::size_t equaliser_span = 32;
inline constexpr std::size_t equaliser_cursor = 12;

template <std::size_t size>
struct Points {
  alignas(32) std::array<float, size> re{};
  alignas(32) std::array<float, size> im{};

  Point operator[](std::size_t index) const { return {re[index], im[index]}; }
  void set(std::size_t index, Point point) {
    re[index] = point.real();
    im[index] = point.imag();
  }
};

using Symbols = Points<block_symbols>;
// These two hold what falls on the symbols, and then what falls halfway between them.
using Taps = std::array<Points<equaliser_span>, 2>;
using Window = std::array<Points<equaliser_span + block_symbols>, 2>;  // the baseband that one block needs

// A row of a polyphase filter.
inline constexpr std::size_t filter_length = 32;
struct alignas(32) FilterRow {
  std::array<std::int16_t, filter_length> weights{};
};

// Sample n is a row times the last 16 symbols, as real and imaginary parts in turn. The row advances by
// `step`, and the symbols by one each time that it wraps round.
inline constexpr int pulse_fraction_bits = 15;
void shape_pulses(const std::int16_t* symbols, std::span<const FilterRow> rows, std::size_t row,
                  std::size_t step, std::span<std::int16_t> samples);

// Where a block of baseband is to be taken from. Times are in samples from the first, times 2 to the 32.
struct Sampling {
  const std::int16_t* samples;
  const FilterRow* rows;  // the real and the imaginary one of each phase
  int phase_bits;
  const Point* carrier;  // for each sample
  std::uint64_t time;
  std::uint64_t half_symbol;
};

// Moves the window on by a block.
void advance_window(const Sampling& sampling, Window& window);

void equalise(const Window& window, const Taps& taps, Symbols& symbols);

// Adds to each tap the sum of the weights times the conjugates of what that tap saw.
void correlate(const Window& window, const Symbols& weights, Taps& sums);

// A map of the signal plane in whole units. Each cell names the nearest point of each subset.
inline constexpr std::size_t subset_count = 8;
inline constexpr int cell_bits = 2;
inline constexpr int cells_across = 64;
struct Cell {
  std::array<std::int8_t, subset_count> x{};
  std::array<std::int8_t, subset_count> y{};
  std::array<std::uint8_t, subset_count> labels{};
};

using Metrics = std::array<std::int16_t, subset_count>;
struct Decisions {
  alignas(16) std::array<Metrics, block_symbols> distances{};  // squared, from each subset
  std::array<const Cell*, block_symbols> cells{};
  std::array<std::uint8_t, block_symbols> labels{};  // of the nearest points
};

void decide(const Symbols& symbols, float scale, const Cell* map, Decisions& decisions);

// An eight-state trellis by the four branches into each state: where each comes from, and its subset.
inline constexpr std::size_t branch_count = 4;
struct Trellis {
  using Column = std::array<std::uint8_t, subset_count>;

  std::array<Column, branch_count> from{};
  std::array<Column, branch_count> subset{};
};

// Extends the best path into each state by a block. The low two bits of a survivor name its last branch.
// A symbol whose bit is set in `erased` favours no path.
void extend_paths(const Trellis& trellis, const Decisions& decisions, unsigned erased, Metrics& paths,
                  Metrics* survivors);

}  // namespace huefax::modem

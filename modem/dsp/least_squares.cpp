#include "modem/dsp/least_squares.hpp"

#include <cmath>

#include "modem/dsp/symbols.hpp"

namespace huefax::modem {
namespace {

using Complex = std::complex<double>;
constexpr std::size_t tap_count = 2 * equaliser_span;

Complex tap_of(const Taps& taps, std::size_t tap) { return Complex(taps[tap % 2][tap / 2]); }

// The lower half of a Hermitian matrix, row by row.
constexpr std::size_t row_at(std::size_t row) { return row * (row + 1) / 2; }

// The sum of each of `a` times the conjugate of its fellow in `b`.
Complex sum_of_products(const Complex* a, const Complex* b, std::size_t count) {
  double re = 0;
  double im = 0;
  for (std::size_t n = 0; n < count; ++n) {
    re += a[n].real() * b[n].real() + a[n].imag() * b[n].imag();
    im += a[n].imag() * b[n].real() - a[n].real() * b[n].imag();
  }
  return {re, im};
}

// Cholesky's, in place.
bool factorise(std::vector<Complex>& matrix, double loading) {
  for (std::size_t row = 0; row < tap_count; ++row) {
    Complex* const own = &matrix[row_at(row)];
    for (std::size_t column = 0; column < row; ++column) {
      const Complex* const other = &matrix[row_at(column)];
      own[column] = (own[column] - sum_of_products(own, other, column)) / other[column].real();
    }
    const double square = own[row].real() + loading - sum_of_products(own, own, row).real();
    if (square <= 0) {
      return false;
    }
    own[row] = std::sqrt(square);
  }
  return true;
}

Taps substitute(const std::vector<Complex>& factor, const Taps& wanted) {
  std::array<Complex, tap_count> conjugates{};
  for (std::size_t row = 0; row < tap_count; ++row) {
    const Complex* const own = &factor[row_at(row)];
    conjugates[row] =
        std::conj(tap_of(wanted, row) - sum_of_products(own, conjugates.data(), row)) / own[row].real();
  }
  Taps taps;
  for (std::size_t row = tap_count; row-- > 0;) {
    const Complex* const own = &factor[row_at(row)];
    const Complex conjugate = conjugates[row] / own[row].real();
    taps[row % 2].set(row / 2, Point(std::conj(conjugate)));
    for (std::size_t column = 0; column < row; ++column) {
      conjugates[column] -= own[column] * conjugate;
    }
  }
  return taps;
}

}  // namespace

LeastSquares::Seen LeastSquares::seen_at(const Window& window, std::size_t symbol) {
  Seen seen;
  for (std::size_t tap = 0; tap < tap_count; ++tap) {
    seen[tap] = window[tap % 2][symbol + tap / 2];
  }
  return seen;
}

void LeastSquares::add(const Window& window, const Symbols& wanted, bool follows) {
  if (!follows || runs_.empty()) {
    runs_.emplace_back().first = seen_at(window, 0);
  }
  runs_.back().second = seen_at(window, block_symbols);
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    correlate(window, part_of(window[column], 0), columns_[column]);
  }
  correlate(window, wanted, wanted_);
  ++blocks_;
}

std::optional<Taps> LeastSquares::solve(double loading) const {
  std::vector<Complex> matrix(row_at(tap_count));
  for (std::size_t row = 0; row < tap_count; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      Complex& entry = matrix[row_at(row) + column];
      if (column < columns_.size()) {
        entry = tap_of(columns_[column], row);
        continue;
      }
      entry = matrix[row_at(row - 2) + column - 2];
      for (const auto& [first, after] : runs_) {
        entry += sum_of_products(&after[column - 2], &after[row - 2], 1) -
                 sum_of_products(&first[column - 2], &first[row - 2], 1);
      }
    }
  }
  const double energy = matrix[row_at(2 * equaliser_cursor) + 2 * equaliser_cursor].real();
  if (energy < 1 || !factorise(matrix, loading * energy)) {
    return std::nullopt;
  }
  return substitute(matrix, wanted_);
}

}  // namespace huefax::modem

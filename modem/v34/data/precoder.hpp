#pragma once

#include <algorithm>
#include <cstdlib>

#include "modem/v34/data/constellation.hpp"
#include "modem/v34/parameters.hpp"

namespace huefax::modem::v34 {

// 9.6.2, in whole numbers, as both ends must get the same. The receiver runs one too, on the y(n) it decides.
class Precoder {
 public:
  Precoder(const Precoding& coefficients, const Framing& framing)
      : h_(coefficients), step_bits_(framing.frame_bits < 56 ? 1 : 2) {}

  int step() const { return 1 << step_bits_; }  // 2w
  GridPoint offset() const { return c_; }       // c(n), for the next symbol

  // Takes y(n), and gives x(n).
  Point put(GridPoint y) {
    // Only coefficients that break 9.6.2's bound can reach this one.
    constexpr std::int64_t bound = 512 * unit;
    x_ = {Fine{std::clamp(y.x * unit - p_.re, -bound, bound), std::clamp(y.y * unit - p_.im, -bound, bound)},
          x_[0], x_[1]};
    Fine q;
    for (std::size_t tap = 0; tap < h_.size(); ++tap) {
      q.re += x_[tap].re * h_[tap].re - x_[tap].im * h_[tap].im;
      q.im += x_[tap].re * h_[tap].im + x_[tap].im * h_[tap].re;
    }
    p_ = {rounded(q.re, coefficient_bits), rounded(q.im, coefficient_bits)};
    c_ = {static_cast<int>(rounded(p_.re, fraction_bits + step_bits_)) * step(),
          static_cast<int>(rounded(p_.im, fraction_bits + step_bits_)) * step()};
    return Point(static_cast<float>(x_[0].re), static_cast<float>(x_[0].im)) / float{unit};
  }

 private:
  static constexpr int coefficient_bits = 14;
  static constexpr int fraction_bits = 7;
  static constexpr std::int64_t unit = 1 << fraction_bits;

  struct Fine {
    std::int64_t re = 0;
    std::int64_t im = 0;
  };

  // Drops so many bits. A half goes towards zero.
  static std::int64_t rounded(std::int64_t value, int bits) {
    return (value + (std::int64_t{1} << (bits - 1)) - (value >= 0 ? 1 : 0)) >> bits;
  }

  Precoding h_;
  int step_bits_;
  std::array<Fine, 3> x_{};  // the newest first
  Fine p_;
  GridPoint c_;
};

}  // namespace huefax::modem::v34

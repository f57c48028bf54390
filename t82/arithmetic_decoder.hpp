#pragma once

#include <algorithm>
#include <cstdint>

#include "base/octets.hpp"
#include "t82/estimator.hpp"
#include "t82/machine.hpp"

namespace huefax::t82 {

// The registers of T.82 6.8.3, over one stripe's coded data. Any data decodes to something.
class ArithmeticDecoder {
 public:
  ArithmeticDecoder() = default;

  // The data has had its stuffing removed, and must outlive the decoder. Zeros follow its end.
  explicit ArithmeticDecoder(OctetView data) : next_(data.data()), end_(data.data() + data.size()) {
    code_ = std::uint64_t{read_word()} << 32;
  }

  [[gnu::always_inline]] std::uint32_t get(Estimate& context) { return get(context, context); }

  // For a caller that has already loaded the context's estimate.
  [[gnu::always_inline]] std::uint32_t get(Estimate& context, Estimate estimate) {
    const std::uint64_t upper = std::uint64_t{estimate} << 48;
    const std::uint64_t lower = interval_ - upper;
    // The probable pixel has the larger part, and the lower one on a tie.
    const std::uint32_t pixel = probable_pixel(estimate) ^ (lower < upper ? 1 : 0) ^ (code_ < lower ? 0 : 1);
    const std::uint64_t part = select_less(code_, lower, lower, upper);
    code_ = select_less(code_, lower, code_, code_ - lower);
    context = select_less(part, half, next_estimates[transition(estimate, pixel)], estimate);
    const int shift = __builtin_clzll(part);
    interval_ = part << shift;
    code_ <<= shift;
    spare_ -= shift;
    if (spare_ < 0) [[unlikely]] {
      code_ |= std::uint64_t{read_word()} << (16 - spare_);
      spare_ += 32;
    }
    return pixel;
  }

  // Passes over as many probable pixels in one context as need no renormalising, up to `most`.
  [[gnu::always_inline]] std::uint32_t skip_probable(Estimate estimate, std::uint32_t most) {
    const auto slack = static_cast<std::uint32_t>((interval_ - 1 - std::max(code_, half - 1)) >> 48);
    const std::uint32_t count = most * lps_size(estimate) <= slack ? most : slack / lps_size(estimate);
    interval_ -= std::uint64_t{count * estimate} << 48;
    return count;
  }

 private:
  static constexpr std::uint64_t half = std::uint64_t{1} << 63;

  [[gnu::always_inline]] std::uint32_t read_word() {
    if (end_ - next_ >= 8) [[likely]] {
      next_ += 4;
      return static_cast<std::uint32_t>(load_big_endian(next_ - 4) >> 32);
    }
    std::uint32_t word = 0;
    for (int shift = 24; shift >= 0 && next_ != end_; shift -= 8) {
      word |= std::uint32_t{*next_++} << shift;
    }
    return word;
  }

  std::uint64_t code_ = 0;      // C in the top 16 bits, and spare_ more bits of data below them
  std::uint64_t interval_ = 0;  // A in the top 16 bits, so its first value of 0x10000 reads as 0
  int spare_ = 16;
  const std::uint8_t* next_ = nullptr;
  const std::uint8_t* end_ = nullptr;
};

}  // namespace huefax::t82

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/octets.hpp"
#include "t82/estimator.hpp"
#include "t82/machine.hpp"

namespace huefax::t82 {

// A context as the decoder keeps it, so that one load serves a step. Bits 0-15 hold LSZ, bit 16 the less
// probable pixel, and bits 18-25 the state.
using Estimate = std::uint32_t;

constexpr Estimate estimate_of(table24::State state) {
  return table24::lps_size(state) | (~state & 1) << 16 | state << 18;
}
constexpr std::uint32_t lps_size(Estimate estimate) { return estimate & 0xFFFF; }
constexpr std::uint32_t probable_pixel(Estimate estimate) { return ~estimate >> 16 & 1; }

inline constexpr Estimate first_estimate = estimate_of(0);

// The registers of T.82 6.8.3, over one stripe's coded data. Any data decodes to something.
class ArithmeticDecoder {
 public:
  ArithmeticDecoder() = default;

  // The data has had its stuffing removed, and must outlive the decoder. Zeros follow its end.
  explicit ArithmeticDecoder(OctetView data) : next_(data.data()), end_(data.data() + data.size()) {
    code_ = std::uint64_t{read_word()} << 32;
  }

  [[gnu::always_inline]] std::uint64_t get(Estimate& context) { return get(context, context); }

  // For a caller that has already loaded the context's estimate.
  [[gnu::always_inline]] std::uint64_t get(Estimate& context, Estimate estimate) {
    // The probable pixel has the larger part, and the lower one on a tie. So the tally's lowest bit, which
    // starts as the less probable pixel, ends as the true one.
    std::uint64_t outcome = estimate >> 16;
    enter_part(interval_, std::uint64_t{estimate} << 48, code_, outcome);
    context = unless_top_bit(interval_, next_estimates[outcome], estimate);
    const int shift = __builtin_clzll(interval_);
    interval_ <<= shift;
    code_ <<= shift;
    spare_ -= shift;
    if (spare_ < 0) [[unlikely]] {
      code_ |= std::uint64_t{read_word()} << (16 - spare_);
      spare_ += 32;
    }
    return outcome & 1;
  }

  // A probable pixel narrows the interval by its LSZ. Within this much, that is all there is to do.
  [[gnu::always_inline]] std::uint32_t slack() const {
    return static_cast<std::uint32_t>((interval_ - 1 - std::max(code_, half - 1)) >> 48);
  }
  [[gnu::always_inline]] void narrow(std::uint32_t amount) { interval_ -= std::uint64_t{amount} << 48; }

  OctetView unread() const { return {next_, end_}; }
  // Whether the data so far is just the start of the interval, as it is where an encoder has written zeros.
  bool is_at_interval_start() const { return code_ == 0; }

 private:
  static constexpr std::uint64_t half = std::uint64_t{1} << 63;

  static constexpr auto next_estimates = [] {
    std::array<Estimate, 4 * table24::state_count> next{};
    for (std::uint32_t outcome = 0; outcome < next.size(); ++outcome) {
      next.at(outcome) = estimate_of(table24::after(outcome / 4, outcome % 2));
    }
    return next;
  }();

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

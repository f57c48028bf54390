#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/octets.hpp"
#include "t82/estimator.hpp"
#include "t82/machine.hpp"

namespace huefax::t82 {

// The registers of T.82 6.8.2, few enough to stay in the processor's own. It writes 32 bits at a time, and
// adds a carry to the words already written, so stuffing waits for the end of the stripe.
class ArithmeticEncoder {
 public:
  // The most words that coding this many pixels can write.
  static constexpr std::size_t max_words(std::size_t pixels) { return pixels / 2 + 2; }

  // The next word goes here. The stripe's earlier words must lie just before it.
  void write_at(std::uint32_t* position) { next_word_ = position; }
  std::uint32_t* position() const { return next_word_; }

  [[gnu::always_inline]] void put(Estimate& context, std::uint32_t pixel) { step(context, context, pixel); }

  // The same pixel in the same context, once or more. Probable pixels only narrow the interval until it
  // needs renormalising, so one multiplication codes many.
  [[gnu::always_inline]] void put_run(Estimate& context, std::uint32_t pixel, std::uint32_t count) {
    Estimate estimate = context;
    std::uint32_t repeats = count - 1;
    while (cost(estimate, pixel) * repeats > slack())
      [[unlikely]] {
        const std::uint32_t free = pixel == probable_pixel(estimate) ? slack() / (estimate << 16) : 0;
        interval_ -= free * (estimate << 16);
        step(context, estimate, pixel);
        estimate = context;
        repeats -= free + 1;
      }
    interval_ -= repeats * (estimate << 16);
    step(context, estimate, pixel);
  }

  // Ends the stripe whose words begin at `first`, and appends its PSCD. Needs room for two more words.
  void finish(const std::uint32_t* first, Octets& to);

 private:
  static constexpr std::uint32_t half = 0x8000'0000;

  // How much a pixel takes from the interval; for an improbable one, more than any slack.
  static std::uint64_t cost(Estimate estimate, std::uint32_t pixel) {
    return std::uint64_t{transition(estimate, pixel) & 1} << 32 | estimate << 16;
  }
  std::uint32_t slack() const { return interval_ - half; }

  [[gnu::always_inline]] void step(Estimate& context, Estimate estimate, std::uint32_t pixel) {
    const std::uint32_t index = transition(estimate, pixel);
    const std::uint32_t improbable = 0 - (index & 1);
    const std::uint32_t upper = estimate << 16;
    const std::uint32_t lower = interval_ - upper;
    // The probable pixel has the larger part, and the lower one on a tie. Inverting both turns the test.
    const std::uint32_t left = lower ^ improbable;
    const std::uint32_t right = (upper ^ improbable) - improbable;
    const std::uint32_t part = select_less(left, right, upper, lower);
    code_ += select_less(left, right, lower >> 16, 0U);
    context = select_less(part, half, next_estimates[index], estimate);
    const int shift = __builtin_clz(part);
    interval_ = part << shift;
    code_ <<= shift;
    pending_ += shift;
    if (pending_ >= 32) [[unlikely]] {
      write_word();
    }
  }

  [[gnu::always_inline]] void write_word() {
    pending_ -= 32;
    const std::uint64_t word = code_ >> (16 + pending_);
    code_ -= word << (16 + pending_);
    if (word >> 32 != 0) {
      for (std::uint32_t* earlier = next_word_ - 1; ++*earlier == 0;) {
        --earlier;
      }
    }
    *next_word_++ = static_cast<std::uint32_t>(word);
  }

  std::uint64_t code_ = 0;      // C: a carry, the pending bits, then 16 in line with A
  std::uint32_t interval_ = 0;  // A in the top 16 bits, so its first value of 0x10000 reads as 0
  int pending_ = 0;
  std::uint32_t* next_word_ = nullptr;
};

}  // namespace huefax::t82

#pragma once

#include <array>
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
  // Twice the state, so that adding a symbol gives an index into the steps.
  using Context = std::uint32_t;
  static constexpr Context first_context(std::uint32_t probable) { return 2 * probable; }

  // The most words that coding this many symbols can write.
  static constexpr std::size_t max_words(std::size_t symbols) { return symbols / 2 + 2; }

  // The next word goes here. The stripe's earlier words must lie just before it.
  void write_at(std::uint32_t* position) { next_word_ = position; }
  std::uint32_t* position() const { return next_word_; }

  // Codes some zeros and then a symbol, all in one context. Probable symbols only narrow the interval until
  // it needs renormalising, so one multiplication codes many.
  [[gnu::always_inline]] void put(Context& context, std::uint32_t zeros, std::uint32_t symbol) {
    std::size_t now = context;
    std::uint64_t cost = zeros * steps.zero_cost[now];
    while (cost > slack())
      [[unlikely]] {
        const std::uint32_t free = now % 4 == 0 ? slack() / steps.size[now] : 0;
        step(context, now, free * steps.size[now], 0);
        zeros -= free + 1;
        now = context;
        cost = zeros * steps.zero_cost[now];
      }
    step(context, now, static_cast<std::uint32_t>(cost), symbol);
  }

  // Ends the stripe whose words begin at `first`, and appends its PSCD. Needs room for two more words.
  void finish(const std::uint32_t* first, Octets& to);

 private:
  // How far the interval can narrow without renormalising. At the start of a stripe it errs on the safe side.
  std::uint32_t slack() const { return interval_ & 0x7FFF'FFFF; }

  // Table 24 by context plus symbol, on the scale of interval_.
  struct Steps {
    template <typename T>
    using Column = std::array<T, 2 * table24::state_count>;

    Column<std::uint64_t> zero_cost;  // where 0 is improbable, more than any interval
    Column<std::uint32_t> size;
    // The probable symbol has the larger part of the interval, and the lower one on a tie. So a symbol takes
    // the upper part of intervals in this range.
    Column<std::uint32_t> least;
    Column<std::uint32_t> range;
    Column<Context> next;
  };

  static constexpr Steps steps = [] {
    Steps made{};
    for (std::uint32_t index = 0; index < made.size.size(); ++index) {
      const table24::State state = index / 2;
      const bool probable = index % 2 == state % 2;
      const std::uint32_t size = table24::lps_size(state) << 16;
      made.zero_cost.at(index) = state % 2 == 0 ? size : std::uint64_t{1} << 32;
      made.size.at(index) = size;
      made.least.at(index) = probable ? size : 2 * size;
      made.range.at(index) = probable ? size : 0 - size;
      made.next.at(index) = 2 * table24::after(state, index % 2);
    }
    return made;
  }();

  // Each step waits on the last one's interval, so all that can be is worked out before that is used.
  [[gnu::always_inline]] void step(Context& context, std::size_t now, std::uint32_t narrowing,
                                   std::uint32_t symbol) {
    const std::size_t index = now + symbol;
    const std::uint32_t upper = steps.size[now];
    const std::uint32_t key = interval_ - opaque(narrowing + steps.least[index]);
    std::uint32_t part = interval_ - opaque(narrowing + upper);
    replace_if_less(key, steps.range[index], part, upper, code_, code_ + (part >> 16));
    context = unless_top_bit(part, steps.next[index], static_cast<Context>(now));
    const int shift = __builtin_clz(part);
    interval_ = part << shift;
    code_ <<= shift;
    room_ -= shift;
    if (room_ < 0) [[unlikely]] {
      write_word();
    }
  }

  [[gnu::always_inline]] void write_word() {
    const int kept = 15 - room_;
    const std::uint64_t word = code_ >> kept;
    code_ -= word << kept;
    room_ += 32;
    if (word >> 32 != 0) {
      for (std::uint32_t* earlier = next_word_ - 1; ++*earlier == 0;) {
        --earlier;
      }
    }
    *next_word_++ = static_cast<std::uint32_t>(word);
  }

  std::uint64_t code_ = 0;      // C: a carry, the bits not yet written, then 16 in line with A
  std::uint32_t interval_ = 0;  // A in the top 16 bits, so its first value of 0x10000 reads as 0
  int room_ = 31;               // 31, less the bits not yet written
  std::uint32_t* next_word_ = nullptr;
};

}  // namespace huefax::t82

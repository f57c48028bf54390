#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "base/octets.hpp"
#include "t88/mq_states.hpp"

namespace huefax::t88::decoding {

// Twice a context's row of Table E.1, plus its more probable symbol. Not a plain octet, since a store to one
// of those might change anything, and would make the compiler reload its registers.
enum class Context : std::uint8_t {};
using Contexts = std::vector<Context>;

constexpr std::uint32_t probable_symbol(Context context) { return static_cast<std::uint32_t>(context) & 1; }

// T.88 E.3. Any data decodes to something.
class MqDecoder {
 public:
  // The data must outlive the decoder. Its end acts as a marker.
  explicit MqDecoder(OctetView data = {}) : next_(data.data()), end_(data.data() + data.size()) { refill(); }

  [[gnu::always_inline]] std::uint32_t decode(Context& context) {
    const Step& step = steps[static_cast<std::size_t>(context)];
    const std::uint32_t probable = probable_symbol(context);
    const std::uint64_t lower = std::uint64_t{step.qe} << 48;
    const std::uint64_t upper = interval_ - lower;
    const bool in_lower = code_ < lower;
    if (!in_lower && upper >= half) [[likely]] {
      code_ -= lower;
      interval_ = upper;
      return probable;
    }
    // The probable symbol has the larger part (Figures E.16 and E.17). Masks, since a jump would be a
    // toss-up.
    const std::uint32_t improbable = in_lower != (upper < lower) ? 1 : 0;
    const std::uint64_t if_upper = static_cast<std::uint64_t>(in_lower) - 1;
    code_ -= lower & if_upper;
    interval_ = lower ^ ((lower ^ upper) & if_upper);
    context = step.after[improbable];
    const int shift = __builtin_clzll(interval_);
    interval_ <<= shift;
    code_ <<= shift;
    spare_ -= shift;
    if (spare_ < 0) [[unlikely]] {
      refill();
    }
    return probable ^ improbable;
  }

  // Takes up to `most` probable symbols of one context at once, as many as need no renormalisation.
  [[gnu::always_inline]] std::uint32_t take_probable(Context context, std::uint32_t most) {
    const std::uint32_t qe = steps[static_cast<std::size_t>(context)].qe;
    const auto slack = static_cast<std::uint32_t>(std::min(code_, interval_ - half) >> 48);
    const std::uint32_t count = most * qe <= slack ? most : slack / qe;
    const std::uint64_t taken = std::uint64_t{count * qe} << 48;
    code_ -= taken;
    interval_ -= taken;
    return count;
  }

 private:
  static constexpr std::uint64_t half = std::uint64_t{1} << 63;

  struct Step {
    std::uint16_t qe;
    std::array<Context, 2> after;  // the probable symbol, and the other
  };
  static constexpr auto steps = [] {
    std::array<Step, 2 * mq_states.size()> table{};
    for (std::size_t index = 0; index < table.size(); ++index) {
      const MqState& row = mq_states.at(index / 2);
      const std::size_t probable = index % 2;
      table.at(index) = {
          row.qe,
          {static_cast<Context>(2 * row.after_mps + probable),
           static_cast<Context>(2 * row.after_lps + (row.switches ? 1 - probable : probable))}};
    }
    return table;
  }();

  // E.3.4, several octets at a time. The one after FF overlaps it by a bit, unless it makes a marker.
  [[gnu::always_inline]] void refill() {
    while (spare_ <= 32) {
      std::uint64_t octet = 0xFF;
      spare_ += 8;
      if (next_ != end_ && !(after_ff_ && *next_ > 0x8F)) {
        octet = *next_++;
        spare_ -= after_ff_ ? 1 : 0;
        after_ff_ = octet == 0xFF;
      }
      code_ += octet << (48 - spare_);
    }
  }

  std::uint64_t code_ = 0;         // Chigh in the top 16 bits, and spare_ more bits of data below them
  std::uint64_t interval_ = half;  // A in the top 16 bits
  int spare_ = -15;
  bool after_ff_ = false;
  const std::uint8_t* next_;
  const std::uint8_t* end_;
};

}  // namespace huefax::t88::decoding

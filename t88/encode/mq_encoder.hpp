#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/octets.hpp"
#include "t88/mq_states.hpp"

namespace huefax::t88 {

// The arithmetic encoder (T.88 E.2), and the integers that it carries (Annex A).
class MqEncoder {
 public:
  // Twice the index into Table E.1, plus the MPS. It starts at 0.
  using Context = std::uint8_t;
  using IntegerContexts = std::array<Context, integer_contexts>;

  void put(Context& context, unsigned bit) {
    const std::uint32_t qe = mq_states[context >> 1].qe;
    interval_ -= qe;
    if (bit == (context & 1U) && interval_ >= half) {
      code_ += qe;
    } else {
      put_and_renormalise(context, bit);
    }
  }
  void put_run(Context& context, unsigned bit, std::uint32_t count);

  void put_integer(IntegerContexts& contexts, std::int64_t value);
  void put_out_of_band(IntegerContexts& contexts);
  // A.3. There are 2 to the power SBSYMCODELEN contexts.
  void put_symbol_id(std::vector<Context>& contexts, std::uint32_t id);

  // Ends the data with its marker, and appends it. The encoder is then spent.
  void finish(Octets& to);

 private:
  static constexpr std::uint32_t half = 0x8000;

  void put_and_renormalise(Context& context, unsigned bit);
  void put_signed(IntegerContexts& contexts, bool negative, std::uint64_t magnitude);
  void move_octet_out();

  std::uint32_t interval_ = half;  // A
  std::uint32_t code_ = 0;         // C
  int shifts_left_ = 12;           // CT
  Octets octets_{0};               // the first stands before the data
};

}  // namespace huefax::t88

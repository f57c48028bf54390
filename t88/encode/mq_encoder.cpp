#include "t88/encode/mq_encoder.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

namespace huefax::t88 {

// Figures E.6 to E.8. Qe has already left the interval.
void MqEncoder::put_and_renormalise(Context& context, unsigned bit) {
  const MqState& state = mq_states[context >> 1];
  const unsigned mps = context & 1U;
  const bool exchanged = interval_ < state.qe;
  if ((bit == mps) != exchanged) {
    code_ += state.qe;
  } else {
    interval_ = state.qe;
  }
  context = static_cast<Context>(bit == mps ? state.after_mps * 2U + mps
                                            : state.after_lps * 2U + (state.switches ? bit : mps));
  int shifts = std::countl_zero(static_cast<std::uint16_t>(interval_));
  interval_ <<= shifts;
  while (shifts >= shifts_left_) {
    code_ <<= shifts_left_;
    shifts -= shifts_left_;
    move_octet_out();
  }
  code_ <<= shifts;
  shifts_left_ -= shifts;
}

// Figure E.9.
void MqEncoder::move_octet_out() {
  constexpr std::uint32_t carry = 1U << 27;
  if (octets_.back() != 0xFF && code_ >= carry) {
    ++octets_.back();
    code_ -= carry;
  }
  shifts_left_ = octets_.back() == 0xFF ? 7 : 8;
  const int kept_bits = 27 - shifts_left_;
  octets_.push_back(static_cast<std::uint8_t>(code_ >> kept_bits));
  code_ &= (1U << kept_bits) - 1;
}

// Between renormalisations each MPS moves the same Qe, so many can go at once.
void MqEncoder::put_run(Context& context, unsigned bit, std::uint32_t count) {
  while (count > 0) {
    if (bit == (context & 1U)) {
      const std::uint32_t qe = mq_states[context >> 1].qe;
      const std::uint32_t quiet = std::min(count, (interval_ - half) / qe);
      interval_ -= quiet * qe;
      code_ += quiet * qe;
      count -= quiet;
    }
    if (count > 0) {
      put(context, bit);
      --count;
    }
  }
}

void MqEncoder::put_signed(IntegerContexts& contexts, bool negative, std::uint64_t magnitude) {
  std::uint32_t previous = 1;
  const auto put_bit = [&](bool set) {
    const unsigned bit = set ? 1 : 0;
    put(contexts[previous], bit);
    previous = next_integer_context(previous, bit);
  };
  put_bit(negative);
  std::size_t range = 0;
  for (; range + 1 < integer_ranges.size(); ++range) {
    const bool beyond = magnitude >= integer_ranges[range + 1].low;
    put_bit(beyond);
    if (!beyond) {
      break;
    }
  }
  const std::uint64_t offset = magnitude - integer_ranges[range].low;
  for (int bit = integer_ranges[range].bits - 1; bit >= 0; --bit) {
    put_bit((offset >> bit & 1) != 0);
  }
}

void MqEncoder::put_integer(IntegerContexts& contexts, std::int64_t value) {
  put_signed(contexts, value < 0, std::abs(value));
}

void MqEncoder::put_out_of_band(IntegerContexts& contexts) { put_signed(contexts, true, 0); }

void MqEncoder::put_symbol_id(std::vector<Context>& contexts, std::uint32_t id) {
  const std::size_t path = contexts.size() | id;
  for (int below = std::countr_zero(contexts.size()); below > 0; --below) {
    put(contexts[path >> below], path >> (below - 1) & 1);
  }
}

// Figures E.11 and E.12.
void MqEncoder::finish(Octets& to) {
  const std::uint32_t bound = code_ + interval_;
  code_ |= 0xFFFF;
  code_ -= code_ >= bound ? half : 0;
  for (int count = 0; count < 2; ++count) {
    code_ <<= shifts_left_;
    move_octet_out();
  }
  if (octets_.back() != 0xFF) {
    octets_.push_back(0xFF);
  }
  octets_.push_back(0xAC);
  append(to, OctetView(octets_).subspan(1));
}

}  // namespace huefax::t88

#pragma once

#include <span>

#include "base/time.hpp"
#include "call/role.hpp"
#include "modem/hdlc.hpp"

namespace huefax::modem::v8 {

// ANSam with phase reversals (7.2), from so many samples into it.
void play_ansam(std::int64_t start, std::span<std::int16_t> block);

// Sends a sequence over and over, on V.21's low channel for a caller and its high one for an answerer.
class SequenceTransmitter {
 public:
  SequenceTransmitter(Role sender, unsigned preamble, OctetView octets);

  void repeat_only(std::size_t times) { end_ = times * bits_.size; }
  void close_with_cj();  // after the octet in hand

  // How many samples it wrote: fewer than asked for only at its end.
  std::size_t play(std::span<std::int16_t> block);

 private:
  static constexpr std::size_t endless = ~std::size_t{0};

  std::size_t bit_index() const { return samples_ * 300 / samples_per_second; }

  BitString bits_;
  std::array<std::int32_t, 2> phase_steps_;  // of a zero and a one
  std::uint32_t phase_ = 0;
  std::size_t samples_ = 0;
  std::size_t cj_from_ = endless;
  std::size_t end_ = endless;
};

}  // namespace huefax::modem::v8

#include "modem/v8/transmitters.hpp"

#include "modem/level.hpp"
#include "modem/v8/receivers.hpp"

namespace huefax::modem::v8 {
namespace {

constexpr std::size_t framed_octet_bits = 10;

}  // namespace

void play_ansam(std::int64_t start, std::span<std::int16_t> block) {
  constexpr std::int64_t between_reversals = 450 * samples_per_second / 1000;
  const auto sine = [](std::int64_t hertz, std::int64_t sample) {
    const auto phase = (hertz * sample % samples_per_second << 32) / samples_per_second;
    return static_cast<float>(dds_lookup(static_cast<std::uint32_t>(phase))) / 32767;
  };
  for (std::int16_t& sample : block) {
    const float peak = (start / between_reversals % 2 == 0 ? 1.4F : -1.4F) * level_rms;
    sample = static_cast<std::int16_t>(peak * (1 + 0.2F * sine(15, start)) * sine(2100, start));
    ++start;
  }
}

SequenceTransmitter::SequenceTransmitter(Role sender, unsigned preamble, OctetView octets)
    : phase_steps_{dds_phase_rate(sender == Role::caller ? 1180 : 1850),
                   dds_phase_rate(sender == Role::caller ? 980 : 1650)} {
  bits_.push(preamble, preamble_bits);
  for (const unsigned octet : octets) {
    bits_.push(octet << 1 | 0x200, framed_octet_bits);
  }
}

// A mark follows, so that the last stop bit clears a receiver's filter.
void SequenceTransmitter::close_with_cj() {
  cj_from_ = (bit_index() / framed_octet_bits + 1) * framed_octet_bits;
  end_ = cj_from_ + 3 * framed_octet_bits + 1;
}

std::size_t SequenceTransmitter::play(std::span<std::int16_t> block) {
  const std::int16_t scale = dds_scaling_dbm0(level_dbm0);
  std::size_t written = 0;
  for (; written < block.size() && bit_index() < end_; ++samples_) {
    const std::size_t index = bit_index();
    const bool one = index < cj_from_ ? bits_[index % bits_.size] != 0
                                      : (index + 1) % framed_octet_bits == 0 || index + 1 == end_;
    block[written++] = dds_mod(&phase_, phase_steps_.at(one ? 1 : 0), scale, 0);
  }
  return written;
}

}  // namespace huefax::modem::v8

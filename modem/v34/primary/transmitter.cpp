#include "modem/v34/primary/transmitter.hpp"

#include "modem/level.hpp"
#include "modem/v34/sequences.hpp"

namespace huefax::modem::v34 {

PrimaryTransmitter::PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked)
    : passband_(std::move(passband)),
      shaper_(*passband_, 1,
              level_rms * std::pow(10.0F, static_cast<float>(-asked.power_reduction_db) / 20)) {
  shaper_.put(primary_preamble());
}

PrimaryTransmitter::PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked,
                                       Role source)
    : PrimaryTransmitter(std::move(passband), asked) {
  shaper_.put(trn(source, asked.sixteen_point_trn, asked.trn_symbols()));
  turn_off();
}

PrimaryTransmitter::PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked,
                                       const DataMode& mode, BitString bits)
    : PrimaryTransmitter(std::move(passband), asked) {
  bits_ = std::move(bits);
  closing_ones_ = static_cast<std::size_t>(mode.bits_per_second) * 35 / 1000;
  encoder_.emplace(mode);
  std::size_t ones = 0;
  for (std::size_t frame = 0; frame < encoder_->framing().mapping_frames; ++frame) {
    shaper_.put(encoder_->encode({}, ones).sent);
  }
}

void PrimaryTransmitter::cut_short() {
  bits_.size = end_of_next_flag(bits_, std::min(position_, bits_.size));
}

void PrimaryTransmitter::turn_off() {
  encoder_.reset();
  shaper_.put(Sequence(2 * passband_->pulse_reach));
}

// Coefficients that break 9.6.2's bounds can ask for more than a sample holds.
void PrimaryTransmitter::encode_more() {
  constexpr std::size_t frames = 4;
  constexpr float loudest = 3.2F;
  std::array<Point, frames * Framing::frame_symbols> symbols;
  for (std::size_t frame = 0, next = 0; frame < frames; ++frame) {
    for (const Point& symbol : encoder_->encode(bits_, position_).sent) {
      symbols[next++] =
          std::norm(symbol) < loudest * loudest ? symbol : symbol * (loudest / std::abs(symbol));
    }
  }
  shaper_.put(symbols);
  if (position_ >= bits_.size + closing_ones_) {
    turn_off();
  }
}

std::size_t PrimaryTransmitter::play(std::span<std::int16_t> block) {
  std::size_t written = shaper_.play(block);
  while (written < block.size() && encoder_) {
    encode_more();
    written += shaper_.play(block.subspan(written));
  }
  return written;
}

}  // namespace huefax::modem::v34

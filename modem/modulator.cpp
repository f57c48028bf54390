#include "modem/modulator.hpp"

#include <algorithm>

#include "base/overloaded.hpp"
#include "modem/level.hpp"

namespace huefax::modem {
namespace {

constexpr int v21_bits_per_second = 300;

std::int64_t flags_lasting(Duration length, int bits_per_second) {
  constexpr std::int64_t per_flag = 8 * Duration::period::den;
  return (length.count() * bits_per_second + per_flag - 1) / per_flag;
}

}  // namespace

Modulator::Modulator(const t30::SendTone& send) {
  source_ = Tone{.phase_step = dds_phase_rate(send.tone == t30::Tone::cng ? 1100 : 2100),
                 .samples_left = std::chrono::ceil<SampleCount>(send.length).count()};
  look_ahead();
}

Modulator::Modulator(const t30::SendFrames& send)
    : bits_(frame_burst(send.frames, flags_lasting(send.preamble, v21_bits_per_second), send.bad_fcs)) {
  source_ = Fsk(fsk_tx_init(nullptr, &preset_fsk_specs[FSK_V21CH2], next_bit, this));
  look_ahead();
}

Modulator::Modulator(V21Bits bits) : framed_(false), more_(std::move(bits.octets)) {
  source_ = Fsk(fsk_tx_init(nullptr, &preset_fsk_specs[FSK_V21CH2], next_bit, this));
  look_ahead();
}

Modulator::Modulator(t30::SendImageData send) : framed_(false), more_(std::move(send.more)) {
  bits_.size = 8 * send.data.size();
  bits_.octets = std::move(send.data);
  start_image(send.carrier);
}

Modulator::Modulator(const t30::SendImageFrames& send)
    : bits_(frame_burst(send.frames, flags_lasting(send.preamble, send.carrier.rate.bits_per_second),
                        send.bad_fcs)),
      more_(send.more) {
  start_image(send.carrier);
}

int Modulator::next_bit(void* self) {
  Modulator& modulator = *static_cast<Modulator*>(self);
  if (modulator.bits_sent_ >= modulator.bits_.size && modulator.more_) {
    modulator.refill();
  }
  return modulator.bits_sent_ < modulator.bits_.size ? modulator.bits_[modulator.bits_sent_++]
                                                     : SIG_STATUS_END_OF_DATA;
}

void Modulator::refill() {
  std::optional<Octets> piece = more_();
  bits_ = {};
  bits_sent_ = 0;
  if (!piece) {
    more_ = nullptr;
  }
  if (framed_) {
    if (piece && !piece->empty()) {
      push_frame(bits_, std::move(*piece));
    }
    push_flags(bits_, 1);
  } else if (piece) {
    bits_.size = 8 * piece->size();
    bits_.octets = std::move(*piece);
  }
}

// A rate that no modem has leaves the signal empty.
void Modulator::start_image(t30::ImageCarrier carrier) {
  if (const std::optional<ImageCoder> coder = coder_for(carrier.rate)) {
    source_.emplace<ImageTransmitter>(*coder, carrier, level_rms);
    look_ahead();
  }
}

std::size_t Modulator::play_image(ImageTransmitter& transmitter, std::span<std::int16_t> block) {
  std::size_t written = transmitter.play(block);
  while (written < block.size() && !turned_off_) {
    if (bits_sent_ >= bits_.size && more_) {
      refill();
    }
    if (bits_sent_ < bits_.size) {
      const std::size_t count =
          std::min(transmitter.bits_for(block.size() - written), bits_.size - bits_sent_);
      transmitter.put(bits_, bits_sent_, count);
      bits_sent_ += count;
    } else {
      transmitter.turn_off();
      turned_off_ = true;
    }
    written += transmitter.play(block.subspan(written));
  }
  return written;
}

std::size_t Modulator::modulate(std::span<std::int16_t> block) {
  const int room = static_cast<int>(block.size());
  const auto play_tone = [&](Tone& tone) {
    const auto count = static_cast<std::size_t>(std::clamp<std::int64_t>(tone.samples_left, 0, room));
    const std::int16_t scale = dds_scaling_dbm0(level_dbm0);
    std::generate_n(block.begin(), count, [&] { return dds_mod(&tone.phase, tone.phase_step, scale, 0); });
    tone.samples_left -= static_cast<std::int64_t>(count);
    return count;
  };
  const auto play_v21 = [&](Fsk& fsk) {
    return static_cast<std::size_t>(fsk_tx(fsk.get(), block.data(), room));
  };
  return std::visit(
      Overloaded{play_tone, play_v21, [&](ImageTransmitter& image) { return play_image(image, block); }},
      source_);
}

void Modulator::look_ahead() {
  std::int16_t sample = 0;
  next_sample_ = modulate({&sample, 1}) == 1 ? std::optional(sample) : std::nullopt;
}

void Modulator::cut_short() {
  more_ = nullptr;
  if (std::holds_alternative<ImageTransmitter>(source_)) {
    bits_.size = framed_ ? end_of_next_flag(bits_, bits_sent_) : (bits_sent_ + 7) / 8 * 8;
  }
}

std::size_t Modulator::play(std::span<std::int16_t> block) {
  if (block.empty() || !next_sample_) {
    return 0;
  }
  block.front() = *next_sample_;
  const std::size_t written = 1 + modulate(block.subspan(1));
  look_ahead();
  return written;
}

}  // namespace huefax::modem

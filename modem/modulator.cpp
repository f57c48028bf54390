#include "modem/modulator.hpp"

#include <algorithm>

#include "base/overloaded.hpp"

namespace huefax::modem {
namespace {

constexpr float level_dbm0 = -14;  // which spandsp's modems send by default
constexpr int v21_bits_per_second = 300;

std::int64_t flags_lasting(Duration length, int bits_per_second) {
  constexpr std::int64_t per_flag = 8 * Duration::period::den;
  return (length.count() * bits_per_second + per_flag - 1) / per_flag;
}

// The tone that turns echo suppressors round before a training.
constexpr int with_tone = 1;
constexpr int without_tone = 0;

// V.27ter wants 185 to 200 ms of it. spandsp gives it 320 symbols, which at 2,400 bit/s last 267 ms.
void shorten_tone(v27ter_tx_state_t& tx, int bits_per_second) {
  constexpr int wanted = 190 * samples_per_second / 1000;
  const int given = 320 * samples_per_second / (bits_per_second == 4800 ? 1600 : 1200);
  std::vector<std::int16_t> surplus(given - wanted);
  v27ter_tx(&tx, surplus.data(), given - wanted);
}

}  // namespace

Modulator::Modulator(const t30::SendTone& send) {
  source_ = Tone{.phase_step = dds_phase_rate(send.tone == t30::Tone::cng ? 1100 : 2100),
                 .samples_left = std::chrono::ceil<SampleCount>(send.length).count()};
  make_chunk();
}

Modulator::Modulator(const t30::SendFrames& send)
    : bits_(frame_burst(send.frames, flags_lasting(send.preamble, v21_bits_per_second))) {
  fsk_tx_init(&source_.emplace<fsk_tx_state_t>(), &preset_fsk_specs[FSK_V21CH2], next_bit, this);
  make_chunk();
}

Modulator::Modulator(t30::SendImageData send) : framed_(false), more_(std::move(send.more)) {
  bits_.size = 8 * send.data.size();
  bits_.octets = std::move(send.data);
  start_image(send.carrier);
}

Modulator::Modulator(const t30::SendImageFrames& send)
    : bits_(frame_burst(send.frames, flags_lasting(send.preamble, send.carrier.rate.bits_per_second))),
      more_(send.more) {
  start_image(send.carrier);
}

int Modulator::next_bit(void* self) {
  Modulator& modulator = *static_cast<Modulator*>(self);
  return modulator.bits_sent_ < modulator.bits_.size ? modulator.bits_[modulator.bits_sent_++]
                                                     : modulator.first_of_more();
}

// Apart, so that next_bit() needs no stack frame.
[[gnu::noinline]] int Modulator::first_of_more() {
  if (more_) {
    refill();
  }
  return bits_sent_ < bits_.size ? bits_[bits_sent_++] : SIG_STATUS_END_OF_DATA;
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

// A rate that the modem does not have leaves the signal empty.
void Modulator::start_image(t30::ImageCarrier carrier) {
  const int rate = carrier.rate.bits_per_second;
  bool started = false;
  switch (carrier.rate.modulation) {
    case Modulation::v17: {
      auto* tx = v17_tx_init(&source_.emplace<v17_tx_state_t>(), rate, without_tone, next_bit, this);
      started = tx != nullptr && v17_tx_restart(tx, rate, without_tone, carrier.long_training ? 0 : 1) == 0;
      break;
    }
    case Modulation::v29:
      started =
          v29_tx_init(&source_.emplace<v29_tx_state_t>(), rate, without_tone, next_bit, this) != nullptr;
      break;
    case Modulation::v27ter:
      started =
          v27ter_tx_init(&source_.emplace<v27ter_tx_state_t>(), rate, with_tone, next_bit, this) != nullptr;
      if (started) {
        shorten_tone(std::get<v27ter_tx_state_t>(source_), rate);
      }
      break;
    default:
      break;
  }
  if (started) {
    make_chunk();
  }
}

std::size_t Modulator::modulate(std::span<std::int16_t> block) {
  std::int16_t* const out = block.data();
  const int room = static_cast<int>(block.size());
  const auto play_tone = [&](Tone& tone) {
    const auto count = static_cast<int>(std::clamp<std::int64_t>(tone.samples_left, 0, room));
    const std::int16_t scale = dds_scaling_dbm0(level_dbm0);
    std::generate_n(out, count, [&] { return dds_mod(&tone.phase, tone.phase_step, scale, 0); });
    tone.samples_left -= count;
    return count;
  };
  return std::visit(Overloaded{play_tone, [&](fsk_tx_state_t& tx) { return fsk_tx(&tx, out, room); },
                               [&](v17_tx_state_t& tx) { return v17_tx(&tx, out, room); },
                               [&](v29_tx_state_t& tx) { return v29_tx(&tx, out, room); },
                               [&](v27ter_tx_state_t& tx) { return v27ter_tx(&tx, out, room); }},
                    source_);
}

void Modulator::make_chunk() {
  chunk_size_ = modulate(chunk_);
  chunk_played_ = 0;
}

// Of the next `wanted` samples, as many whole chunks as the bits in hand are sure to outlast.
std::size_t Modulator::samples_clear_of_end(std::size_t wanted) const {
  constexpr std::size_t most_bits_a_sample = 2;
  const std::size_t bits_left = bits_.size - std::min(bits_sent_, bits_.size);
  return std::min(wanted, bits_left / most_bits_a_sample) / chunk_.size() * chunk_.size();
}

void Modulator::cut_short() {
  more_ = nullptr;
  if (!std::holds_alternative<fsk_tx_state_t>(source_)) {
    bits_.size = framed_ ? end_of_next_flag(bits_, bits_sent_) : (bits_sent_ + 7) / 8 * 8;
  }
}

std::size_t Modulator::play(std::span<std::int16_t> block) {
  std::size_t written = 0;
  while (written < block.size() && !ended()) {
    const std::size_t count = std::min(block.size() - written, chunk_size_ - chunk_played_);
    std::copy_n(&chunk_[chunk_played_], count, &block[written]);
    written += count;
    chunk_played_ += count;
    if (chunk_played_ == chunk_size_) {
      if (const std::size_t clear = samples_clear_of_end(block.size() - written); clear > 0) {
        written += modulate(block.subspan(written, clear));
      }
      make_chunk();
    }
  }
  return written;
}

}  // namespace huefax::modem

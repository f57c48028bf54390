#pragma once

#include <cstdint>
#include <span>
#include <variant>

#include "modem/hdlc.hpp"
#include "modem/image_transmitter.hpp"
#include "modem/spandsp.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Plays one signal at -14 dBm0, from its first sample to its last.
class Modulator {
 public:
  // V.21 from one who makes the flags, the stuffing and the FCS itself.
  struct V21Bits {
    t30::Feed octets;
  };

  explicit Modulator(V21Bits bits);
  explicit Modulator(const t30::SendTone& send);
  explicit Modulator(const t30::SendFrames& send);
  explicit Modulator(t30::SendImageData send);
  explicit Modulator(const t30::SendImageFrames& send);
  Modulator(const Modulator&) = delete;
  Modulator& operator=(const Modulator&) = delete;

  // How many samples it wrote: fewer than asked for only at the signal's end.
  std::size_t play(std::span<std::int16_t> block);
  bool ended() const { return !next_sample_; }

  // Ends an image signal after the frame or octet in hand.
  void cut_short();

 private:
  struct Tone {
    std::int32_t phase_step = 0;
    std::uint32_t phase = 0;
    std::int64_t samples_left = 0;
  };

  using Fsk = SpandspState<fsk_tx_state_t, fsk_tx_free>;

  static int next_bit(void* self);
  void refill();
  void start_image(t30::ImageCarrier carrier);
  std::size_t play_image(ImageTransmitter& transmitter, std::span<std::int16_t> block);
  std::size_t modulate(std::span<std::int16_t> block);
  void look_ahead();

  std::variant<Fsk, Tone, ImageTransmitter> source_;
  BitString bits_;
  std::size_t bits_sent_ = 0;
  bool framed_ = true;
  t30::Feed more_;
  bool turned_off_ = false;
  std::optional<std::int16_t> next_sample_;  // so that the end is known as soon as it is played
};

}  // namespace huefax::modem

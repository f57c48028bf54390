#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <variant>

#include "modem/hdlc.hpp"
#include "modem/spandsp.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Plays one signal at -14 dBm0, from its first sample to its last.
class Modulator {
 public:
  explicit Modulator(const t30::SendTone& send);
  explicit Modulator(const t30::SendFrames& send);
  explicit Modulator(t30::SendImageData send);
  explicit Modulator(const t30::SendImageFrames& send);
  Modulator(const Modulator&) = delete;
  Modulator& operator=(const Modulator&) = delete;

  // How many samples it wrote: fewer than asked for only at the signal's end.
  std::size_t play(std::span<std::int16_t> block);
  bool ended() const { return chunk_size_ == 0; }

  // Ends an image signal after the frame or octet in hand.
  void cut_short();

 private:
  struct Tone {
    std::int32_t phase_step = 0;
    std::uint32_t phase = 0;
    std::int64_t samples_left = 0;
  };

  static int next_bit(void* self);
  int first_of_more();
  void refill();
  void start_image(t30::ImageCarrier carrier);
  std::size_t modulate(std::span<std::int16_t> block);
  void make_chunk();
  std::size_t samples_clear_of_end(std::size_t wanted) const;

  std::variant<fsk_tx_state_t, Tone, v17_tx_state_t, v29_tx_state_t, v27ter_tx_state_t> source_;
  BitString bits_;
  std::size_t bits_sent_ = 0;
  bool framed_ = true;
  t30::Feed more_;
  // spandsp's image modems fill all that they are given, even past their end, so near it they are given
  // little.
  std::array<std::int16_t, 16> chunk_{};
  std::size_t chunk_size_ = 0;
  std::size_t chunk_played_ = 0;
};

}  // namespace huefax::modem

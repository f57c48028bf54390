#pragma once

#include "modem/dsp/pulse_shaper.hpp"
#include "modem/hdlc.hpp"
#include "modem/image_coder.hpp"

namespace huefax::modem {

// One burst of V.17, V.29 or V.27 ter. It begins with its training queued.
class ImageTransmitter {
 public:
  ImageTransmitter(const ImageCoder& coder, t30::ImageCarrier carrier, float rms);

  // About as many bits as would last so many samples, and at least a symbol's.
  std::size_t bits_for(std::size_t samples) const;

  // Queues `count` of the bits. Those that do not fill a symbol wait for more.
  void put(const BitString& bits, std::size_t first, std::size_t count);
  void turn_off();

  // Plays what is queued, and returns the count of samples.
  std::size_t play(std::span<std::int16_t> samples) { return shaper_.play(samples); }

 private:
  void put_ones(std::size_t symbols);
  void put_steady(Point point, std::size_t symbols);

  ImageCoder coder_;
  Scheme scheme_;
  PulseShaper shaper_;
  unsigned waiting_ = 0;
  unsigned waiting_count_ = 0;
};

}  // namespace huefax::modem

#include "modem/image_transmitter.hpp"

#include <cmath>

namespace huefax::modem {

ImageTransmitter::ImageTransmitter(const ImageCoder& coder, t30::ImageCarrier carrier, float rms)
    : coder_(coder), scheme_(scheme_of(coder)), shaper_(*scheme_.passband, scheme_.data->power(), rms) {
  const Passband& passband = *scheme_.passband;
  const auto symbols_in = [&](int milliseconds) {
    return static_cast<std::size_t>(passband.symbols_per_second * milliseconds / 1000);
  };
  if (carrier.echo_protection || carrier.rate.modulation == Modulation::v27ter) {
    // V.17 5.3 and V.27 ter Table 3: 185 to 200 ms of the carrier, and 20 to 25 ms of silence.
    put_steady(std::sqrt(scheme_.data->power()), symbols_in(187));
    put_steady(0, symbols_in(23));
  } else if (scheme_.silence_before > 0) {
    put_steady(0, scheme_.silence_before - passband.pulse_reach);
  }
  shaper_.put(train(coder_, carrier.long_training).symbols);
  put_ones(scheme_.ones_before);
}

std::size_t ImageTransmitter::bits_for(std::size_t samples) const {
  return (samples * scheme_.passband->symbols_per_second / samples_per_second + 1) * scheme_.bits_per_symbol;
}

void ImageTransmitter::put(const BitString& bits, std::size_t first, std::size_t count) {
  const unsigned width = scheme_.bits_per_symbol;
  const SignalSpace& space = *scheme_.data;
  const auto encode = [&](auto& saved) {
    // Copies, which can stay in registers.
    auto coder = saved;
    unsigned waiting = waiting_;
    unsigned held = waiting_count_;
    std::array<Point, 64> points;
    std::size_t made = 0;
    for (std::size_t at = first; at < first + count;) {
      const auto taken = static_cast<unsigned>(std::min(8 - at % 8, first + count - at));
      waiting |= (bits.octets[at / 8] >> at % 8 & ((1U << taken) - 1)) << held;
      at += taken;
      for (held += taken; held >= width; held -= width, waiting >>= width) {
        points[made++] = space[coder.encode(waiting)];
      }
      if (made + 8 > points.size()) {
        shaper_.put(std::span(points).first(std::exchange(made, 0)));
      }
    }
    shaper_.put(std::span(points).first(made));
    saved = coder;
    waiting_ = waiting;
    waiting_count_ = held;
  };
  std::visit(encode, coder_);
}

void ImageTransmitter::turn_off() {
  const std::size_t reach = scheme_.passband->pulse_reach;
  put_ones(scheme_.ones_after + (waiting_count_ > 0 ? 1 : 0));
  put_steady(0, std::max(scheme_.silence_after, 2 * reach));
}

void ImageTransmitter::put_ones(std::size_t symbols) {
  const std::size_t count = symbols * scheme_.bits_per_symbol;
  put({Octets(count / 8 + 1, 0xFF), count}, 0, count);
}

void ImageTransmitter::put_steady(Point point, std::size_t symbols) {
  shaper_.put(std::vector(symbols, point));
}

}  // namespace huefax::modem

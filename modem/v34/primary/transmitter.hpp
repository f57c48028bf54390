#pragma once

#include <memory>
#include <optional>

#include "modem/dsp/pulse_shaper.hpp"
#include "modem/v34/data/encoder.hpp"
#include "modem/v34/messages.hpp"

namespace huefax::modem::v34 {

// One burst of the primary channel.
class PrimaryTransmitter {
 public:
  // 12.3.1: S, S bar, PP and TRN.
  PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked, Role source);
  // 12.5: S, S bar, PP, B1, these bits, and the ones of the turn-off.
  PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked, const DataMode& mode,
                     BitString bits);

  void cut_short();  // after the frame in hand

  // How many samples it wrote: fewer than asked for only at its end.
  std::size_t play(std::span<std::int16_t> block);

 private:
  PrimaryTransmitter(std::shared_ptr<const Passband> passband, const InfoH& asked);
  void encode_more();
  void turn_off();

  std::shared_ptr<const Passband> passband_;
  PulseShaper shaper_;
  std::optional<Encoder> encoder_;  // until the turn-off
  BitString bits_;
  std::size_t position_ = 0;
  std::size_t closing_ones_ = 0;
};

}  // namespace huefax::modem::v34

// Modem: the end that sends the primary channel.
#include <algorithm>

#include "modem/v34/modem.hpp"
#include "modem/v34/primary/passband.hpp"

namespace huefax::modem::v34 {

// 12.3.1.
void Modem::send_training() {
  passband_ = std::make_shared<const Passband>(passband_of(probing_.infoh().band));
  station_.transmitter.send_silence(turn_round_silence);
  station_.transmitter.send_primary({passband_, probing_.infoh(), station_.role});
  station_.sent("TRN");
  ask_as_source(most_rate());
  channel_.open();
}

// The recipient knows the line better, so it is left to decide on the control channel's rate.
void Modem::ask_as_source(int max_bits_per_second) {
  const int least = probing_.infoh().band.symbol_rate().least_rate;
  Mph mph = mph_up_to(std::clamp(max_bits_per_second / rate_step * rate_step, least, most_rate()));
  mph.fast_control = true;
  channel_.ask(mph);
}

// 12.5.1, and then the flags of T.4 A.3.1.
void Modem::send_primary() {
  const auto& send = std::get<t30::SendImageFrames>(commands_.front());
  const std::int64_t flags = send.preamble * mode_->bits_per_second / std::chrono::seconds(8) + 1;
  station_.transmitter.send_silence(turn_round_silence);
  station_.transmitter.send_primary(
      {passband_, probing_.infoh(), *mode_, frame_burst(send.frames, flags, send.bad_fcs)});
  ask_as_source(send.carrier.rate.bits_per_second);
  if (closing_) {
    station_.transmitter.primary()->cut_short();
  }
  channel_.open();
  enter(Phase::sending_primary);
}

void Modem::follow_primary() {
  if (station_.transmitter.primary() != nullptr) {
    return;
  }
  if (phase_ == Phase::sending_primary) {
    finish_sending();
  }
  channel_.hold();
  enter(Phase::control);
}

}  // namespace huefax::modem::v34

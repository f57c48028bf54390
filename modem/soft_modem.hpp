#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "t30/endpoint.hpp"

namespace huefax::modem {

// An image burst that has not announced its end is waited for this long.
inline constexpr Duration longest_dropout = std::chrono::seconds(1);

// T.30's commands and events over 8 kHz linear audio, in blocks of any size.
class SoftModem {
 public:
  SoftModem();
  ~SoftModem();
  SoftModem(SoftModem&& other) noexcept;
  SoftModem& operator=(SoftModem&& other) noexcept;

  // From now on, the meter gets the symbols and the losses of each image burst. Null stops that.
  void measure_into(t30::LineMeter* meter);

  void submit(t30::Command command);
  std::vector<t30::Event> take_events();

  // Fills the whole block, with silence where there is nothing to send.
  void transmit(std::span<std::int16_t> block);

  // A run of digital zeros inside a burst is taken for a lost packet.
  void receive(std::span<const std::int16_t> block);

  // In place of receive(), for samples that the host knows to be lost.
  void conceal(std::size_t sample_count);

  // HangUp has been reached: all that was to be sent has left transmit().
  bool hung_up() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::modem

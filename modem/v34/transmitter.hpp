#pragma once

#include <deque>
#include <variant>

#include "modem/v34/control/transmitter.hpp"
#include "modem/v34/primary/transmitter.hpp"
#include "modem/v34/probe.hpp"

namespace huefax::modem::v34 {

// Plays a modem's signals one after another. Each new one ends the last, once that has sent what it must.
class Transmitter {
 public:
  explicit Transmitter(Role role) : role_(role) {}

  // The narrow carrier that is on, or a new one.
  ControlTransmitter& control();
  void send_probe();
  void send_primary(PrimaryTransmitter burst);
  void send_silence(Duration length);
  void turn_off();

  // Null once it has been played.
  PrimaryTransmitter* primary();
  bool idle() const { return signals_.empty(); }
  SampleCount played() const { return played_; }

  // Fills the whole block, which must come as zeros.
  void play(std::span<std::int16_t> block);

 private:
  struct Silence {
    std::size_t left = 0;

    std::size_t play(std::span<std::int16_t> block);
  };

  Role role_;
  std::deque<std::variant<Silence, ControlTransmitter, ProbeTransmitter, PrimaryTransmitter>> signals_;
  SampleCount played_{};
};

// V.34's silences of 70 ms, less the ramps of the pulses on either side.
inline constexpr Duration turn_round_silence = std::chrono::milliseconds(62);

}  // namespace huefax::modem::v34

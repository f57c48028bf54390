#pragma once

#include "modem/soft_modem.hpp"
#include "t30/endpoint.hpp"

namespace huefax::terminal {

// Joins a terminal to the software modem. The samples received are its only clock, so give it as many as it
// sends.
class AudioTerminal {
 public:
  explicit AudioTerminal(t30::Endpoint& terminal) : terminal_(terminal), meter_(terminal.line_meter()) {
    modem_.measure_into(meter_);
  }

  void transmit(std::span<std::int16_t> block);
  void receive(std::span<const std::int16_t> block);
  void conceal(std::size_t lost_samples);
  void lose_line();

  // The last signal has played out, or the line is lost.
  bool hung_up() const { return line_lost_ || modem_.hung_up(); }
  Instant now() const { return Instant(samples_received_); }

 private:
  void pass_commands();
  void pass_events(std::size_t sample_count);

  t30::Endpoint& terminal_;
  t30::LineMeter* meter_;
  modem::SoftModem modem_;
  SampleCount samples_received_{};
  bool line_lost_ = false;
};

}  // namespace huefax::terminal

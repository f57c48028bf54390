#include "terminal/audio_terminal.hpp"

#include "t30/line_meter.hpp"

namespace huefax::terminal {

void AudioTerminal::transmit(std::span<std::int16_t> block) {
  pass_commands();
  modem_.transmit(block);
}

void AudioTerminal::receive(std::span<const std::int16_t> block) {
  pass_commands();
  if (meter_ != nullptr) {
    meter_->hear(now(), block);
  }
  modem_.receive(block);
  pass_events(block.size());
}

void AudioTerminal::conceal(std::size_t lost_samples) {
  pass_commands();
  modem_.conceal(lost_samples);
  pass_events(lost_samples);
}

void AudioTerminal::lose_line() {
  line_lost_ = true;
  terminal_.handle(now(), t30::LineLost{});
}

void AudioTerminal::pass_commands() {
  for (t30::Command& command : terminal_.take_commands()) {
    modem_.submit(std::move(command));
  }
}

void AudioTerminal::pass_events(std::size_t sample_count) {
  samples_received_ += SampleCount(sample_count);
  for (t30::Event& event : modem_.take_events()) {
    terminal_.handle(now(), std::move(event));
  }
  terminal_.advance_to(now());
}

}  // namespace huefax::terminal

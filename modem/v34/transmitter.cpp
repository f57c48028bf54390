#include "modem/v34/transmitter.hpp"

#include <algorithm>

namespace huefax::modem::v34 {

std::size_t Transmitter::Silence::play(std::span<std::int16_t> block) {
  const std::size_t count = std::min(left, block.size());
  left -= count;
  return count;
}

ControlTransmitter& Transmitter::control() {
  auto* const running = idle() ? nullptr : std::get_if<ControlTransmitter>(&signals_.back());
  if (running != nullptr && !running->turned_off()) {
    return *running;
  }
  turn_off();
  return std::get<ControlTransmitter>(signals_.emplace_back(std::in_place_type<ControlTransmitter>, role_));
}

void Transmitter::send_probe() {
  turn_off();
  signals_.emplace_back(std::in_place_type<ProbeTransmitter>);
}

void Transmitter::send_primary(PrimaryTransmitter burst) {
  turn_off();
  signals_.emplace_back(std::move(burst));
}

void Transmitter::send_silence(Duration length) {
  turn_off();
  signals_.emplace_back(Silence{static_cast<std::size_t>(std::chrono::ceil<SampleCount>(length).count())});
}

void Transmitter::turn_off() {
  if (idle()) {
    return;
  }
  if (auto* const narrow = std::get_if<ControlTransmitter>(&signals_.back())) {
    narrow->turn_off();
  } else if (auto* const probe = std::get_if<ProbeTransmitter>(&signals_.back())) {
    probe->stop();
  }
}

PrimaryTransmitter* Transmitter::primary() {
  for (auto& signal : signals_) {
    if (auto* const burst = std::get_if<PrimaryTransmitter>(&signal)) {
      return burst;
    }
  }
  return nullptr;
}

void Transmitter::play(std::span<std::int16_t> block) {
  played_ += SampleCount(block.size());
  while (!block.empty() && !idle()) {
    block = block.subspan(std::visit([&](auto& signal) { return signal.play(block); }, signals_.front()));
    if (!block.empty()) {
      signals_.pop_front();
    }
  }
}

}  // namespace huefax::modem::v34

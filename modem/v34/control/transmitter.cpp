#include "modem/v34/control/transmitter.hpp"

#include "modem/level.hpp"
#include "modem/v34/control/tone_receiver.hpp"

namespace huefax::modem::v34 {
namespace {

// The roll-off puts the spectrum in the middle of Figure 13.
const Passband& control_passband(Role sender) {
  static const Passband call(control_carrier_hz(Role::caller), 600, 0.75);
  static const Passband answer(control_carrier_hz(Role::answerer), 600, 0.75);
  return sender == Role::caller ? call : answer;
}

constexpr float one_db_down = 0.891F;

}  // namespace

ControlTransmitter::ControlTransmitter(Role sender)
    : sender_(sender),
      shaper_(control_passband(sender), 1, sender == Role::caller ? level_rms : one_db_down * level_rms),
      scrambler_(sender),
      last_(training_point(0, false)) {}

void ControlTransmitter::push(Point point) {
  points_.push_back(point);
  last_ = point;
}

void ControlTransmitter::send_points(const Sequence& points) {
  points_.insert(points_.end(), points.begin(), points.end());
  queued_ = points_.size();
}

void ControlTransmitter::send_tone(std::size_t symbols, bool reversed) {
  last_ = reversed ? -last_ : last_;
  send_points(Sequence(symbols, last_));
}

void ControlTransmitter::send_info(const Bits& bits) {
  for (const std::uint8_t bit : bits) {
    push(bit != 0 ? -last_ : last_);
  }
  queued_ = points_.size();
}

void ControlTransmitter::push_bits(const Bits& bits) {
  for (const std::uint8_t bit : bits) {
    waiting_ |= scrambler_.scramble(bit, 1) << waiting_count_;
    if (++waiting_count_ >= (fast_ ? 4U : 2U)) {
      turns_ = (turns_ + waiting_) & 3;
      push(training_point((waiting_ & ~3U) | turns_, fast_));
      waiting_ = waiting_count_ = 0;
    }
  }
}

void ControlTransmitter::send_bits(const Bits& bits, std::size_t times) {
  for (; times > 0; --times) {
    push_bits(bits);
  }
  queued_ = points_.size();
}

void ControlTransmitter::send_alt(std::size_t symbols) {
  scrambler_ = Scrambler(sender_);
  fast_ = false;
  waiting_ = waiting_count_ = 0;
  fill_with_bits({0, 1});
  send_bits(fill_bits_, symbols);
}

void ControlTransmitter::fill_with_tone() { fill_ = Fill::tone; }

void ControlTransmitter::fill_with_ac() {
  fill_ = Fill::ac;
  last_ = training_point(2, false);
}

void ControlTransmitter::fill_with_bits(Bits bits) {
  fill_ = Fill::bits;
  fill_bits_ = std::move(bits);
  fills_ = 0;
}

void ControlTransmitter::drop_queue() {
  points_.clear();
  queued_ = 0;
}

void ControlTransmitter::turn_off(bool abruptly) {
  if (!turned_off() && !abruptly) {
    points_.resize(points_.size() + 2 * ramp_symbols);
  }
  fill_ = Fill::none;
}

void ControlTransmitter::refill() {
  while (points_.empty() && !turned_off()) {
    fill_ == Fill::bits ? push_bits(fill_bits_) : push(fill_ == Fill::ac ? -last_ : last_);
    fills_ = std::min(fills_ + 1, 1 << 20);
  }
}

std::size_t ControlTransmitter::play(std::span<std::int16_t> block) {
  std::size_t written = shaper_.play(block);
  for (; written < block.size(); written += shaper_.play(block.subspan(written))) {
    refill();
    if (points_.empty()) {
      break;
    }
    shaper_.put({&points_.front(), 1});
    points_.pop_front();
    queued_ -= queued_ > 0 ? 1 : 0;
  }
  if (sender_ == Role::answerer) {
    const std::int32_t step = dds_phase_rate(1800);
    const std::int16_t scale = dds_scaling_dbm0(level_dbm0 - 7);
    for (std::int16_t& sample : block.first(written)) {
      sample = static_cast<std::int16_t>(sample + dds_mod(&guard_phase_, step, scale, 0));
    }
  }
  return written;
}

}  // namespace huefax::modem::v34

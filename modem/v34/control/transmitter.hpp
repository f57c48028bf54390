#pragma once

#include <deque>

#include "modem/dsp/pulse_shaper.hpp"
#include "modem/hdlc.hpp"
#include "modem/v34/messages.hpp"
#include "modem/v34/scrambler.hpp"
#include "modem/v34/sequences.hpp"

namespace huefax::modem::v34 {

// One stretch of a modem's narrow carrier, with the answer modem's guard tone. It sends what is queued, and
// then repeats its fill.
class ControlTransmitter {
 public:
  // By which its signal begins before its first symbol, and ends after its last.
  static constexpr std::size_t ramp_symbols = 4;

  explicit ControlTransmitter(Role sender);

  void send_points(const Sequence& points);
  void send_info(const Bits& bits);  // in DPSK
  void send_tone(std::size_t symbols, bool reversed = false);
  void send_bits(const Bits& bits, std::size_t times = 1);  // scrambled, and differentially encoded
  void send_alt(std::size_t symbols);                       // from a scrambler at zero, at 1,200 bit/s
  void set_fast(bool fast) { fast_ = fast; }                // for the bits queued from now on

  void fill_with_tone();
  void fill_with_ac();
  void fill_with_bits(Bits bits);
  int fills_sent() const { return fills_; }  // or begun

  void drop_queue();
  // After what is queued. An abrupt end loses the last `ramp_symbols`.
  void turn_off(bool abruptly = false);
  bool turned_off() const { return fill_ == Fill::none; }
  bool queue_sent() const { return queued_ == 0; }  // so only the fill is left

  // How many samples it wrote: fewer than asked for only at its end.
  std::size_t play(std::span<std::int16_t> block);

 private:
  enum class Fill { none, tone, ac, bits };

  void push(Point point);
  void push_bits(const Bits& bits);
  void refill();

  Role sender_;
  PulseShaper shaper_;
  Scrambler scrambler_;
  std::deque<Point> points_;
  std::size_t queued_ = 0;  // those of them that must go for the queue to have been sent
  Point last_;
  Fill fill_ = Fill::tone;
  Bits fill_bits_;
  int fills_ = 0;
  bool fast_ = false;
  unsigned waiting_ = 0;  // bits that do not yet fill a symbol
  unsigned waiting_count_ = 0;
  unsigned turns_ = 0;
  std::uint32_t guard_phase_ = 0;
};

}  // namespace huefax::modem::v34

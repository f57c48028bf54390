#pragma once

#include "modem/hdlc.hpp"
#include "modem/v34/control/demodulator.hpp"
#include "modem/v34/scrambler.hpp"

namespace huefax::modem::v34 {

// All that the far end may send on its narrow carrier: the tones and INFO of Phase 2, and the control
// channel.
class ControlReceiver {
 public:
  // What one slice has completed.
  struct Heard {
    Duration tone{};  // for how long Tone A or B has been there
    bool reversal = false;
    std::optional<Info0> info0;
    std::optional<InfoH> infoh;

    bool pph = false;
    bool sh = false;
    bool ac = false;   // once it has lasted 100 ms
    int alt_bits = 0;  // how many of ALT have come, about
    std::optional<Mph> mph;
    bool e = false;  // or flags, which show that E was missed
    bool forty_ones = false;
    std::vector<std::optional<Octets>> frames;  // nothing in place of a damaged one
  };

  explicit ControlReceiver(Role sender);

  Heard hear(const Slice& slice, bool beside_probe = false);

  // User data is taken from E on, until PPh, Sh or AC comes or a training is expected.
  void expect_training();
  void set_fast(bool fast) { fast_ = fast; }  // whether it is to come at 2,400 bit/s

  bool in_data() const { return in_data_; }
  bool carrier() const { return demodulator_.carrier(); }
  float error() const { return demodulator_.error(); }
  // Since a flag, or while training since ALT or MPh.
  Duration since_understood() const { return Duration(std::chrono::seconds(symbols_unread_)) / 600; }

 private:
  void read_symbol(unsigned line_bits, Heard& heard);
  void read_training(unsigned bit, Heard& heard);
  void begin_data(Heard& heard);

  Narrowband band_;
  ToneReceiver tones_;
  InfoReceiver info_{{info0_bits, infoh_bits}};
  ControlDemodulator demodulator_;
  Scrambler scrambler_;
  Deframer deframer_{1};
  int slices_near_gap_ = 0;

  bool fast_ = false;
  bool in_data_ = false;
  bool opened_ = false;       // by PPh, Sh or ALT, so that E may follow
  std::uint64_t recent_ = 0;  // bits, the newest lowest
  Bits training_bits_;
  int alt_bits_ = 0;
  int ac_symbols_ = 0;
  bool ac_reported_ = false;
  int half_turns_ = 0;  // in a row
  int symbols_unread_ = 0;
};

}  // namespace huefax::modem::v34

#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "call/role.hpp"
#include "modem/dsp/narrowband.hpp"
#include "modem/v8/menu.hpp"

namespace huefax::modem::v8 {

// Tells ANSam from a plain answer tone, by the 15 Hz on its envelope (7.2).
class AnsamDetector {
 public:
  bool hear(const Slice& slice);  // true while it is there

 private:
  static constexpr std::size_t window = 50;  // in slices

  Narrowband band_{2100};
  std::array<float, window> envelope_{};  // the newest last; zero where there was no tone
};

// Table 1: the ten ones and the synchronisation bits, the first in time lowest.
inline constexpr unsigned preamble_bits = 20;
inline constexpr unsigned ci_preamble = 0b10'0000'0000'11'1111'1111;
inline constexpr unsigned menu_preamble = 0b11'1100'0000'11'1111'1111;

struct Sequence {
  enum class Kind { ci, menu, cj };

  Kind kind = Kind::menu;
  Octets octets;
  Menu menu;
};

// Finds CI, CM, JM and CJ in bits. A menu counts once it has come twice.
class SequenceReader {
 public:
  std::optional<Sequence> put(bool bit);
  int bits_since_preamble() const { return bits_since_preamble_; }

 private:
  std::optional<Sequence> end_character(unsigned character);

  std::uint32_t recent_ = 0;  // the newest highest
  std::optional<Sequence> open_;
  std::deque<Octets> earlier_;
  int bits_since_preamble_ = 1 << 20;
};

// V.21's low channel from a caller, or its high one from an answerer. spandsp's receiver has no band filter,
// and V.8 is duplex.
class MenuReceiver {
 public:
  explicit MenuReceiver(Role sender) : band_(sender == Role::caller ? 1080 : 1750) {}

  std::optional<Sequence> hear(const Slice& slice);
  Duration since_preamble() const {
    return Duration(std::chrono::seconds(reader_.bits_since_preamble())) / 300;
  }

 private:
  Narrowband band_;
  Point last_;
  std::array<float, 6> turns_{};  // from each sample to the next, times its power
  bool mark_ = false;
  float clock_ = 0;  // samples since the last bit was taken
  SequenceReader reader_;
};

}  // namespace huefax::modem::v8

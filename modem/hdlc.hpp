#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/octets.hpp"
#include "modem/spandsp.hpp"

// T.30 5.3: frames between flags, with zeros stuffed and a 16-bit FCS.
namespace huefax::modem {

// Bits in line order, the first in the LSB of the first octet.
struct BitString {
  static constexpr unsigned most_pushed = 56;  // at once

  Octets octets;
  std::size_t size = 0;

  void push(unsigned bit) {
    if (size % 8 == 0) {
      octets.push_back(0);
    }
    octets.back() |= static_cast<std::uint8_t>(bit << size++ % 8);
  }
  void push(std::uint64_t bits, unsigned count);  // the first in the LSB
  Octets take_whole_octets();                     // the bits of a part octet stay
  int operator[](std::size_t index) const { return octets[index / 8] >> index % 8 & 1; }
};

inline constexpr std::size_t fcs_octets = 2;

bool is_final_frame(OctetView frame);
Octets with_fcs(Octets frame);

void push_flags(BitString& bits, std::int64_t count);
// Part of a frame, after so many ones in a row. Returns the ones in a row at its end.
std::uint8_t push_stuffed(BitString& bits, OctetView octets, std::uint8_t ones_before);
void push_frame(BitString& bits, Octets frame, bool bad_fcs = false);  // with its FCS, and no flag

// The bits of a whole burst, which opens with at least one flag.
BitString frame_burst(std::span<const Octets> frames, std::int64_t opening_flags,
                      std::span<const std::size_t> bad_fcs = {});

// Where the first flag that starts at or after `from` ends; or the end of the bits.
std::size_t end_of_next_flag(const BitString& bits, std::size_t from);

// Finds frames in a stream of bits.
class Deframer {
 public:
  // Frames count only after this many flags in a row.
  explicit Deframer(int opening_flags) : opening_flags_(opening_flags) {}

  void restart() { *this = Deframer(opening_flags_); }
  void put(int bit);
  void put(OctetView octets);

  // Each frame since the last call, without its FCS; nothing in place of a damaged one.
  std::vector<std::optional<Octets>> take_frames();
  // The whole octets since the last flag.
  Octets frame_so_far() const;

 private:
  static constexpr std::size_t most_octets = 404;  // far more than a frame of T.30 or T.4 has

  struct Tail {
    std::size_t bit_count = 0;
    unsigned last_octet = 0;
  };

  Tail keep(Tail tail, unsigned bits, unsigned count);
  OctetView keep_plain(OctetView octets);
  void end_run_of_ones(unsigned ones);

  int opening_flags_;
  int flags_seen_ = 0;
  unsigned ones_ = 0;
  bool aborted_ = true;
  // What has come since the last flag, without stuffing. A long frame is only counted.
  Tail tail_;
  std::array<std::uint8_t, most_octets + 1> octets_{};
  std::vector<std::optional<Octets>> frames_;
};

enum class SoftBit : std::uint8_t { zero, one, lost };

// One packet of 30 ms at 300 bit/s. Each bit more doubles the odds that a frame with other damage passes.
inline constexpr int bits_in_one_gap = 10;

// The good frames in bits that follow a flag. A few lost bits are filled in, if the FCS allows just one way.
std::vector<Octets> recover_frames(std::span<const SoftBit> bits, int most_lost_bits = bits_in_one_gap);

}  // namespace huefax::modem

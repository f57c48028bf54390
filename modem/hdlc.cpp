#include "modem/hdlc.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "t30/stuffing.hpp"
#include "t4/bit_stream.hpp"

namespace huefax::modem {
namespace {

constexpr unsigned flag = 0x7E;
constexpr unsigned ones_in_flag = 6;
constexpr unsigned ones_before_stuffing = 5;
constexpr std::size_t shortest_frame = 3;  // address, control and FCF

// An octet of the line without its stuffed zeros. It has no length if it holds part of a flag or an abort.
struct PlainOctet {
  std::uint8_t bits = 0;
  std::uint8_t length = 0;
};

constexpr PlainOctet unstuff(unsigned ones, unsigned octet) {
  unsigned bits = 0;
  unsigned length = 0;
  for (unsigned rest = octet | 0x100; rest > 1; rest >>= 1) {
    if (ones + (rest & 1) > ones_before_stuffing) {
      return {};
    }
    bits |= (rest & 1) << length;
    length += ones < ones_before_stuffing ? 1 : 0;
    ones = (rest & 1) * (ones + 1);
  }
  return {static_cast<std::uint8_t>(bits), static_cast<std::uint8_t>(length)};
}

// By the ones in a row before an octet, as a Deframer counts them, and the octet.
constexpr auto plain_octets = [] {
  std::array<std::array<PlainOctet, 256>, ones_in_flag + 2> table{};
  for (unsigned ones = 0; ones < table.size(); ++ones) {
    for (unsigned octet = 0; octet < 256; ++octet) {
      table[ones][octet] = unstuff(ones, octet);
    }
  }
  return table;
}();

// The good frames, with the bits of `guess` in place of the lost ones.
std::vector<Octets> frames_with_guess(std::span<const SoftBit> bits, unsigned guess) {
  Deframer deframer(1);
  for (int n = 0; n < 8; ++n) {
    deframer.put(static_cast<int>(flag >> n & 1));
  }
  for (const SoftBit bit : bits) {
    deframer.put(bit == SoftBit::lost ? static_cast<int>(std::exchange(guess, guess >> 1) & 1)
                                      : static_cast<int>(bit));
  }
  std::vector<Octets> good;
  for (std::optional<Octets>& frame : deframer.take_frames()) {
    if (frame) {
      good.push_back(std::move(*frame));
    }
  }
  return good;
}

// The bits that come before one too many is lost.
std::span<const SoftBit> recoverable_part(std::span<const SoftBit> bits, int most_lost_bits) {
  int lost = 0;
  const auto end = std::ranges::find_if(
      bits, [&](SoftBit bit) { return bit == SoftBit::lost && ++lost > most_lost_bits; });
  return {bits.begin(), end};
}

}  // namespace

Octets BitString::take_whole_octets() {
  Octets whole = std::exchange(octets, {});
  size %= 8;
  if (size > 0) {
    octets.push_back(whole.back());
    whole.pop_back();
  }
  return whole;
}

void BitString::push(std::uint64_t bits, unsigned count) {
  const std::size_t first = size / 8;
  const std::size_t used = size % 8;
  bits = bits << used | (used > 0 ? octets.back() : 0);
  size += count;
  octets.resize(first + sizeof bits);
  t4::store_word<std::endian::little>(&octets[first], bits);
  octets.resize((size + 7) / 8);
}

bool is_final_frame(OctetView frame) { return frame.size() >= 2 && (frame[1] & 0x10) != 0; }

Octets with_fcs(Octets frame) {
  const unsigned fcs = crc_itu16_calc(frame.data(), static_cast<int>(frame.size()), 0xFFFF) ^ 0xFFFFU;
  frame.push_back(static_cast<std::uint8_t>(fcs));
  frame.push_back(static_cast<std::uint8_t>(fcs >> 8));
  return frame;
}

void push_flags(BitString& bits, std::int64_t count) {
  for (std::int64_t n = 0; n < count; ++n) {
    bits.push(flag, 8);
  }
}

std::uint8_t push_stuffed(BitString& bits, OctetView octets, std::uint8_t ones_before) {
  constexpr unsigned longest_stuffed_octet = 10;
  t30::StuffedOctet stuffed{.ones_after = ones_before};
  std::uint64_t gathered = 0;
  unsigned count = 0;
  for (const std::uint8_t octet : octets) {
    stuffed = t30::stuffed_octets[stuffed.ones_after][octet];
    gathered |= std::uint64_t{stuffed.bits} << count;
    count += stuffed.length;
    if (count + longest_stuffed_octet > BitString::most_pushed) {
      bits.push(std::exchange(gathered, 0), std::exchange(count, 0));
    }
  }
  bits.push(gathered, count);
  return stuffed.ones_after;
}

void push_frame(BitString& bits, Octets frame, bool bad_fcs) {
  frame = with_fcs(std::move(frame));
  frame.back() ^= bad_fcs ? 0x5A : 0;
  push_stuffed(bits, frame, 0);
}

BitString frame_burst(std::span<const Octets> frames, std::int64_t opening_flags,
                      std::span<const std::size_t> bad_fcs) {
  BitString bits;
  push_flags(bits, std::max<std::int64_t>(opening_flags, 1));
  for (const Octets& frame : frames) {
    push_frame(bits, frame, std::ranges::count(bad_fcs, &frame - frames.data()) > 0);
    push_flags(bits, 1);
  }
  push_flags(bits, 1);  // carries the closing flag through the far end's filters
  return bits;
}

std::size_t end_of_next_flag(const BitString& bits, std::size_t from) {
  unsigned recent = 0xFF;
  while (from < bits.size && recent != flag) {
    recent = recent >> 1 | static_cast<unsigned>(bits[from++]) << 7;
  }
  return from;
}

Deframer::Tail Deframer::keep(Tail tail, unsigned bits, unsigned count) {
  const std::size_t used = tail.bit_count % 8;
  const unsigned octet = tail.last_octet | bits << used;
  octets_[std::min(tail.bit_count / 8, most_octets)] = static_cast<std::uint8_t>(octet);
  return {tail.bit_count + count, octet >> ((used + count) & 8)};
}

void Deframer::put(int bit) {
  const unsigned ones = std::exchange(ones_, bit != 0 ? std::min(ones_, ones_in_flag) + 1 : 0);
  if (ones < ones_before_stuffing) {
    tail_ = keep(tail_, bit != 0 ? 1 : 0, 1);
  } else if (bit == 0 && ones > ones_before_stuffing) {
    end_run_of_ones(ones);
  }
}

void Deframer::put(OctetView octets) {
  while (!(octets = keep_plain(octets)).empty()) {
    for (int n = 0; n < 8; ++n) {
      put(octets.front() >> n & 1);
    }
    octets = octets.subspan(1);
  }
}

// Returns the octets from the first that holds part of a flag or an abort.
OctetView Deframer::keep_plain(OctetView octets) {
  // Copies, as each octet that is stored would otherwise make the compiler load these again.
  Tail tail = tail_;
  unsigned ones = ones_;
  for (; !octets.empty(); octets = octets.subspan(1)) {
    const PlainOctet plain = plain_octets[ones][octets.front()];
    if (plain.length == 0) {
      break;
    }
    tail = keep(tail, plain.bits, plain.length);
    ones = static_cast<unsigned>(std::countl_one(octets.front()));  // so that no look-up waits for the last
  }
  tail_ = tail;
  ones_ = ones;
  return octets;
}

// A flag, or with more ones an abort.
void Deframer::end_run_of_ones(unsigned ones) {
  const std::size_t bits = std::exchange(tail_, {}).bit_count;
  const std::size_t size = bits < ones_in_flag ? 0 : (bits - ones_in_flag) / 8;  // the flag's start was kept
  const bool after_flag = !std::exchange(aborted_, ones > ones_in_flag) && !aborted_;
  if (flags_seen_ < opening_flags_) {
    flags_seen_ = aborted_ ? 0 : 1 + (after_flag && bits <= ones_in_flag ? flags_seen_ : 0);
  } else if (after_flag && size >= shortest_frame + fcs_octets && size <= most_octets) {
    frames_.emplace_back();
    if (bits % 8 == ones_in_flag && crc_itu16_check(octets_.data(), static_cast<int>(size)) != 0) {
      frames_.back().emplace(octets_.data(), octets_.data() + size - fcs_octets);
    }
  }
}

std::vector<std::optional<Octets>> Deframer::take_frames() { return std::exchange(frames_, {}); }

Octets Deframer::frame_so_far() const {
  const bool in_frame = !aborted_ && flags_seen_ >= opening_flags_;
  return {octets_.data(), octets_.data() + (in_frame ? std::min(tail_.bit_count / 8, most_octets) : 0)};
}

std::vector<Octets> recover_frames(std::span<const SoftBit> bits, int most_lost_bits) {
  bits = recoverable_part(bits, most_lost_bits);
  const unsigned guesses = 1U << std::ranges::count(bits, SoftBit::lost);
  std::vector<Octets> best;
  bool ambiguous = false;
  for (unsigned guess = 0; guess < guesses; ++guess) {
    std::vector<Octets> frames = frames_with_guess(bits, guess);
    if (frames.size() > best.size()) {
      best = std::move(frames);
      ambiguous = false;
    } else if (frames.size() == best.size() && frames != best) {
      ambiguous = true;
    }
  }
  return ambiguous ? std::vector<Octets>() : best;
}

}  // namespace huefax::modem

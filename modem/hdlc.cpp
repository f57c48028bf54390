#include "modem/hdlc.hpp"

#include <algorithm>
#include <utility>

#include "t30/stuffing.hpp"

namespace huefax::modem {
namespace {

constexpr unsigned flag = 0x7E;
constexpr int shortest_frame = 3;  // address, control and FCF

// One packet of 30 ms at 300 bit/s. Each bit more doubles the odds that a frame with other damage passes.
constexpr int most_lost_bits = 10;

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
std::span<const SoftBit> recoverable_part(std::span<const SoftBit> bits) {
  int lost = 0;
  const auto end = std::ranges::find_if(
      bits, [&](SoftBit bit) { return bit == SoftBit::lost && ++lost > most_lost_bits; });
  return {bits.begin(), end};
}

}  // namespace

void BitString::push(unsigned bits, unsigned count) {
  const std::size_t used = size % 8;
  bits <<= used;
  if (used > 0) {
    octets.back() |= static_cast<std::uint8_t>(bits);
    bits >>= 8;
  }
  for (size += count; octets.size() * 8 < size; bits >>= 8) {
    octets.push_back(static_cast<std::uint8_t>(bits));
  }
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

void push_frame(BitString& bits, Octets frame) {
  t30::StuffedOctet stuffed;
  for (const std::uint8_t octet : with_fcs(std::move(frame))) {
    stuffed = t30::stuffed_octets[stuffed.ones_after][octet];
    bits.push(stuffed.bits, stuffed.length);
  }
}

BitString frame_burst(std::span<const Octets> frames, std::int64_t opening_flags) {
  BitString bits;
  push_flags(bits, std::max<std::int64_t>(opening_flags, 1));
  for (const Octets& frame : frames) {
    push_frame(bits, frame);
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

Deframer::Deframer(int opening_flags) { hdlc_rx_init(&state_, 0, 1, opening_flags, on_frame, this); }

void Deframer::restart() {
  hdlc_rx_restart(&state_);
  frames_.clear();
}

void Deframer::put(OctetView octets) {
  for (const std::uint8_t octet : octets) {
    hdlc_rx_put_byte(&state_, reverse_bits(octet));  // which takes the top bit first
  }
}

std::vector<std::optional<Octets>> Deframer::take_frames() { return std::exchange(frames_, {}); }

void Deframer::on_frame(void* self, const std::uint8_t* octets, int length, int good) {
  if (length < shortest_frame) {  // a scrap between damaged flags or, if negative, a status
    return;
  }
  auto& frames = static_cast<Deframer*>(self)->frames_;
  frames.emplace_back();
  if (good != 0) {
    frames.back().emplace(octets, octets + length);
  }
}

std::vector<Octets> recover_frames(std::span<const SoftBit> bits) {
  bits = recoverable_part(bits);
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

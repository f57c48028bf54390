#include "modem/v21/damaged_copies.hpp"

#include <algorithm>

namespace huefax::modem {
namespace {

using SoftBits = std::span<const SoftBit>;

constexpr std::size_t most_copies = 12;
// Damaged flags join the frame beside them, so two copies may begin this far apart.
constexpr std::ptrdiff_t widest_shift = 64;

int vote_of(SoftBit bit) { return bit == SoftBit::lost ? 0 : bit == SoftBit::one ? 1 : -1; }

// Calls `visit` with each place in the newest copy, and the bit of the other that lies there.
void overlay(SoftBits newest, SoftBits other, std::ptrdiff_t shift, const auto& visit) {
  const std::ptrdiff_t end = std::min(std::ssize(newest), std::ssize(other) - shift);
  for (std::ptrdiff_t place = std::max<std::ptrdiff_t>(-shift, 0); place < end; ++place) {
    visit(place, other[place + shift]);
  }
}

// How much later the frame lies in the other copy. None if that is not a copy of the same frame.
std::optional<std::ptrdiff_t> shift_of(SoftBits newest, SoftBits other) {
  constexpr int cost_of_difference = 7;
  int best = 32;
  std::optional<std::ptrdiff_t> found;
  for (std::ptrdiff_t shift = -widest_shift; shift <= widest_shift; ++shift) {
    int score = 0;
    overlay(newest, other, shift, [&](std::ptrdiff_t place, SoftBit bit) {
      const int agreement = vote_of(newest[place]) * vote_of(bit);
      score += agreement < 0 ? -cost_of_difference : agreement;
    });
    if (score > best) {
      best = score;
      found = shift;
    }
  }
  return found;
}

}  // namespace

std::vector<Octets> DamagedCopies::combine(SoftBits bits) {
  std::vector<int> votes(bits.size());
  std::ranges::transform(bits, votes.begin(), vote_of);
  bool combined = false;
  for (const std::vector<SoftBit>& copy : copies_) {
    if (const std::optional<std::ptrdiff_t> shift = shift_of(bits, copy)) {
      overlay(bits, copy, *shift, [&](std::ptrdiff_t place, SoftBit bit) { votes[place] += vote_of(bit); });
      combined = true;
    }
  }
  if (copies_.size() == most_copies) {
    copies_.erase(copies_.begin());
  }
  copies_.emplace_back(bits.begin(), bits.end());
  if (!combined) {
    return {};
  }
  std::vector<SoftBit> elected(votes.size());
  std::ranges::transform(votes, elected.begin(), [](int sum) {
    return sum == 0 ? SoftBit::lost : sum > 0 ? SoftBit::one : SoftBit::zero;
  });
  return recover_frames(elected, most_open_bits);
}

}  // namespace huefax::modem

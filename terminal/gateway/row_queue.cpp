#include "terminal/gateway/row_queue.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace huefax::terminal::gateway {
namespace {

constexpr int zeros_of_eol = 11;
constexpr int eols_of_rtc = 6;
constexpr int bits_of_empty_row = 1;  // MR's tag
constexpr int long_enough = 64;       // where the counts stop
constexpr std::size_t longest_row_octets = 4096;
constexpr std::size_t most_octets_queued = 256 << 10;
// More zeros than these would make a good TCF of one that broke off.
constexpr std::size_t most_fill_in_tcf = 256;

}  // namespace

Octets bad_rows_for(std::size_t lost_bits) {
  constexpr std::size_t bits_of_shortest_row = 14;  // EOL, the tag and V0
  constexpr std::size_t most_rows = 128;            // no receiver confirms a page with so many in a row
  constexpr std::array<std::uint8_t, 4> row{0x00, 0x80, 0x00, 0xFC};  // EOL, then a code of neither MH nor MR
  Octets rows;
  for (std::size_t left = std::min(lost_bits / bits_of_shortest_row + 2, most_rows); left > 0; --left) {
    append(rows, row);
  }
  return rows;
}

void RowQueue::add(OctetView octets) {
  if (octets_.size() - played_ > most_octets_queued) {
    overflowed_ = true;
    return;
  }
  if (played_ > longest_row_octets) {
    octets_.erase(octets_.begin(), octets_.begin() + static_cast<std::ptrdiff_t>(played_));
    released_ -= std::exchange(played_, 0);
  }
  // The ones with which a modem begins would follow our fill, and so seem to be a row.
  while (!begun_ && !octets.empty() && octets.front() == 0xFF) {
    octets = octets.subspan(1);
  }
  std::size_t index = octets_.size();
  if (!octets.empty() && !std::exchange(begun_, true) && std::has_single_bit(octets.front() + 1U)) {
    octets_.push_back(0);
    octets = octets.subspan(1);
  }
  if (std::exchange(overflowed_, false)) {
    append(octets_, bad_rows_for(most_octets_queued));
  }
  append(octets_, octets);
  for (; index < octets_.size() && !tcf_ && eols_ < eols_of_rtc; ++index) {
    scan(index);
  }
  if (tcf_ || eols_ == eols_of_rtc || octets_.size() - released_ > longest_row_octets) {
    released_ = octets_.size();
  }
}

// A lost packet says nothing of the line, so TCF gets its zeros back.
void RowQueue::lose(std::size_t octets) {
  add(tcf_ ? Octets(std::min(octets, longest_row_octets)) : bad_rows_for(8 * octets));
}

// Zeros may be added anywhere among those of an EOL, and every EOL spans the start of an octet. RTC has no
// fill between its EOLs.
void RowQueue::scan(std::size_t index) {
  const std::uint8_t octet = octets_[index];
  const int first_one = std::countr_zero(octet);
  const bool in_eol = zeros_ + first_one >= zeros_of_eol;
  if (in_eol && (row_bits_ > bits_of_empty_row || zeros_ >= long_enough)) {
    released_ = index;
  }
  if (octet == 0) {
    zeros_ = std::min(zeros_ + 8, long_enough);
    return;
  }
  const int last_one = 7 - std::countl_zero(octet);
  if (in_eol) {
    eols_ = row_bits_ > bits_of_empty_row ? 1 : eols_ + 1;
    row_bits_ = last_one - first_one;
  } else {
    row_bits_ = std::min(row_bits_ + zeros_ + last_one + 1, long_enough);
  }
  zeros_ = 7 - last_one;
}

Octets RowQueue::play(std::size_t count) {
  if (played_ == released_) {
    return Octets(count, fill(count));
  }
  const OctetView piece = OctetView(octets_).subspan(played_, std::min(count, released_ - played_));
  played_ += piece.size();
  after_zero_ = piece.back() == 0;
  return {piece.begin(), piece.end()};
}

// Only TCF waits on ones. Before a page they could decode as a row: in MH, 144 octets of them do.
std::uint8_t RowQueue::fill(std::size_t count) {
  filled_ += after_zero_ ? count : 0;
  return !tcf_ || (after_zero_ && filled_ <= most_fill_in_tcf) ? 0x00 : 0xFF;
}

}  // namespace huefax::terminal::gateway

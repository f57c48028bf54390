#include "t30/receive/page_assembler.hpp"

#include "t4/bit_stream.hpp"

namespace huefax::t30 {
namespace {

// Noise does not pass for a modem for so long.
constexpr Duration surely_a_signal = std::chrono::seconds(1);

struct Eols {
  int count = 0;
  bool rtc = false;
};

// Four of RTC's six EOLs will do (T.4 4.1.4). In MR each has the tag 1, whereas a blank row is 0 and then 1.
Eols find_eols(OctetView data) {
  constexpr int eols_that_end_page = 4;
  Eols found;
  int in_a_row = 0;
  std::size_t end = 0;
  for (auto eol = t4::find_eol(data, 0); eol; eol = t4::find_eol(data, end)) {
    in_a_row = eol->start <= end + 1 ? in_a_row + 1 : 1;
    // Some senders put several before the first row too.
    found.rtc = found.rtc || (in_a_row >= eols_that_end_page && found.count >= in_a_row);
    ++found.count;
    end = eol->end;
  }
  return found;
}

// A TCF or a false start has no rows.
bool is_page(const Eols& eols) {
  constexpr int fewest_eols = 8;
  return eols.rtc || eols.count >= fewest_eols;
}

}  // namespace

bool PageAssembler::is_followed_by(const Burst& burst) const {
  return find_eols(octets).rtc && find_eols(burst.data).rtc;
}

bool PageAssembler::add_data(Burst burst, std::size_t most_octets) {
  const Eols held = find_eols(octets);
  const Eols eols = find_eols(burst.data);
  signals += !burst.data.empty() || burst.ended - burst.began >= surely_a_signal ? 1 : 0;
  if (!is_page(held) && (is_page(eols) || burst.data.size() > octets.size())) {
    *this = {std::move(burst.data), burst.bad_frames > 0, std::move(burst.erasures),
             eols.rtc ? std::nullopt : std::optional(burst.ended - burst.end_late), signals};
    return true;
  }
  has_holes = has_holes || (!held.rtc && !octets.empty());
  if (!held.rtc && octets.size() + burst.data.size() <= most_octets) {
    t4::add_erasure(erasures, {octets.size(), 1});
    for (const t4::Erasure& erasure : burst.erasures) {
      t4::add_erasure(erasures, {octets.size() + erasure.offset, erasure.bits});
    }
    append(octets, burst.data);
  }
  return false;
}

void PageAssembler::add_block(const BlockAssembly& block, bool past_holes) {
  if (past_holes || !has_holes) {
    block.append_to(octets, past_holes);
  }
}

}  // namespace huefax::t30

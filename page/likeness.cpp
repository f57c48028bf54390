#include "page/likeness.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_set>

namespace huefax::page {
namespace {

// An error can leave a row valid but wrong, and with it the rest of an MR group (T.4 4.2.1.1).
constexpr std::size_t rows_wrong_unseen = 4;

// Top to bottom, without blank rows or those that repeat the one above, as a concealed row does.
std::vector<std::string_view> inked_rows(const Raster& raster) {
  std::vector<std::string_view> rows;
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    const OctetView octets = raster.row(y);
    const std::string_view row(reinterpret_cast<const char*>(octets.data()), octets.size());
    if (row.find_first_not_of('\0') != std::string_view::npos && (rows.empty() || rows.back() != row)) {
      rows.push_back(row);
    }
  }
  return rows;
}

struct Unshared {
  std::size_t rows = 0;
  std::size_t longest_run = 0;
};

Unshared rows_not_in(const std::vector<std::string_view>& other, const std::vector<std::string_view>& rows) {
  const std::unordered_set<std::string_view> known(other.begin(), other.end());
  Unshared unshared;
  std::size_t run = 0;
  for (const std::string_view row : rows) {
    run = known.contains(row) ? 0 : run + 1;
    unshared.rows += run > 0 ? 1 : 0;
    unshared.longest_run = std::max(unshared.longest_run, run);
  }
  return unshared;
}

// Whether all that the page lacks is known, and accounts for these rows of another copy.
bool could_have_lost(const RowDamage& damage, const Unshared& lacking) {
  const std::size_t wrong = damage.bad_rows > 0 ? rows_wrong_unseen : 0;
  return !damage.erased && !damage.no_end_marker && lacking.longest_run <= damage.longest_run + wrong &&
         lacking.rows <= 2 * std::size_t{damage.bad_rows};
}

}  // namespace

bool is_resend(const Page& rejected, const Page& later, Resend by_signals) {
  if (by_signals != Resend::maybe) {
    return by_signals == Resend::sure;
  }
  // Two cuts do not fall on the same row, so their sender omits RTC.
  if (rejected.damage.no_end_marker && later.damage.no_end_marker &&
      rejected.pixels().same_pixels(later.pixels())) {
    return true;
  }
  const std::vector<std::string_view> first = inked_rows(rejected.pixels());
  const std::vector<std::string_view> second = inked_rows(later.pixels());
  const Unshared only_in_first = rows_not_in(second, first);
  const bool shares_ink = only_in_first.rows < first.size();
  return shares_ink && could_have_lost(rejected.damage, rows_not_in(first, second)) &&
         only_in_first.longest_run <=
             later.damage.longest_run + (rejected.damage.bad_rows > 0 ? rows_wrong_unseen : 0);
}

std::uint32_t sound_rows(const Page& page) {
  return page.height() - std::min(page.damage.bad_rows, page.height());
}

}  // namespace huefax::page

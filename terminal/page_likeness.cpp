#include "terminal/page_likeness.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_set>

namespace huefax::terminal {
namespace {

std::unordered_set<std::string_view> inked_rows(const Raster& raster) {
  std::unordered_set<std::string_view> rows;
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    const OctetView row = raster.row(y);
    if (std::ranges::any_of(row, [](std::uint8_t octet) { return octet != 0; })) {
      rows.emplace(reinterpret_cast<const char*>(row.data()), row.size());
    }
  }
  return rows;
}

}  // namespace

bool is_covered_by(const Page& first, const Page& second) {
  constexpr std::size_t cut_off_rows = 2;
  const auto first_rows = inked_rows(first.raster);
  const auto second_rows = inked_rows(second.raster);
  const auto shared = static_cast<std::size_t>(
      std::ranges::count_if(first_rows, [&](std::string_view row) { return second_rows.contains(row); }));
  const std::size_t unshared = first_rows.size() - shared;
  // Two damaged copies may have few good rows in common.
  const bool alike = unshared <= shared || (shared > 0 && second.damage.bad_rows > 0);
  return alike && unshared <= first.damage.bad_rows + second.damage.bad_rows + cut_off_rows;
}

}  // namespace huefax::terminal

#pragma once

#include <optional>
#include <string>

#include "page/page.hpp"

// The pages that scripts send and expect, and whether one has arrived.
namespace huefax::sim {

// In black and white, bars that differ from page to page and row to row. Otherwise eight upright bands.
struct TestPage {
  // `colour` lies within T.42's basic range. `primaries` does not, and suits one bit for each colour.
  enum class Tones { bilevel, grey, colour, primaries };
  static constexpr std::uint32_t room_for_header = 64;

  int number = 1;
  std::uint32_t rows = 64;
  Tones tones = Tones::bilevel;
  std::uint32_t width = 1728;
  t4::Resolution resolution = t4::Resolution::r204x196;
  std::uint32_t margin = 0;     // white rows above, beside `rows`
  std::uint32_t foot = 0;       // and below
  bool ruled = false;           // with upright lines, so that two-dimensional coding pays
  bool device_colours = false;  // it went without CIELAB, so only their kind is known
};

page::Page draw(const TestPage& wanted);

inline page::Page test_page(int number, std::uint32_t rows, std::uint32_t width = 1728) {
  return draw({.number = number, .rows = rows, .width = width});
}

// How a page differs from this one, if it does. It may have gained a header line, and white rows below. Bars
// must be exact. Bands must be near, in as much as `kept` holds of them.
std::optional<std::string> difference(const TestPage& wanted, const page::Page& got, Content kept);

}  // namespace huefax::sim

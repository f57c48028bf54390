#pragma once

#include <optional>

#include "t4/page_format.hpp"

// Where a picture goes on a fax page: arithmetic only, no pixels.
namespace huefax::page {

// The inch-based value that a resolution near one stands for, such as 200 for 204 and for 7.7 a millimetre.
// Any other comes back unchanged.
double nominal(double dpi);

// A picture's size, and how large it is meant to be.
struct Source {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  Density density;        // unknown for a picture with no real size, such as a screenshot
  bool inferred = false;  // the density comes from the size in pixels
};

// Believes the stated density unless it is silly, or merely a screen's.
Source describe_source(const Source& stated, bool black_and_white);

// The member of a set, which must not be empty, that is nearest to a density. Among equals, such as the
// metric and inch forms of one resolution, the preferred one wins.
t4::Resolution nearest_resolution(Density wanted, EnumSet<t4::Resolution> offered,
                                  std::optional<t4::Resolution> preferred);

struct Sheet {
  t4::Resolution resolution = t4::Resolution::r200x200;
  t4::Width max_width = t4::Width::a4;
  std::uint32_t max_rows = 0;
  // A picture with no real size is set at about this many of its pixels an inch, where there is room.
  int picture_dpi = 200;
};

// The rows that a receiver takes, or `unlimited_rows`.
std::uint32_t rows_allowed(t4::Length length, t4::Resolution resolution, std::uint32_t unlimited_rows);

struct Layout {
  t4::Width paper = t4::Width::a4;
  bool rotated = false;
  std::uint32_t width = 0;  // of the picture on the page
  std::uint32_t height = 0;
  double shrink = 1;  // below 1 if the picture is too large at its own size
};

Layout lay_out(const Source& source, const Sheet& sheet);

}  // namespace huefax::page

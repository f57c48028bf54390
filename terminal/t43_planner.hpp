#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/executor.hpp"
#include "base/raster.hpp"
#include "t4/page_format.hpp"
#include "t43/codec.hpp"

namespace huefax::terminal {

enum class T43Type { automatic, rgb, cmy, cmyk, palette, grey, lab };

// What the user asks of a T.43 page. The planner chooses whatever is left open.
struct T43Wishes {
  T43Type type = T43Type::automatic;
  // Precision of L*, a*, b* (2 to 12), or of a palette's table (8 or 12); a zero repeats the first. The
  // default is 8, or fewer for a grey page that they hold exactly.
  std::optional<std::array<std::uint8_t, 3>> bits;
  std::optional<t43::Interleave> interleave;  // the default is stripe, which a receiver can stream
  std::optional<int> max_colours;             // reduce the page to this many first: 2 to 65,536
  std::optional<t42::Illuminant> illuminant;
  t43::Service service = t43::Service::group3;
};

// All that T.43 allows: for files, which have no peer.
inline constexpr EnumSet<t4::Feature> all_t43_features{
    t4::Feature::full_colour, t4::Feature::twelve_bits, t4::Feature::custom_illuminant,
    t4::Feature::custom_gamut, t4::Feature::plane_interleave};

struct T43Plan {
  Octets entity;
  t43::Header header;
  EnumSet<t4::Feature> features;  // those that the entity uses

  // What the page gave up, at the user's wish or for want of a feature.
  bool colour_dropped = false;  // it had colour, and is now grey
  bool depth_reduced = false;   // the bits asked for were not allowed
  bool coarse = false;          // so few bits were asked for that its greys or colours moved
  bool dithered = false;
  std::optional<int> colours_before_reduction;
  std::uint64_t clipped_pixels = 0;  // outside the gamut range
  double worst_clipping = 0;         // as a CIE 1976 colour difference
  // A sentence for each wish of type, illuminant or interleave that needed a feature not allowed.
  std::vector<std::string> unmet_wishes;
};

// Converts a raster of any format, at its own size, and codes it in as few octets as the allowed features
// permit.
Result<T43Plan> plan_t43(const Raster& raster, int dpi, const T43Wishes& wishes, EnumSet<t4::Feature> allowed,
                         const Executor& executor = {}, const Limits& limits = {});

// Codes samples as they are, with no colour conversion, choosing only the template, the AT pixels and a
// palette's indices. The image keeps its header's type, except that with `as_palette` the codes of a grey or
// CIELAB image, which must have 8 or 12 bits each, become the entries of a palette.
Result<T43Plan> plan_t43_samples(t43::Image image, t43::Interleave interleave = t43::Interleave::stripe,
                                 bool as_palette = false, const Executor& executor = {});

// The features that a receiver needs for such an entity.
EnumSet<t4::Feature> features_needed(const t43::Header& header, t43::Interleave interleave);

}  // namespace huefax::terminal

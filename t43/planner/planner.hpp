#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/enum_set.hpp"
#include "base/executor.hpp"
#include "base/raster.hpp"
#include "t43/codec.hpp"

namespace huefax::t43 {

enum class PageType { automatic, rgb, cmy, cmyk, palette, grey, lab };

// What the user asks of a T.43 page. The planner chooses whatever is left open.
struct PlanOptions {
  PageType type = PageType::automatic;
  // Precision of L*, a*, b* (2 to 12), or of a palette's table (8 or 12); a zero repeats the first. The
  // default is 8, or fewer for a grey page that they hold exactly.
  std::optional<std::array<std::uint8_t, 3>> bits;
  std::optional<Interleave> interleave;  // the default is stripe, which a receiver can stream
  std::optional<int> max_colours;        // reduce the page to this many first: 2 to 65,536
  std::optional<t42::Illuminant> illuminant;
  Service service = Service::group3;
  std::optional<t42::Gamut> gamut;  // the default is the narrowest of a few that holds the page
};

// What a receiver may lack.
enum class Feature { full_colour, twelve_bits, custom_illuminant, custom_gamut, plane_interleave };

// For files, which have no peer.
inline constexpr EnumSet<Feature> all_features{Feature::full_colour, Feature::twelve_bits,
                                               Feature::custom_illuminant, Feature::custom_gamut,
                                               Feature::plane_interleave};

struct Plan {
  Octets entity;
  Header header;
  EnumSet<Feature> features;  // those that the entity uses

  // What the page gave up, as asked or for want of a feature.
  bool colour_dropped = false;  // it had colour, and is now grey
  bool depth_reduced = false;   // the bits asked for were not allowed
  bool coarse = false;  // so few bits or so wide a range was asked for that its greys or colours moved
  bool dithered = false;
  std::optional<int> colours_before_reduction;
  std::uint64_t clipped_pixels = 0;  // outside the gamut range
  double worst_clipping = 0;         // as a CIE 1976 colour difference
  // A sentence for each choice of type, illuminant or interleave that needed a feature not allowed.
  std::vector<std::string> unmet_options;
};

// Converts a raster of any format, at its own size, and codes it in as few octets as the allowed features
// permit.
Result<Plan> plan_page(const Raster& raster, int dpi, const PlanOptions& options, EnumSet<Feature> allowed,
                       const Executor& executor = {}, const Limits& limits = {});

// Codes samples as they are, with no colour conversion, choosing only the template, the AT pixels and a
// palette's indices. The image keeps its header's type, except that with `as_palette` the codes of a grey or
// CIELAB image, which must have 8 or 12 bits each, become the entries of a palette.
Result<Plan> plan_samples(Image image, Interleave interleave = Interleave::stripe, bool as_palette = false,
                          const Executor& executor = {});

// The features that a receiver needs for such an entity.
EnumSet<Feature> features_needed(const Header& header, Interleave interleave);

}  // namespace huefax::t43

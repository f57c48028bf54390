#pragma once

#include "t88/bitmap.hpp"
#include "t88/profile/profiles.hpp"
#include "t88/templates.hpp"

namespace huefax::t88 {

// The template with its AT pixels where they tell most about this bitmap, among the places that the rules
// allow. It judges by a sample, so the work is bounded and the nominal places may still code smaller.
GenericTemplate place_at_pixels(const Bitmap& bitmap, const GenericTemplate& nominal,
                                const ProfileRules& rules);

}  // namespace huefax::t88

#pragma once

#include <optional>

#include "page/coder.hpp"
#include "t30/settings.hpp"

namespace huefax::terminal {

// What a receiver may be told not to offer.
enum class Ability { ecm, colour, twelve_bits, gamut, illuminant, plane_interleave, t503 };

struct OfferLimits {
  std::optional<EnumSet<t4::Coding>> codings;
  EnumSet<Ability> lacks;
  bool twelve_bits = false;  // in Group 3 they promise 12-bit JPEG too, so they must be asked for
  page::PageOptions page_options;
};

// Leaves out of a receiver's offer what its options do not want, and puts back what T.30 makes the rest
// depend on.
void narrow_offer(t4::PageCapabilities& offer, const page::PageOptions& page_options);

// The same, and more, for a receiver that is to lack something.
void limit_offer(t30::Settings& protocol, const OfferLimits& limits);

}  // namespace huefax::terminal

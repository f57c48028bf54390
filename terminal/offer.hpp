#pragma once

#include "page/coder.hpp"
#include "t30/settings.hpp"

namespace huefax::terminal {

// What a receiver may be told not to offer.
enum class Ability {
  ecm,
  colour,
  twelve_bits,
  gamut,
  illuminant,
  plane_interleave,
  t503,
  large_paper,
  high_resolution,
  v34
};

struct OfferSettings {
  // Private to Huefax. A sender must ask for them too.
  bool jbig2 = false;
  bool t503 = false;
  std::optional<int> t89_profile;  // none for all

  // A receiver's.
  std::optional<EnumSet<t4::Coding>> codings;
  EnumSet<Ability> lacks;
  bool twelve_bits = false;        // in Group 3 they promise 12-bit JPEG too, so they must be asked for
  page::PageOptions page_options;  // what they do not want is left out
};

// Adds the private options to a Group 3 terminal's offer, and narrows a receiver's.
void derive_offer(t30::Settings& protocol, const OfferSettings& settings, bool receives);

// It puts back what T.30 makes the rest depend on.
void narrow_offer(t4::PageCapabilities& offer, const OfferSettings& settings);

}  // namespace huefax::terminal

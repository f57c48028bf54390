#pragma once

#include "terminal/page_coder.hpp"

namespace huefax::terminal {

// Leaves out of a receiver's offer what its wishes do not want, and puts back what T.30 makes the rest
// depend on.
inline void narrow_offer(t4::PageCapabilities& offer, const PageWishes& wishes) {
  using t4::Coding;
  // Only Huefax sends JBIG2, so a wish for it must leave other senders all that they had.
  if (wishes.coding && wishes.coding != Coding::jbig2) {
    offer.codings = offer.codings & EnumSet<Coding>{*wishes.coding};
  }
  if (wishes.colour == ColourMode::bilevel) {
    offer.codings = offer.codings & EnumSet<Coding>{Coding::mr, Coding::mmr, Coding::t85, Coding::jbig2};
  }
  offer.codings.set(Coding::mh);
  offer.codings.set(Coding::jpeg, offer.codings.has(Coding::jpeg) || offer.codings.has(Coding::t43));
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    if (wishes.dpi && facts.y > *wishes.dpi && facts.y > 100) {
      offer.bilevel_resolutions.set(facts.resolution, false);
      offer.colour_resolutions.set(facts.resolution, false);
    }
  }
  if (wishes.colour == ColourMode::grey) {
    offer.features.set(t4::Feature::full_colour, false);
  }
}

}  // namespace huefax::terminal

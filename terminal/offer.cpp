#include "terminal/offer.hpp"

namespace huefax::terminal {

void narrow_offer(t4::PageCapabilities& offer, const page::PageOptions& page_options) {
  using t4::Coding;
  // Only Huefax sends JBIG2, so a wish for it must leave other senders all that they had.
  if (page_options.coding && page_options.coding != Coding::jbig2) {
    offer.codings = offer.codings & EnumSet<Coding>{*page_options.coding};
  }
  if (page_options.colour == page::ColourMode::bilevel) {
    offer.codings = offer.codings & EnumSet<Coding>{Coding::mr, Coding::mmr, Coding::t85, Coding::jbig2};
  }
  offer.codings.set(Coding::mh);
  offer.codings.set(Coding::jpeg, offer.codings.has(Coding::jpeg) || offer.codings.has(Coding::t43));
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    if (page_options.dpi && facts.y > *page_options.dpi && facts.y > 100) {
      offer.bilevel_resolutions.set(facts.resolution, false);
      offer.colour_resolutions.set(facts.resolution, false);
    }
  }
  if (page_options.colour == page::ColourMode::grey) {
    offer.features.set(t4::Feature::full_colour, false);
  }
}

void limit_offer(t30::Settings& protocol, const OfferLimits& limits) {
  using t4::Feature;
  t4::PageCapabilities& offer = protocol.offer;
  const EnumSet<Ability> lacks = limits.lacks;
  offer.codings = limits.codings.value_or(offer.codings);
  offer.features.set(Feature::full_colour, !lacks.has(Ability::colour));
  narrow_offer(offer, limits.page_options);
  offer.features.set(Feature::twelve_bits, limits.twelve_bits && !lacks.has(Ability::twelve_bits));
  offer.features.set(Feature::custom_gamut, !lacks.has(Ability::gamut));
  offer.features.set(Feature::custom_illuminant, !lacks.has(Ability::illuminant));
  offer.features.set(Feature::plane_interleave, !lacks.has(Ability::plane_interleave));
  offer.features.set(Feature::t503_document,
                     offer.features.has(Feature::t503_document) && !lacks.has(Ability::t503));
  protocol.ecm = protocol.ecm && !lacks.has(Ability::ecm);
}

}  // namespace huefax::terminal

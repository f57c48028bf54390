#include "terminal/offer.hpp"

namespace huefax::terminal {
namespace {

// T.89 3 and 4.1: profile 1, and the lower ones of the same base coder. 2 is Huffman, 3 and 4 are
// arithmetic, and 5 is both.
bool reader_takes(int own, int profile) {
  return profile == 1 || profile == own || (profile < own && (profile != 2 || own == 5));
}

}  // namespace

void narrow_offer(t4::PageCapabilities& offer, const OfferSettings& settings) {
  using t4::Coding;
  using t4::Feature;
  const page::PageOptions& page_options = settings.page_options;
  const EnumSet<Ability> lacks = settings.lacks;
  offer.codings = settings.codings.value_or(offer.codings);
  // Only Huefax sends JBIG2, so asking for it must leave other senders all that they had.
  if (page_options.coding && page_options.coding != Coding::jbig2) {
    offer.codings = offer.codings & EnumSet<Coding>{*page_options.coding};
  }
  if (page_options.colour == page::ColourMode::bilevel) {
    offer.codings = offer.codings & EnumSet<Coding>{Coding::mr, Coding::mmr, Coding::t85, Coding::jbig2};
  }
  offer.codings.set(Coding::mh);
  offer.codings.set(Coding::jpeg, offer.codings.has(Coding::jpeg) || offer.codings.has(Coding::t43));
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    const bool beyond_fine = lacks.has(Ability::high_resolution) && facts.y > 200;
    if (beyond_fine || (page_options.dpi && facts.y > *page_options.dpi && facts.y > 100)) {
      offer.bilevel_resolutions.set(facts.resolution, false);
      offer.colour_resolutions.set(facts.resolution, false);
    }
  }
  if (lacks.has(Ability::high_resolution)) {
    offer.bilevel_resolutions = offer.bilevel_resolutions &
                                EnumSet<t4::Resolution>{t4::Resolution::r204x98, t4::Resolution::r204x196};
  }
  if (lacks.has(Ability::large_paper)) {
    offer.max_width = t4::Width::a4;
    offer.max_length = t4::Length::a4;
  }
  offer.features.set(Feature::full_colour,
                     !lacks.has(Ability::colour) && page_options.colour != page::ColourMode::grey);
  offer.features.set(Feature::twelve_bits, settings.twelve_bits && !lacks.has(Ability::twelve_bits));
  offer.features.set(Feature::custom_gamut, !lacks.has(Ability::gamut));
  offer.features.set(Feature::custom_illuminant, !lacks.has(Ability::illuminant));
  offer.features.set(Feature::plane_interleave, !lacks.has(Ability::plane_interleave));
  offer.features.set(Feature::t503_document,
                     offer.features.has(Feature::t503_document) && !lacks.has(Ability::t503));
}

void derive_offer(t30::Settings& protocol, const OfferSettings& settings, bool receives) {
  t4::PageCapabilities& offer = protocol.offer;
  offer.codings.set(t4::Coding::jbig2, settings.jbig2);
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    const int named = settings.t89_profile.value_or(profile);
    offer.features.set(t4::t89_feature(profile), settings.jbig2 && reader_takes(named, profile));
  }
  offer.features.set(t4::Feature::t503_document, settings.t503);
  if (receives) {
    narrow_offer(offer, settings);
    protocol.ecm = protocol.ecm && !settings.lacks.has(Ability::ecm);
    protocol.v34 = protocol.v34 && !settings.lacks.has(Ability::v34) && !settings.lacks.has(Ability::ecm);
  }
}

}  // namespace huefax::terminal

#include "t30/private_options.hpp"

#include <algorithm>
#include <array>

namespace huefax::t30 {
namespace {

using t4::Coding;
using t4::Feature;

// We hold no T.35 code. FF is T.35's escape to its extension list, where FF again names no country, so no
// maker's terminal can take these frames for its own. Octets after the options are for later use.
constexpr std::array<std::uint8_t, 8> private_mark{0xFF, 0xFF, 'H', 'u', 'e', 'f', 'a', 'x'};
constexpr unsigned t503_mask = 0x01;

constexpr unsigned profile_mask(int profile) { return 1U << profile; }

}  // namespace

Octets write_private(const PrivateOptions& options) {
  unsigned bits = options.t503_document ? t503_mask : 0;
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    bits |= options.t89_profiles.has(t4::t89_feature(profile)) ? profile_mask(profile) : 0;
  }
  Octets fif(private_mark.size() + 1, static_cast<std::uint8_t>(bits));
  std::ranges::copy(private_mark, fif.begin());
  return fif;
}

bool may_be_private(OctetView start) {
  const std::size_t count = std::min(start.size(), private_mark.size());
  return std::ranges::equal(start.first(count), std::span(private_mark).first(count));
}

std::optional<PrivateOptions> read_private(OctetView fif) {
  if (fif.size() <= private_mark.size() ||
      !std::ranges::equal(fif.first(private_mark.size()), private_mark)) {
    return std::nullopt;
  }
  const unsigned bits = fif[private_mark.size()];
  PrivateOptions options{.t503_document = (bits & t503_mask) != 0};
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    options.t89_profiles.set(t4::t89_feature(profile), (bits & profile_mask(profile)) != 0);
  }
  return options;
}

PrivateOptions private_part(const t4::PageCapabilities& offer) {
  return {.t503_document = offer.features.has(Feature::t503_document) && offer.codings.has(Coding::t43),
          .t89_profiles =
              offer.codings.has(Coding::jbig2) ? offer.features & all_t89_profiles : EnumSet<Feature>()};
}

PrivateOptions private_part(const t4::PageFormat& format) {
  return private_part(t4::PageCapabilities{.codings = {format.coding}, .features = format.features});
}

PrivateOptions in_common(const PrivateOptions& one, const PrivateOptions& other) {
  return {one.t503_document && other.t503_document, one.t89_profiles & other.t89_profiles};
}

t4::PageCapabilities with_private(t4::PageCapabilities offer, const PrivateOptions& options) {
  offer.codings.set(Coding::jbig2, !options.t89_profiles.empty());
  offer.features.set(Feature::t503_document, options.t503_document && offer.codings.has(Coding::t43));
  for (int profile = 1; profile <= t4::t89_profile_count; ++profile) {
    offer.features.set(t4::t89_feature(profile), options.t89_profiles.has(t4::t89_feature(profile)));
  }
  return offer;
}

t4::PageFormat with_private(t4::PageFormat format, const PrivateOptions& options) {
  if (format.coding == Coding::mh && !options.t89_profiles.empty()) {
    format.coding = Coding::jbig2;
    format.features = options.t89_profiles;
  }
  format.features.set(Feature::t503_document, options.t503_document && format.coding == Coding::t43);
  return format;
}

}  // namespace huefax::t30

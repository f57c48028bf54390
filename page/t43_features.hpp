#pragma once

#include <array>
#include <utility>

#include "t4/page_format.hpp"
#include "t43/planner/planner.hpp"

// Between what an entity uses and the capabilities that DIS and DCS name.
namespace huefax::page {

inline constexpr std::array<std::pair<t43::Feature, t4::Feature>, 5> t43_capabilities{{
    {t43::Feature::full_colour, t4::Feature::full_colour},
    {t43::Feature::twelve_bits, t4::Feature::twelve_bits},
    {t43::Feature::custom_illuminant, t4::Feature::custom_illuminant},
    {t43::Feature::custom_gamut, t4::Feature::custom_gamut},
    {t43::Feature::plane_interleave, t4::Feature::plane_interleave},
}};

inline EnumSet<t4::Feature> capabilities_for(EnumSet<t43::Feature> features) {
  EnumSet<t4::Feature> capabilities;
  for (const auto& [feature, capability] : t43_capabilities) {
    capabilities.set(capability, features.has(feature));
  }
  return capabilities;
}

inline EnumSet<t43::Feature> t43_features_in(EnumSet<t4::Feature> capabilities) {
  EnumSet<t43::Feature> features;
  for (const auto& [feature, capability] : t43_capabilities) {
    features.set(feature, capabilities.has(capability));
  }
  return features;
}

}  // namespace huefax::page

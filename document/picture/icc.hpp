#pragma once

#include <array>
#include <memory>
#include <optional>

#include "base/octets.hpp"

// ICC profiles, through Little CMS.
namespace huefax::document {

enum class ColourModel { grey, rgb, cmyk, lab };

constexpr int colour_channels(ColourModel model) {
  if (model == ColourModel::grey) {
    return 1;
  }
  return model == ColourModel::cmyk ? 4 : 3;
}

// From a profile's 16-bit device values to the samples of lab16, or for a grey profile to those of grey16.
// Paper white stays white.
class IccTransform {
 public:
  // Holds nothing if the profile is sRGB, which needs no conversion.
  static Result<std::optional<IccTransform>> create(OctetView profile, ColourModel model);

  void apply(const std::uint16_t* from, std::uint16_t* to, std::uint32_t pixels) const;

 private:
  std::shared_ptr<void> transform_;
};

// CIE x and y of white, red, green and blue.
using Chromaticities = std::array<double, 8>;
inline constexpr Chromaticities srgb_chromaticities{0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06};

// A grey or RGB profile with this gamma, or with sRGB's tone curve. Empty if there can be no such profile.
Octets make_profile(ColourModel model, const Chromaticities& colours, std::optional<double> gamma);

}  // namespace huefax::document

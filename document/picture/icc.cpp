#include "document/picture/icc.hpp"

#include <lcms2.h>

#include <algorithm>
#include <cstdlib>

namespace huefax::document {
namespace {

using Profile = std::unique_ptr<void, decltype([](void* profile) { cmsCloseProfile(profile); })>;
using Transform = std::unique_ptr<void, decltype([](void* transform) { cmsDeleteTransform(transform); })>;
using Curve = std::unique_ptr<cmsToneCurve, decltype([](cmsToneCurve* curve) { cmsFreeToneCurve(curve); })>;

Profile build_profile(ColourModel model, const Chromaticities& colours, std::optional<double> gamma) {
  constexpr int iec_61966_form = 4;
  constexpr std::array<double, 5> srgb_curve{2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
  const Curve curve(gamma ? cmsBuildGamma(nullptr, *gamma)
                          : cmsBuildParametricToneCurve(nullptr, iec_61966_form, srgb_curve.data()));
  if (!curve) {
    return {};
  }
  if (model == ColourModel::grey) {
    return Profile(cmsCreateGrayProfile(cmsD50_xyY(), curve.get()));
  }
  const cmsCIExyY white{colours[0], colours[1], 1};
  const cmsCIExyYTRIPLE primaries{
      {colours[2], colours[3], 1}, {colours[4], colours[5], 1}, {colours[6], colours[7], 1}};
  std::array curves{curve.get(), curve.get(), curve.get()};
  return Profile(cmsCreateRGBProfile(&white, &primaries, curves.data()));
}

cmsUInt32Number pixel_type(ColourModel model) {
  constexpr std::array<cmsUInt32Number, 4> types{TYPE_GRAY_16, TYPE_RGB_16, TYPE_CMYK_16, TYPE_Lab_16};
  return types.at(static_cast<std::size_t>(model));
}

Transform join(const Profile& from, ColourModel from_model, const Profile& to, ColourModel to_model) {
  // Optimising would resample the profile on a coarse grid. An ink's black is dark grey unless compensated.
  const cmsUInt32Number flags =
      cmsFLAGS_NOOPTIMIZE | (from_model == ColourModel::cmyk ? cmsFLAGS_BLACKPOINTCOMPENSATION : 0);
  return Transform(cmsCreateTransform(from.get(), pixel_type(from_model), to.get(), pixel_type(to_model),
                                      INTENT_RELATIVE_COLORIMETRIC, flags));
}

// sRGB profiles come in many makes, so this goes by effect: greys and a grid of colours must stay within a
// CIE 1976 difference of about 1.
bool acts_as_srgb(const Profile& profile, const Profile& lab, ColourModel model) {
  const Transform theirs = join(profile, model, lab, ColourModel::lab);
  const Transform ours = join(build_profile(model, srgb_chromaticities, {}), model, lab, ColourModel::lab);
  if (!theirs || !ours) {
    return false;
  }
  const auto agree_on = [&](int red, int green, int blue) {
    const std::array probe{static_cast<std::uint16_t>(red * 257), static_cast<std::uint16_t>(green * 257),
                           static_cast<std::uint16_t>(blue * 257)};
    std::array<std::uint16_t, 3> a{};
    std::array<std::uint16_t, 3> b{};
    cmsDoTransform(theirs.get(), probe.data(), a.data(), 1);
    cmsDoTransform(ours.get(), probe.data(), b.data(), 1);
    return std::abs(a[0] - b[0]) < 328 && std::abs(a[1] - b[1]) < 257 && std::abs(a[2] - b[2]) < 257;
  };
  for (int i = 0; i < 216; ++i) {
    if (!agree_on(i % 6 * 51, i / 6 % 6 * 51, i / 36 * 51) || !agree_on(i, i, i)) {
      return false;
    }
  }
  return true;
}

}  // namespace

Result<std::optional<IccTransform>> IccTransform::create(OctetView profile, ColourModel model) {
  const Profile source(cmsOpenProfileFromMem(profile.data(), static_cast<cmsUInt32Number>(profile.size())));
  if (!source) {
    return Error{ErrorKind::corrupt, "the ICC profile is damaged"};
  }
  const Profile lab(cmsCreateLab4Profile(nullptr));
  if (model != ColourModel::cmyk && acts_as_srgb(source, lab, model)) {
    return std::optional<IccTransform>();
  }
  Transform joined = model == ColourModel::grey
                         ? join(source, model, build_profile(model, srgb_chromaticities, {}), model)
                         : join(source, model, lab, ColourModel::lab);
  if (!joined) {
    return Error{ErrorKind::corrupt, "the ICC profile does not suit the picture"};
  }
  IccTransform transform;
  transform.transform_ = std::move(joined);
  return std::optional(std::move(transform));
}

void IccTransform::apply(const std::uint16_t* from, std::uint16_t* to, std::uint32_t pixels) const {
  cmsDoTransform(transform_.get(), from, to, pixels);
}

Octets make_profile(ColourModel model, const Chromaticities& colours, std::optional<double> gamma) {
  const Profile profile = build_profile(model, colours, gamma);
  cmsUInt32Number size = 0;
  if (!profile || cmsSaveProfileToMem(profile.get(), nullptr, &size) == 0) {
    return {};
  }
  Octets octets(size);
  return cmsSaveProfileToMem(profile.get(), octets.data(), &size) != 0 ? octets : Octets();
}

}  // namespace huefax::document

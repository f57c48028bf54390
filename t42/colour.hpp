#pragma once

#include <array>

// Single colours, in double precision.
namespace huefax::t42 {

// Tristimulus values, on the scale where a white has Y = 100.
struct Xyz {
  double x = 0;
  double y = 0;
  double z = 0;
};

struct Lab {
  double l = 0;
  double a = 0;
  double b = 0;

  bool operator==(const Lab&) const = default;
};

// sRGB's components, from 0 to 1 within its gamut.
using Srgb = std::array<double, 3>;

inline constexpr Xyz d50_white{96.422, 100, 82.521};  // T.42 6.2.1.2

// Where CIELAB's cube root gives way to a line, and that line's slope. Appendix II rounds these exact
// values, which leaves a small step between the two parts.
inline constexpr double lab_knee = 216.0 / 24389;
inline constexpr double lab_slope = 24389.0 / 27 / 116;

// T.42 Appendix II, and its inverse.
Lab to_lab(const Xyz& colour, const Xyz& white = d50_white);
Xyz to_xyz(const Lab& colour, const Xyz& white = d50_white);

// The CIE 1976 colour difference.
double difference(const Lab& one, const Lab& other);

// Takes three components to three others, and equal ones to themselves: each row sums to 1.
using Mix = std::array<std::array<double, 3>, 3>;
Mix inverse(const Mix& mix);

// From X/Xn, Y/Yn and Z/Zn under one white to those of the colour that looks the same under another, by
// the Bradford transform.
Mix adaptation(const Xyz& from_white, const Xyz& to_white);
Xyz adapt(const Xyz& colour, const Xyz& from_white, const Xyz& to_white);

// From linear sRGB to X/Xn, Y/Yn and Z/Zn, adapted to this white.
Mix linear_srgb_to_ratios(const Xyz& white);

// sRGB's tone curve (IEC 61966-2-1).
double srgb_to_linear(double component);
double linear_to_srgb(double light);

// sRGB's white becomes the given one. A colour outside sRGB's gamut has components outside 0 to 1.
Lab srgb_to_lab(const Srgb& colour, const Xyz& white = d50_white);
Srgb lab_to_srgb(const Lab& colour, const Xyz& white = d50_white);

}  // namespace huefax::t42

#include "t42/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <string>

namespace huefax::t42 {
namespace {

// T.42 Table I.1.
constexpr int table_first_nm = 360;
constexpr int table_step_nm = 10;
constexpr std::array<Xyz, 43> weights{{
    {0.000, 0.000, 0.001},  {0.001, 0.000, 0.005},  {0.003, 0.000, 0.013},   // 360 nm
    {0.012, 0.000, 0.057},  {0.060, 0.002, 0.285},  {0.234, 0.006, 1.113},   // 390 nm
    {0.775, 0.023, 3.723},  {1.610, 0.066, 7.862},  {2.453, 0.162, 12.309},  // 420 nm
    {2.777, 0.313, 14.647}, {2.500, 0.514, 14.346}, {1.717, 0.798, 11.299},  // 450 nm
    {0.861, 1.239, 7.309},  {0.283, 1.839, 4.128},  {0.040, 2.948, 2.466},   // 480 nm
    {0.088, 4.632, 1.447},  {0.593, 6.587, 0.736},  {1.590, 8.308, 0.401},   // 510 nm
    {2.799, 9.197, 0.196},  {4.207, 9.650, 0.085},  {5.657, 9.471, 0.037},   // 540 nm
    {7.132, 8.902, 0.020},  {8.540, 8.112, 0.015},  {9.255, 6.829, 0.010},   // 570 nm
    {9.835, 5.838, 0.007},  {9.469, 4.753, 0.004},  {8.009, 3.573, 0.002},   // 600 nm
    {5.926, 2.443, 0.001},  {4.171, 1.629, 0.000},  {2.609, 0.984, 0.000},   // 630 nm
    {1.541, 0.570, 0.000},  {0.855, 0.313, 0.000},  {0.434, 0.158, 0.000},   // 660 nm
    {0.194, 0.070, 0.000},  {0.097, 0.035, 0.000},  {0.050, 0.018, 0.000},   // 690 nm
    {0.022, 0.008, 0.000},  {0.012, 0.004, 0.000},  {0.006, 0.002, 0.000},   // 720 nm
    {0.002, 0.001, 0.000},  {0.001, 0.000, 0.000},  {0.001, 0.000, 0.000},   // 750 nm
    {0.000, 0.000, 0.000},                                                   // 780 nm
}};

double last_nm(const Spectrum& spectrum) {
  return spectrum.first_nm + spectrum.step_nm * (static_cast<double>(spectrum.reflectance.size()) - 1);
}

// A triangle as wide as the spectrum's own step interpolates linearly.
double reflectance_at(const Spectrum& spectrum, double wavelength) {
  const double centre = std::clamp<double>(wavelength, spectrum.first_nm, last_nm(spectrum));
  const int half_width = std::max(spectrum.step_nm, table_step_nm);
  double sum = 0;
  double total = 0;
  double measured_at = spectrum.first_nm;
  for (const double reflectance : spectrum.reflectance) {
    const double share = std::max(0.0, half_width - std::abs(measured_at - centre));
    sum += share * reflectance;
    total += share;
    measured_at += spectrum.step_nm;
  }
  return sum / total;
}

}  // namespace

Result<Xyz> tristimulus(const Spectrum& spectrum) {
  if (spectrum.step_nm < 1 || spectrum.step_nm > 20) {
    return Error{ErrorKind::invalid_argument,
                 "a spectrum needs steps of 1 to 20 nm, not " + std::to_string(spectrum.step_nm)};
  }
  if (spectrum.first_nm > 400 || last_nm(spectrum) < 700) {
    return Error{ErrorKind::invalid_argument, "a spectrum must span 400 to 700 nm"};
  }
  if (!std::ranges::all_of(spectrum.reflectance, [](double value) { return std::isfinite(value); })) {
    return Error{ErrorKind::invalid_argument, "a spectrum's reflectances must be finite"};
  }
  Xyz colour;
  int wavelength = table_first_nm;
  for (const Xyz& weight : weights) {
    const double reflectance = reflectance_at(spectrum, wavelength);
    colour.x += reflectance * weight.x;
    colour.y += reflectance * weight.y;
    colour.z += reflectance * weight.z;
    wavelength += table_step_nm;
  }
  return colour;
}

}  // namespace huefax::t42

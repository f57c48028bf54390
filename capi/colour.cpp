// T.42: conversion, spectra and colour mapping.
#include "t42/colour.hpp"

#include <cmath>

#include "capi/settings.hpp"
#include "t42/code_space.hpp"
#include "t42/reproduction.hpp"
#include "t42/spectrum.hpp"

using namespace huefax;
using namespace huefax::capi;

namespace {

using Triple = std::array<double, 3>;

Status check_numbers(const double* numbers, std::size_t count, std::size_t each) {
  constexpr double largest = 1e9;
  if ((numbers == nullptr && count > 0) || count > PTRDIFF_MAX / sizeof(double) / each) {
    return bad_argument("the numbers are null, or too many");
  }
  const auto sound = [](double number) { return std::abs(number) <= largest; };
  return std::ranges::all_of(std::span(numbers, count * each), sound)
             ? Status()
             : bad_argument("a number is out of all bounds, or is not a number");
}

t42::Lab lab_at(const double* numbers) { return {numbers[0], numbers[1], numbers[2]}; }

Result<t42::CodeSpace> read_space(const huefax_colour_space* theirs) {
  const Result<huefax_colour_space> stated = read_sized(theirs);
  if (!stated) {
    return stated.error();
  }
  t42::CodeSpace space{.gamut = gamut_of(stated->gamut),
                       .illuminant = stated_illuminant(stated->illuminant).value_or(t42::Illuminant{})};
  for (std::size_t axis = 0; axis < space.bits.size(); ++axis) {
    space.bits.at(axis) = stated->bits[axis] != 0 ? stated->bits[axis] : space.bits.at(axis);
  }
  const Status sound = space.check();
  return sound ? Result<t42::CodeSpace>(space) : sound.error();
}

t42::Lab read_colour(const double* numbers, int form, const t42::CodeSpace& space, const t42::Xyz& white) {
  const auto code = [&](int axis) {
    return static_cast<std::uint16_t>(std::clamp<double>(std::round(numbers[axis]), 0, space.max_code(axis)));
  };
  switch (form) {
    case HUEFAX_COLOURS_SRGB:
      return t42::srgb_to_lab({numbers[0], numbers[1], numbers[2]}, white);
    case HUEFAX_COLOURS_XYZ:
      return t42::to_lab({numbers[0], numbers[1], numbers[2]}, white);
    case HUEFAX_COLOURS_CODES:
      return space.colour({code(0), code(1), code(2)});
    default:
      return lab_at(numbers);
  }
}

Triple write_colour(const t42::Lab& colour, int form, const t42::CodeSpace& space, const t42::Xyz& white) {
  if (form == HUEFAX_COLOURS_SRGB) {
    return t42::lab_to_srgb(colour, white);
  }
  if (form == HUEFAX_COLOURS_XYZ) {
    const t42::Xyz xyz = t42::to_xyz(colour, white);
    return {xyz.x, xyz.y, xyz.z};
  }
  Triple numbers{colour.l, colour.a, colour.b};
  if (form == HUEFAX_COLOURS_CODES) {
    std::ranges::copy(space.codes(colour), numbers.begin());
  }
  return numbers;
}

Result<t42::ReproductionInfo> read_corners(const huefax_reproduction* stated) {
  if (stated == nullptr) {
    return t42::ReproductionInfo::srgb();
  }
  for (const double* corner : {stated->white, stated->black, stated->cyan, stated->magenta, stated->yellow,
                               stated->red, stated->green, stated->blue}) {
    if (const Status sound = check_numbers(corner, 1, 3); !sound) {
      return sound.error();
    }
  }
  return t42::ReproductionInfo{lab_at(stated->white),   lab_at(stated->black),  lab_at(stated->cyan),
                               lab_at(stated->magenta), lab_at(stated->yellow), lab_at(stated->red),
                               lab_at(stated->green),   lab_at(stated->blue)};
}

}  // namespace

huefax_status huefax_illuminant_parse(const char* name, uint32_t* illuminant, huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    const Result<t42::Illuminant> parsed = name == nullptr || illuminant == nullptr
                                               ? null_argument("name or the place for the result")
                                               : t42::parse_illuminant(name);
    if (!parsed) {
      return parsed.error();
    }
    *illuminant = parsed->code;
    return {};
  });
}

huefax_status huefax_colour_convert(const huefax_colour_space* space, int32_t from, int32_t to,
                                    double* colours, size_t count, huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    const Status sound = first_failure({check_range("from", from, HUEFAX_COLOURS_SRGB, HUEFAX_COLOURS_CODES),
                                        check_range("to", to, HUEFAX_COLOURS_SRGB, HUEFAX_COLOURS_CODES),
                                        check_numbers(colours, count, 3)});
    const Result<t42::CodeSpace> ours = sound ? read_space(space) : sound.error();
    const Result<t42::Xyz> white = ours ? t42::white_point(ours->illuminant) : ours.error();
    if (!white) {
      return white.error();
    }
    for (double* colour = colours; colour != colours + 3 * count; colour += 3) {
      std::ranges::copy(write_colour(read_colour(colour, from, *ours, *white), to, *ours, *white), colour);
    }
    return {};
  });
}

huefax_status huefax_colour_from_spectrum(const double* reflectance, size_t count, int32_t first_nm,
                                          int32_t step_nm, double* xyz, huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    constexpr int most_nm = 10'000;
    const Status sound = first_failure({xyz == nullptr ? null_argument("place for the result") : Status(),
                                        check_range("first_nm", first_nm, 1, most_nm),
                                        check_range("count", static_cast<std::int64_t>(count), 1, most_nm)});
    const Status readable = sound ? check_numbers(reflectance, count, 1) : sound;
    const Result<t42::Xyz> found =
        readable ? t42::tristimulus({first_nm, step_nm, {reflectance, count}}) : readable.error();
    if (!found) {
      return found.error();
    }
    std::ranges::copy(Triple{found->x, found->y, found->z}, xyz);
    return {};
  });
}

huefax_status huefax_colour_map(const huefax_reproduction* original, const huefax_reproduction* device,
                                double* colours, size_t count, huefax_error* error) {
  return guarded(error, [=](Warnings&) -> Status {
    const Status sound = check_numbers(colours, count, 3);
    const auto from = sound ? read_corners(original) : sound.error();
    const auto to = from ? read_corners(device) : from;
    const Result<t42::ColourMap> map = to ? t42::ColourMap::create(*from, *to) : to.error();
    if (!map) {
      return map.error();
    }
    for (double* colour = colours; colour != colours + 3 * count; colour += 3) {
      const t42::Lab mapped = (*map)(lab_at(colour));
      std::ranges::copy(Triple{mapped.l, mapped.a, mapped.b}, colour);
    }
    return {};
  });
}

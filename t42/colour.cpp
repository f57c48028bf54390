#include "t42/colour.hpp"

#include <cmath>

namespace huefax::t42 {
namespace {

using Vector = std::array<double, 3>;
using Matrix = std::array<Vector, 3>;

constexpr Matrix bradford_cones{
    {{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}};

// IEC 61966-2-1: the chromaticities of red, green and blue as columns, and the white.
constexpr Matrix srgb_primaries{{{0.64, 0.30, 0.15}, {0.33, 0.60, 0.06}, {0.03, 0.10, 0.79}}};
constexpr Xyz srgb_white{100 * 0.3127 / 0.3290, 100, 100 * 0.3583 / 0.3290};

Vector components(const Xyz& colour) { return {colour.x, colour.y, colour.z}; }

Vector times(const Matrix& matrix, const Vector& vector) {
  Vector product{};
  for (int row = 0; row < 3; ++row) {
    product[row] = matrix[row][0] * vector[0] + matrix[row][1] * vector[1] + matrix[row][2] * vector[2];
  }
  return product;
}

Matrix times(const Matrix& left, const Matrix& right) {
  Matrix product{};
  for (int column = 0; column < 3; ++column) {
    const Vector mapped = times(left, Vector{right[0][column], right[1][column], right[2][column]});
    for (int row = 0; row < 3; ++row) {
      product[row][column] = mapped[row];
    }
  }
  return product;
}

// The same map, for components on both sides that are fractions of those of this white.
Mix relative_to(const Vector& white, const Matrix& matrix) {
  const Vector mapped_white = times(matrix, white);
  Mix mix{};
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      mix[row][column] = matrix[row][column] * white[column] / mapped_white[row];
    }
  }
  return mix;
}

double compress(double ratio) { return ratio > lab_knee ? std::cbrt(ratio) : lab_slope * ratio + 16.0 / 116; }

double expand(double root) {
  const double cube = root * root * root;
  return cube > lab_knee ? cube : (root - 16.0 / 116) / lab_slope;
}

Vector ratios(const Xyz& colour, const Xyz& white) {
  return {colour.x / white.x, colour.y / white.y, colour.z / white.z};
}

Xyz from_ratios(const Vector& fractions, const Xyz& white) {
  return {fractions[0] * white.x, fractions[1] * white.y, fractions[2] * white.z};
}

}  // namespace

Lab to_lab(const Xyz& colour, const Xyz& white) {
  const auto [x, y, z] = ratios(colour, white);
  const double root_y = compress(y);
  return {116 * root_y - 16, 500 * (compress(x) - root_y), 200 * (root_y - compress(z))};
}

Xyz to_xyz(const Lab& colour, const Xyz& white) {
  const double root_y = (colour.l + 16) / 116;
  return from_ratios({expand(root_y + colour.a / 500), expand(root_y), expand(root_y - colour.b / 200)},
                     white);
}

double difference(const Lab& one, const Lab& other) {
  return std::hypot(one.l - other.l, one.a - other.a, one.b - other.b);
}

Mix inverse(const Mix& mix) {
  const auto cofactor = [&mix](int row, int column) {
    const Vector& next = mix[(row + 1) % 3];
    const Vector& last = mix[(row + 2) % 3];
    return next[(column + 1) % 3] * last[(column + 2) % 3] - next[(column + 2) % 3] * last[(column + 1) % 3];
  };
  const double determinant =
      mix[0][0] * cofactor(0, 0) + mix[0][1] * cofactor(0, 1) + mix[0][2] * cofactor(0, 2);
  Mix result{};
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      result[column][row] = cofactor(row, column) / determinant;
    }
  }
  return result;
}

Mix adaptation(const Xyz& from_white, const Xyz& to_white) {
  // Adapting keeps each cone's response as a fraction of its response to the white.
  return times(inverse(relative_to(components(to_white), bradford_cones)),
               relative_to(components(from_white), bradford_cones));
}

Xyz adapt(const Xyz& colour, const Xyz& from_white, const Xyz& to_white) {
  return from_ratios(times(adaptation(from_white, to_white), ratios(colour, from_white)), to_white);
}

Mix linear_srgb_to_ratios(const Xyz& white) {
  const Vector strengths = times(inverse(srgb_primaries), components(srgb_white));
  return times(adaptation(srgb_white, white), relative_to(strengths, srgb_primaries));
}

double srgb_to_linear(double component) {
  return component <= 0.04045 ? component / 12.92 : std::pow((component + 0.055) / 1.055, 2.4);
}

double linear_to_srgb(double light) {
  return light <= 0.0031308 ? light * 12.92 : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

Lab srgb_to_lab(const Srgb& colour, const Xyz& white) {
  const Vector linear{srgb_to_linear(colour[0]), srgb_to_linear(colour[1]), srgb_to_linear(colour[2])};
  return to_lab(from_ratios(times(linear_srgb_to_ratios(white), linear), white), white);
}

Srgb lab_to_srgb(const Lab& colour, const Xyz& white) {
  const Vector linear = times(inverse(linear_srgb_to_ratios(white)), ratios(to_xyz(colour, white), white));
  return {linear_to_srgb(linear[0]), linear_to_srgb(linear[1]), linear_to_srgb(linear[2])};
}

}  // namespace huefax::t42

#include "t42/illuminant.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

#include "base/octets.hpp"

namespace huefax::t42 {
namespace {

struct StandardIlluminant {
  std::string_view name;
  Illuminant illuminant;
  Xyz white;
};

// The whites are those of ASTM E308, the source of T.42's own figures for D50.
constexpr std::array<StandardIlluminant, 8> standard_illuminants{{
    {"D50", {0x00443530}, d50_white},
    {"D65", {0x00443635}, {95.047, 100, 108.883}},
    {"D75", {0x00443735}, {94.972, 100, 122.638}},
    {"A", {0x00005341}, {109.850, 100, 35.585}},
    {"C", {0x00005343}, {98.074, 100, 118.232}},
    {"F2", {0x00004632}, {99.186, 100, 67.393}},
    {"F7", {0x00004637}, {95.041, 100, 108.747}},
    {"F11", {0x00463131}, {100.962, 100, 64.350}},
}};

constexpr int lowest_temperature = 1000;
constexpr int lowest_daylight = 4000;

const StandardIlluminant* find_standard(Illuminant illuminant) {
  const auto* found = std::ranges::find(standard_illuminants, illuminant, &StandardIlluminant::illuminant);
  return found == standard_illuminants.end() ? nullptr : found;
}

std::optional<int> temperature(Illuminant illuminant) {
  const auto kelvin = static_cast<std::uint16_t>(illuminant.code);
  return illuminant == colour_temperature(kelvin) ? std::optional<int>(kelvin) : std::nullopt;
}

// CIE 15's daylight locus.
Xyz daylight(double kelvin) {
  const double r = 1000 / kelvin;
  const double x = kelvin <= 7000 ? 0.244063 + r * (0.09911 + r * (2.9678 - r * 4.6070))
                                  : 0.237040 + r * (0.24748 + r * (1.9018 - r * 2.0064));
  const double y = -3 * x * x + 2.87 * x - 0.275;
  return {100 * x / y, 100, 100 * (1 - x - y) / y};
}

// Krystek's approximation (1985) of a black body's CIE 1960 chromaticity.
Xyz black_body(double t) {
  const double u =
      (0.860117757 + t * (1.54118254e-4 + t * 1.28641212e-7)) / (1 + t * (8.42420235e-4 + t * 7.08145163e-7));
  const double v = (0.317398726 + t * (4.22806245e-5 + t * 4.20481691e-8)) /
                   (1 + t * (-2.89741816e-5 + t * 1.61456053e-7));
  return {150 * u / v, 100, 50 * (4 - u - 10 * v) / v};
}

}  // namespace

Result<Xyz> white_point(Illuminant illuminant) {
  if (const StandardIlluminant* standard = find_standard(illuminant)) {
    return standard->white;
  }
  const int kelvin = temperature(illuminant).value_or(0);
  if (kelvin < lowest_temperature) {
    return Error{ErrorKind::unsupported, "the illuminant " + name(illuminant) + " has no known white point"};
  }
  return kelvin < lowest_daylight ? black_body(kelvin) : daylight(kelvin);
}

std::string name(Illuminant illuminant) {
  if (const StandardIlluminant* standard = find_standard(illuminant)) {
    return std::string(standard->name);
  }
  if (const std::optional<int> kelvin = temperature(illuminant)) {
    return std::to_string(*kelvin) + "K";
  }
  Octets octets;
  append_big_endian(octets, illuminant.code, 4);
  return "0x" + to_hex(octets);
}

Result<Illuminant> parse_illuminant(std::string_view text) {
  std::string upper(text);
  for (char& letter : upper) {
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  }
  for (const StandardIlluminant& standard : standard_illuminants) {
    if (standard.name == upper) {
      return standard.illuminant;
    }
  }
  std::uint16_t kelvin = 0;
  const char* unit = std::from_chars(upper.data(), upper.data() + upper.size(), kelvin).ptr;
  if (kelvin >= lowest_temperature && std::string_view(unit) == "K") {
    return colour_temperature(kelvin);
  }
  return Error{ErrorKind::invalid_argument,
               "the illuminant '" + std::string(text) +
                   "' is none of D50, D65, D75, A, C, F2, F7, F11 and 1000K to 65535K"};
}

}  // namespace huefax::t42

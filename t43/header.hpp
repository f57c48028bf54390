#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "t42/gamut.hpp"
#include "t42/illuminant.hpp"

namespace huefax::t43 {

// T.43 7.2.2.2
enum class ImageType : std::uint8_t {
  rgb = 0,
  cmy = 1,
  cmyk = 2,
  palette8 = 16,
  palette12 = 17,
  grey = 32,
  lab = 48
};

// Such as "one-bit RGB" or "palette (12-bit table)"; "unknown" for a value that T.43 does not list.
std::string_view name(ImageType type);

// Whether entries are named G3FAX or G4FAX (7.2.2.1).
enum class Service { group3, group4 };

using PaletteEntry = std::array<std::uint16_t, 3>;  // codes of L*, a*, b*

// The BCIH (7.2).
struct Header {
  Service service = Service::group3;
  std::uint16_t dpi = 200;
  ImageType type = ImageType::grey;
  std::array<std::uint8_t, 3> bits{8, 0, 0};  // planes of L*, a*, b*; other types use only the first
  std::optional<t42::Gamut> gamut;
  std::optional<t42::Illuminant> illuminant;
  std::vector<PaletteEntry> palette;

  int plane_count() const { return bits[0] + bits[1] + bits[2]; }
  int samples_per_pixel() const { return type == ImageType::lab ? 3 : 1; }
  bool has_palette() const { return type == ImageType::palette8 || type == ImageType::palette12; }
  bool gray_coded() const { return type == ImageType::grey || type == ImageType::lab; }  // 7.3.1
  bool operator==(const Header&) const = default;
};

// A rule that an entity breaks.
struct Breach {
  // Many entities that no fax terminal would take are still good files.
  enum class Effect { none, not_written, not_read };

  std::string clause;   // such as "T.43 7.2.2.2"
  std::string message;  // in lower case and without a full stop
  Effect effect = Effect::none;
};

std::vector<Breach> find_breaches(const Header& header);

}  // namespace huefax::t43

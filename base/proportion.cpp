#include "base/proportion.hpp"

#include <fmt/format.h>

namespace huefax::inline base {

Status admit_for_data(std::uint64_t width, std::uint64_t height, PixelKind kind, std::uint64_t coded_octets) {
  constexpr std::uint64_t bilevel_pixels_on_trust = 315'000'000;
  constexpr std::uint64_t bilevel_pixels_an_octet = 1'800;
  constexpr std::uint64_t weight_of_a_tone = 9;  // 1200 dpi over 400, squared
  const std::uint64_t most = (bilevel_pixels_on_trust + bilevel_pixels_an_octet * coded_octets) /
                             (kind == PixelKind::tone ? weight_of_a_tone : 1);
  if (height != 0 && width > most / height) {
    return Error{ErrorKind::over_limit,
                 fmt::format("{} x {} pixels is over the limit of {} pixels for {} octets of data", width,
                             height, most, coded_octets)};
  }
  return {};
}

}  // namespace huefax::inline base

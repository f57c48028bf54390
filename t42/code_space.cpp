#include "t42/code_space.hpp"

#include <algorithm>
#include <string>

namespace huefax::t42 {

Status CodeSpace::check() const {
  constexpr std::array<const char*, 3> names{"L*", "a*", "b*"};
  for (int axis = 0; axis < 3; ++axis) {
    if (bits[axis] < 1 || bits[axis] > 16) {
      return Error{ErrorKind::invalid_argument, std::string("codes of ") + names[axis] +
                                                    " need 1 to 16 bits, not " + std::to_string(bits[axis])};
    }
    if (gamut.axes[axis].range <= 0) {
      return Error{ErrorKind::corrupt, std::string("the gamut range of ") + names[axis] + " is " +
                                           std::to_string(gamut.axes[axis].range) + ", and must be positive"};
    }
  }
  if (const Result<Xyz> white = white_point(illuminant); !white) {
    return white.error();
  }
  return {};
}

Codes CodeSpace::codes(const Lab& colour) const {
  const auto code = [this](int axis, double value) {
    return static_cast<std::uint16_t>(
        std::clamp<double>(scale(axis) * value + offset(axis) + 0.5, 0, max_code(axis)));
  };
  return {code(0, colour.l), code(1, colour.a), code(2, colour.b)};
}

Lab CodeSpace::colour(const Codes& codes) const {
  const auto value = [&](int axis) { return (codes[axis] - offset(axis)) / scale(axis); };
  return {value(0), value(1), value(2)};
}

}  // namespace huefax::t42

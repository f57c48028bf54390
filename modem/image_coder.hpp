#pragma once

#include <algorithm>
#include <optional>
#include <variant>

#include "modem/v17/coder.hpp"
#include "modem/v27ter/coder.hpp"
#include "modem/v29/coder.hpp"
#include "t30/rates.hpp"

namespace huefax::modem {

using ImageCoder = std::variant<v17::Coder, v29::Coder, v27ter::Coder>;

// None for a rate that no modem has.
inline std::optional<ImageCoder> coder_for(t30::Rate rate) {
  if (std::ranges::find(t30::rate_ladder, rate) == t30::rate_ladder.end()) {
    return std::nullopt;
  }
  if (rate.modulation == Modulation::v17) {
    return v17::Coder(rate.bits_per_second);
  }
  if (rate.modulation == Modulation::v29) {
    return v29::Coder(rate.bits_per_second);
  }
  return v27ter::Coder(rate.bits_per_second);
}

inline Scheme scheme_of(const ImageCoder& coder) {
  return std::visit([](const auto& own) { return own.scheme(); }, coder);
}

inline Training train(ImageCoder& coder, bool long_training) {
  return std::visit([=](auto& own) { return own.train(long_training); }, coder);
}

}  // namespace huefax::modem

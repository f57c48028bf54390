#pragma once

#include <array>
#include <string_view>

namespace huefax::inline call {

// Between internet-aware terminals (T.38) no modem runs, and packets go as fast as the network allows.
enum class Modulation { v27ter, v29, v17, v21, internet, v34 };

inline constexpr std::array<std::string_view, 6> modulation_names{"V.27ter", "V.29",           "V.17",
                                                                  "V.21",    "internet-aware", "V.34"};

constexpr std::string_view name(Modulation modulation) {
  return modulation_names.at(static_cast<std::size_t>(modulation));
}

}  // namespace huefax::inline call

#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "t30/rates.hpp"

// T.31 Table 6: the numbers by which +FTM, +FRM, +FTH and +FRH name a modulation.
namespace huefax::modem {

inline constexpr int v21_code = 3;

int class1_code(t30::ImageCarrier carrier);
std::optional<t30::ImageCarrier> carrier_of_code(int code);

// "24,48,72,...", as in the answer to +FTM=?.
std::string all_image_codes();

// What a terminal may offer, given a modem's answer to +FTM=? or +FRM=?. Nothing if it names no usable rate.
std::optional<t30::Modems> modems_in(std::string_view codes);

}  // namespace huefax::modem

#pragma once

#include "capi/boundary.hpp"
#include "t38/settings.hpp"
#include "terminal/settings.hpp"

// The C interface's options, as the layers below take them.
namespace huefax::capi {

Result<terminal::Settings> terminal_settings(const huefax_options& options, bool receives);
Result<t38::Settings> t38_settings(const huefax_t38_options& options);
// Zero leaves each as it is.
void limit_modems(t30::Modems& modems, std::uint32_t set, std::int32_t max_bit_rate);
std::uint32_t modem_bits(const t30::Modems& modems);

t42::Gamut gamut_of(const huefax_gamut& gamut);
std::optional<t42::Gamut> stated_gamut(const huefax_gamut* or_null);
std::optional<t42::Illuminant> stated_illuminant(std::uint32_t or_zero);

}  // namespace huefax::capi

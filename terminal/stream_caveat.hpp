#pragma once

#include <optional>
#include <string>

#include "t42/illuminant.hpp"
#include "terminal/page.hpp"

namespace huefax::terminal {

// A sentence for the user if a page's stream names an illuminant that has no known white point.
std::optional<std::string> unknown_illuminant(std::optional<t42::Illuminant> illuminant);
std::optional<std::string> unknown_illuminant(const Page& page);

}  // namespace huefax::terminal

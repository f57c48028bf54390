#pragma once

#include <optional>
#include <string>

#include "page/page.hpp"
#include "t42/illuminant.hpp"

namespace huefax::page {

// A sentence for the user if a page's stream names an illuminant that has no known white point.
std::optional<std::string> unknown_illuminant(std::optional<t42::Illuminant> illuminant);
std::optional<std::string> unknown_illuminant(const Page& page);

}  // namespace huefax::page

#pragma once

#include <string>

#include "t43/image.hpp"

namespace huefax::bench {

inline constexpr std::string_view memory_child_option = "--decode-for-memory";

// Repeats the picture down an A4 page and one ten times as long, and has a fresh process decode each.
// Returns whether the targets were met.
bool report_memory(const std::string& name, const t43::Image& picture);

// That process: streams the file through the decoder, and prints its rows and how far its memory grew.
void decode_for_memory(const std::string& path);

}  // namespace huefax::bench

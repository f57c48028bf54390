#pragma once

#include <cstdint>
#include <filesystem>

#include "base/result.hpp"

namespace huefax::document {

// Cuts a file that a Writer left back to its first pages, given its size when the last of them had been
// added, and syncs it. A TIFF's chain of directories must have been ended there. Errors do not name the file.
Status keep_first_pages(const std::filesystem::path& path, int pages, std::uint64_t size);

}  // namespace huefax::document

#pragma once

#include <filesystem>
#include <string>

#include "document/reader.hpp"

namespace huefax::document {

// Both forms are plain ASCII, whatever the file holds, and end with a newline.
struct Inspection {
  std::string text;
  std::string json;
  bool breaks_rules = false;  // of its format, or by being damaged
};

// What a file holds, and which rules it breaks. A damaged file is described as far as it can be; the error is
// for one that cannot be opened, or is of no known format.
Result<Inspection> inspect(const std::filesystem::path& path, const ReadOptions& options = {});
Result<Inspection> inspect(OctetView content, const std::string& name, const ReadOptions& options = {});

}  // namespace huefax::document

#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "document/reader.hpp"
#include "document/writer.hpp"
#include "page/coder.hpp"

namespace huefax::document {

struct Conversion {
  std::vector<std::filesystem::path> inputs;  // "-" is standard input
  std::filesystem::path output;
  ReadOptions read;
  WriteOptions write;                    // with `samples`, PNM inputs hold coded samples too
  std::optional<page::PageOptions> fit;  // make fax pages of them
};

struct Converted {
  std::vector<std::filesystem::path> files;
  int pages = 0;
  Notes notes;
};

// Every page of the inputs, in order. No file appears or changes unless all of them convert. One T.43 entity
// goes to PNM a few rows at a time.
Result<Converted> convert(const Conversion& conversion);

}  // namespace huefax::document

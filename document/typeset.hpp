#pragma once

#include "document/reader.hpp"

namespace huefax::document {

// Text in any script, as PDF. It is refused if no installed font has one of its characters.

// A title, fields, and below them a note or a picture.
struct Sheet {
  std::string title;
  std::vector<std::pair<std::string, std::string>> fields;  // those with no value are left out
  std::string note;
  std::optional<Raster> picture;          // of rgb8
  bool draws_unknown_characters = false;  // as boxes that hold their numbers
};

Result<Octets> typeset(const Sheet& sheet, const ReadOptions& options = {});

// A file of UTF-8, at a fixed pitch. Long lines wrap, and a form feed begins a page.
Result<Octets> typeset_text(std::string_view text, const ReadOptions& options = {});
bool is_named_as_text(std::string_view name);

// In black and white, and cut short at the width.
Result<Raster> typeset_line(std::string_view text, double height_inches, double most_inches, int dpi);

}  // namespace huefax::document

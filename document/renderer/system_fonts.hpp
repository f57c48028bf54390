#pragma once

#include <fontconfig/fontconfig.h>
#include <ft2build.h>
#include FT_FREETYPE_H

#include <map>
#include <string>

namespace huefax::document::renderer {

// This machine's fonts, for text whose own font is not in the PDF. They stay open until the program ends.
class SystemFonts {
 public:
  struct Style {
    bool bold = false;
    bool italic = false;
    bool serif = false;
    std::string language;  // such as "ja", which decides between the forms of a Han character
    auto operator<=>(const Style&) const = default;
  };

  SystemFonts() { FT_Init_FreeType(&library_); }

  FT_Face open(const std::string& path, int index);  // null if it cannot be read

  // The font nearest in style that has the character, or null.
  FT_Face with(char32_t character, const Style& style);

 private:
  FT_Library library_ = nullptr;
  std::map<std::pair<std::string, int>, FT_Face> faces_;
  std::map<Style, FcFontSet*> by_nearness_;
};

}  // namespace huefax::document::renderer

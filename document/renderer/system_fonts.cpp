#include "document/renderer/system_fonts.hpp"

#include <span>

namespace huefax::document::renderer {
namespace {

const FcChar8* fontconfig_text(const char* text) { return reinterpret_cast<const FcChar8*>(text); }

FcFontSet* sort_by_nearness(const SystemFonts::Style& style) {
  FcPattern* const wanted = FcPatternCreate();
  FcPatternAddString(wanted, FC_FAMILY, fontconfig_text(style.serif ? "serif" : "sans-serif"));
  FcPatternAddInteger(wanted, FC_WEIGHT, style.bold ? FC_WEIGHT_BOLD : FC_WEIGHT_REGULAR);
  FcPatternAddInteger(wanted, FC_SLANT, style.italic ? FC_SLANT_ITALIC : FC_SLANT_ROMAN);
  if (!style.language.empty()) {
    FcPatternAddString(wanted, FC_LANG, fontconfig_text(style.language.c_str()));
  }
  FcConfigSubstitute(nullptr, wanted, FcMatchPattern);
  FcDefaultSubstitute(wanted);
  FcResult result{};
  FcFontSet* const fonts = FcFontSort(nullptr, wanted, FcFalse, nullptr, &result);
  FcPatternDestroy(wanted);
  return fonts != nullptr ? fonts : FcFontSetCreate();
}

}  // namespace

FT_Face SystemFonts::open(const std::string& path, int index) {
  const auto [known, is_new] = faces_.try_emplace({path, index}, nullptr);
  if (is_new && FT_New_Face(library_, path.c_str(), index, &known->second) != 0) {
    known->second = nullptr;
  }
  return known->second;
}

FT_Face SystemFonts::with(char32_t character, const Style& style) {
  FcFontSet*& fonts = by_nearness_[style];
  fonts = fonts != nullptr ? fonts : sort_by_nearness(style);
  for (FcPattern* const font : std::span(fonts->fonts, fonts->nfont)) {
    FcCharSet* characters = nullptr;
    FcChar8* path = nullptr;
    int index = 0;
    FcPatternGetInteger(font, FC_INDEX, 0, &index);
    if (FcPatternGetCharSet(font, FC_CHARSET, 0, &characters) != FcResultMatch ||
        FcCharSetHasChar(characters, character) == FcFalse ||
        FcPatternGetString(font, FC_FILE, 0, &path) != FcResultMatch) {
      continue;
    }
    FT_Face face = open(reinterpret_cast<const char*>(path), index);
    if (face != nullptr && FT_IS_SCALABLE(face) && FT_Get_Char_Index(face, character) != 0) {
      return face;
    }
  }
  return nullptr;
}

}  // namespace huefax::document::renderer

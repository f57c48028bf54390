#include "document/renderer/text_device.hpp"

#include <GfxState.h>
#include <PDFDoc.h>
#include <splash/Splash.h>
#include <splash/SplashGlyphBitmap.h>

#include <cmath>

#include FT_OUTLINE_H

namespace huefax::document::renderer {
namespace {

SplashColorPtr white_paper() {
  static SplashColor white{255, 255, 255};
  return white;
}

bool is_blank(char32_t character) {
  return character <= U' ' || (character >= 0x7F && character <= 0xA0) || character == 0xAD ||
         (character >= 0x2000 && character <= 0x200F) || (character >= 0x2028 && character <= 0x202F) ||
         character == 0x3000 || character == 0xFEFF;
}

std::string language_of(const GfxFont& font) {
  static const std::map<std::string, std::string> by_collection{
      {"Adobe-Japan1", "ja"}, {"Adobe-Korea1", "ko"}, {"Adobe-GB1", "zh-cn"}, {"Adobe-CNS1", "zh-tw"}};
  const auto* const composite = dynamic_cast<const GfxCIDFont*>(&font);
  const GooString* const collection = composite != nullptr ? composite->getCollection() : nullptr;
  const auto known = by_collection.find(collection != nullptr ? collection->toStr() : "");
  return known != by_collection.end() ? known->second : "";
}

// A code that a simple font's encoding leaves out stands for nothing (ISO 32000-1 9.6.6.2).
bool stand_in_serves(FT_Face stand_in, GfxFont& font, CharCode code, std::span<const Unicode> text) {
  auto* const simple = dynamic_cast<Gfx8BitFont*>(&font);
  if (simple == nullptr || stand_in == nullptr) {
    return false;
  }
  const char* const name = simple->getCharName(static_cast<int>(code));
  if (name == nullptr || std::string_view(name) == ".notdef") {
    return true;
  }
  // Poppler finds a PostScript font's glyphs by name alone.
  return FT_Get_Name_Index(stand_in, name) != 0 ||
         (FT_IS_SFNT(stand_in) && text.size() == 1 && text[0] < 0x100 &&
          FT_Get_Char_Index(stand_in, text[0]) != 0);
}

}  // namespace

TextDevice::TextDevice(PDFDoc& document, SystemFonts& fonts, bool antialias)
    : SplashOutputDev(splashModeRGB8, 1, false, white_paper()), xref_(*document.getXRef()), fonts_(fonts) {
  setFontAntialias(antialias);
  SplashOutputDev::setVectorAntialias(antialias);
  startDoc(&document);
}

const TextDevice::FontUse& TextDevice::use_of(GfxState& state) {
  GfxFont& own_font = *state.getFont();
  const auto [known, is_new] = uses_.try_emplace(*own_font.getID());
  FontUse& use = known->second;
  if (is_new) {
    doUpdateFont(&state);  // which gives up an embedded font that cannot be loaded
    Ref program{};
    use.embedded = own_font.getEmbeddedFontID(&program) && getCurrentFont() != nullptr;
    use.style = {own_font.isBold() || own_font.getName().value_or("").find("Bold") != std::string::npos,
                 own_font.isItalic(), own_font.isSerif(), language_of(own_font)};
    if (!use.embedded && getCurrentFont() != nullptr) {
      const std::optional<GfxFontLoc> file = own_font.locateFont(&xref_, nullptr);
      use.stand_in = file ? fonts_.open(file->path, file->fontNum) : nullptr;
    }
  }
  return use;
}

void TextDevice::drawChar(GfxState* state, double x, double y, double dx, double dy, double origin_x,
                          double origin_y, CharCode code, int octets, const Unicode* text, int length) {
  constexpr int invisible = 3;  // ISO 32000-1 Table 106
  const std::span<const Unicode> characters(text, text != nullptr ? length : 0);
  const bool shows = (state->getRender() & invisible) != invisible && state->getTransformedFontSize() > 0;
  const FontUse* const use = shows && state->getFont() ? &use_of(*state) : nullptr;
  characters_drawn.insert(characters.begin(), characters.end());
  if (use == nullptr || use->embedded ||
      stand_in_serves(use->stand_in, *state->getFont(), code, characters)) {
    SplashOutputDev::drawChar(state, x, y, dx, dy, origin_x, origin_y, code, octets, text, length);
    return;
  }

  // Without a collection or a ToUnicode, a code is a glyph's number in a font that is not there.
  const GfxFont& own_font = *state->getFont();
  const std::string name = own_font.getName().value_or(own_font.getTag());
  const bool known = !own_font.isCIDFont() || own_font.hasToUnicodeCMap() || !use->style.language.empty();
  if (characters.empty() || !known) {
    if (code != 0) {
      facts.add(Finding::missing_glyph, name);
    }
    return;
  }
  const auto count = static_cast<double>(characters.size());
  Place place{x - origin_x, y - origin_y, own_font.getWMode() == 0 ? std::hypot(dx, dy) / count : 0};
  for (const Unicode character : characters) {
    if (FT_Face face = is_blank(character) ? nullptr : fonts_.with(character, use->style)) {
      draw_glyph(*state, face, character, place);
    } else if (!is_blank(character)) {
      facts.add(Finding::missing_glyph, name, character);
    }
    place.x += dx / count;
    place.y += dy / count;
  }
}

void TextDevice::draw_glyph(const GfxState& state, FT_Face face, char32_t character, Place place) {
  constexpr double em = 256;  // pixels, before the matrix
  constexpr double tallest = 4096;
  FT_Set_Pixel_Sizes(face, 0, static_cast<FT_UInt>(em));
  if (state.getTransformedFontSize() > tallest ||
      FT_Load_Char(face, character, FT_LOAD_NO_HINTING | FT_LOAD_NO_BITMAP) != 0) {
    facts.add(Finding::missing_glyph, face->family_name != nullptr ? face->family_name : "", character);
    return;
  }
  std::array<double, 4> matrix{};
  state.getFontTransMat(matrix.data(), &matrix[1], &matrix[2], &matrix[3]);

  // A glyph that is wider than the one it stands for is narrowed, so that it keeps clear of the next.
  double em_x = 0;
  double em_y = 0;
  state.textTransformDelta(state.getFontSize() * state.getHorizScaling(), 0, &em_x, &em_y);
  const double own_advance = static_cast<double>(face->glyph->advance.x) / 64 / em * std::hypot(em_x, em_y);
  const double narrowing =
      place.advance > 0 && own_advance > place.advance ? std::max(place.advance / own_advance, 0.5) : 1;
  const double across = narrowing * state.getHorizScaling();
  const auto fixed = [](double value) { return static_cast<FT_Fixed>(value / em * 0x10000); };
  const FT_Matrix to_device{fixed(matrix[0] * across), fixed(matrix[2]), fixed(-matrix[1] * across),
                            fixed(-matrix[3])};
  FT_Outline_Transform(&face->glyph->outline, &to_device);

  const bool smooth = getFontAntialias();
  if (FT_Render_Glyph(face->glyph, smooth ? FT_RENDER_MODE_NORMAL : FT_RENDER_MODE_MONO) != 0) {
    return;
  }
  const FT_Bitmap& glyph = face->glyph->bitmap;
  const std::size_t row_octets = smooth ? glyph.width : (glyph.width + 7) / 8;
  std::vector<unsigned char> rows;
  for (std::ptrdiff_t row = 0; row < glyph.rows; ++row) {
    rows.insert(rows.end(), glyph.buffer + row * glyph.pitch, glyph.buffer + row * glyph.pitch + row_octets);
  }
  SplashGlyphBitmap shape{-face->glyph->bitmap_left,
                          face->glyph->bitmap_top,
                          static_cast<int>(glyph.width),
                          static_cast<int>(glyph.rows),
                          smooth,
                          rows.data(),
                          false};
  if (!rows.empty()) {
    getSplash()->fillGlyph(place.x, place.y, &shape);
  }
}

}  // namespace huefax::document::renderer

#pragma once

#include <GfxFont.h>
#include <SplashOutputDev.h>

#include <map>
#include <set>

#include "document/renderer/drawing.hpp"
#include "document/renderer/system_fonts.hpp"

namespace huefax::document::renderer {

// Poppler's rasteriser, but that a character is never left out in silence. Poppler takes one stand-in for a
// font that is not embedded; what that lacks is drawn from any font that has it, or else reported.
class TextDevice : public SplashOutputDev {
 public:
  TextDevice(PDFDoc& document, SystemFonts& fonts, bool antialias);

  void drawChar(GfxState* state, double x, double y, double dx, double dy, double origin_x, double origin_y,
                CharCode code, int octets, const Unicode* text, int length) override;

  Facts facts;
  std::set<char32_t> characters_drawn;

 protected:
  XRef& xref() const { return xref_; }

 private:
  struct FontUse {
    bool embedded = false;
    FT_Face stand_in = nullptr;  // poppler's, for a simple font
    SystemFonts::Style style;
  };
  struct Place {
    double x;  // in user space
    double y;
    double advance;
  };

  const FontUse& use_of(GfxState& state);
  void draw_glyph(const GfxState& state, FT_Face face, char32_t character, Place place);

  XRef& xref_;
  SystemFonts& fonts_;
  std::map<Ref, FontUse> uses_;
};

}  // namespace huefax::document::renderer

#include "document/renderer/poppler.hpp"

#include <Error.h>
#include <Form.h>
#include <GlobalParams.h>
#include <UTF.h>
#include <utf8/unchecked.h>

namespace huefax::document::renderer {
namespace {

std::size_t& error_count() {
  static std::size_t count = 0;
  return count;
}

}  // namespace

void start_poppler() {
  globalParams = std::make_unique<GlobalParams>();
  setErrorCallback([](ErrorCategory category, Goffset, const char*) {
    error_count() += category == errSyntaxWarning || category == errConfig ? 0 : 1;
  });
}

std::size_t poppler_errors() { return error_count(); }

std::unique_ptr<Gfx> start_page(Page& page, OutputDev& device, double x_dpi, double y_dpi, int width,
                                int height) {
#if POPPLER_RELEASE >= 2501
  return page.createGfx(&device, x_dpi, y_dpi, 0, false, true, 0, 0, width, height, nullptr, nullptr);
#else
  return std::unique_ptr<Gfx>(
      page.createGfx(&device, x_dpi, y_dpi, 0, false, true, 0, 0, width, height, true, nullptr, nullptr));
#endif
}

void rewind(Stream& stream) {
#if POPPLER_RELEASE >= 2501
  std::ignore = stream.reset();
#else
  stream.reset();
#endif
}

std::u32string characters_of(const std::string& text) {
#if POPPLER_RELEASE >= 2405
  const std::vector<Unicode> characters = TextStringToUCS4(text);
  return {characters.begin(), characters.end()};
#else
  Unicode* characters = nullptr;
  const int count = TextStringToUCS4(text, &characters);
  std::u32string copy(characters, characters + count);
  gfree(characters);
  return copy;
#endif
}

std::string utf8_of(const std::string& text) {
  const std::u32string characters = characters_of(text);
  std::string encoded;
  utf8::unchecked::utf32to8(characters.begin(), characters.end(), std::back_inserter(encoded));
  return encoded;
}

std::string add_fonts_for(Form& form, const GooString& text, const std::string& like_font) {
  const bool known =
      form.getDefaultResources() != nullptr && form.getDefaultResources()->lookupFont(like_font.c_str());
  std::string tag = known ? like_font : form.addFontToDefaultResources("DejaVu Sans", "Book").fontName;
  if (form.getDefaultResources() != nullptr) {
    form.ensureFontsForAllCharacters(&text, tag);
  }
  return tag;
}

}  // namespace huefax::document::renderer

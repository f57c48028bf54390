#pragma once

#include <Annot.h>
#include <Gfx.h>
#include <Object.h>
#include <PDFDoc.h>

#include <string>
#include <vector>

// What differs between poppler's releases, and what it tells only through a callback.
namespace huefax::document::renderer {

void start_poppler();

// How many errors poppler has reported. Their words are not used: what was being done says what they cost.
std::size_t poppler_errors();

// Its crop box, for printing, with so many pixels.
std::unique_ptr<Gfx> start_page(Page& page, OutputDev& device, double x_dpi, double y_dpi, int width,
                                int height);

void rewind(Stream& stream);  // if it fails, so does the first read

// Of a text string (ISO 32000-1 7.9.2.2).
std::u32string characters_of(const std::string& text);
std::string utf8_of(const std::string& text);

// So that the form's appearances can show every character that some font of this machine has.
// It gives the font to use, which is `like_font` if the form has that.
std::string add_fonts_for(Form& form, const GooString& text, const std::string& like_font);

}  // namespace huefax::document::renderer

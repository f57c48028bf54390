#pragma once

#include <deque>
#include <memory>
#include <string>

#include "document/renderer/drawing.hpp"
#include "document/renderer/system_fonts.hpp"

class PDFDoc;
class Page;

namespace huefax::document::renderer {

class PageDevice;

// A PDF, as a printer would print it.
class Pdf {
 public:
  explicit Pdf(std::span<const char> file);
  ~Pdf();

  Drawing count_pages() const;
  Drawing draw(const Request& request);

 private:
  struct Scale {
    double x_dpi;  // for poppler, which knows nothing of UserUnit
    double y_dpi;
    int width;
    int height;
  };

  Verdict verdict() const;
  std::unique_ptr<PageDevice> print(Page& page, const Scale& scale, bool antialias, bool audited);
  void note_layers(Page& page, const Scale& scale, Facts& facts);

  std::unique_ptr<PDFDoc> document_;
  SystemFonts fonts_;
  std::deque<std::string> mended_;  // content streams that the document now refers to
};

}  // namespace huefax::document::renderer

#pragma once

#include <Object.h>
#include <Stream.h>

#include <memory>
#include <set>

#include "document/renderer/drawing.hpp"

namespace huefax::document::renderer {

// Reads each image of a page before poppler draws it, since poppler makes up the rows that the data lacks.
class ImageCheck {
 public:
  struct Shape {
    int width = 0;
    int height = 0;
    int bits_per_pixel = 1;

    std::size_t row_octets() const { return (std::size_t{1} * width * bits_per_pixel + 7) / 8; }
  };

  ImageCheck(XRef& xref, Facts& facts) : xref_(xref), facts_(facts) {}

  // Gives the rows if asked to, the first time that it meets the image.
  std::vector<unsigned char> check(const Object* image, Shape shape, bool keep = false);
  void check_mask(const Object* image, const char* key, Shape shape);
  // Such data can be read only once, so the stream that this gives takes its place until the next call.
  Stream* check_inline(Stream& data, Shape shape);

  bool has_checked(Ref image) const { return checked_.contains(image); }
  const std::vector<DoubtfulImage>& doubtful() const { return doubtful_; }

 private:
  std::vector<unsigned char> read(Stream& data, Shape shape, bool keep);
  void doubt(Stream& data, std::uint64_t black_pixels);

  XRef& xref_;
  Facts& facts_;
  std::set<Ref> checked_;
  std::vector<DoubtfulImage> doubtful_;
  std::vector<unsigned char> inline_rows_;
  std::unique_ptr<MemStream> inline_stream_;
};

}  // namespace huefax::document::renderer

#pragma once

#include <array>
#include <optional>

#include "document/renderer/image_check.hpp"
#include "document/renderer/text_device.hpp"

namespace huefax::document::renderer {

// An image of black and white pixels that lies square on the page.
struct BilevelImage {
  int width = 0;
  int height = 0;
  std::vector<bool> blacks;      // row by row
  std::array<double, 6> matrix;  // from the unit square to the drawn page's pixels
};

// Checks each image as it is drawn, and notes whether the page is a black and white scan.
class PageDevice final : public TextDevice {
 public:
  using TextDevice::TextDevice;

  // The image, if the page holds one and nothing else.
  const BilevelImage* only_image() const { return marks_ == 1 && scan_ && !tones_ ? &*scan_ : nullptr; }

  // Whether any grey on the page comes from scaling its bilevel images.
  bool is_bilevel_scan() const { return images_ > 0 && !tones_; }

  const ImageCheck& images() const { return check_; }

  void stroke(GfxState* state) override;
  void fill(GfxState* state) override;
  void eoFill(GfxState* state) override;
  void drawChar(GfxState* state, double x, double y, double dx, double dy, double origin_x, double origin_y,
                CharCode code, int octets, const Unicode* text, int length) override;
  bool beginType3Char(GfxState* state, double x, double y, double dx, double dy, CharCode code,
                      const Unicode* text, int length) override;
  void endType3Char(GfxState* state) override;
  void updateFillColorSpace(GfxState* state) override;
  void updateStrokeColorSpace(GfxState* state) override;
  bool useShadedFills(int type) override;
  void setSoftMask(GfxState* state, const double* box, bool alpha, Function* transfer,
                   GfxColor* backdrop) override;
  void drawImageMask(GfxState* state, Object* ref, Stream* data, int width, int height, bool invert,
                     bool interpolate, bool is_inline) override;
  void setSoftMaskFromImageMask(GfxState* state, Object* ref, Stream* data, int width, int height,
                                bool invert, bool is_inline, double* base_matrix) override;
  void drawImage(GfxState* state, Object* ref, Stream* data, int width, int height, GfxImageColorMap* colours,
                 bool interpolate, const int* mask_colours, bool is_inline) override;
  void drawMaskedImage(GfxState* state, Object* ref, Stream* data, int width, int height,
                       GfxImageColorMap* colours, bool interpolate, Stream* mask, int mask_width,
                       int mask_height, bool mask_invert, bool mask_interpolate) override;
  void drawSoftMaskedImage(GfxState* state, Object* ref, Stream* data, int width, int height,
                           GfxImageColorMap* colours, bool interpolate, Stream* mask, int mask_width,
                           int mask_height, GfxImageColorMap* mask_colours, bool mask_interpolate) override;

 private:
  void note_mark(const GfxState& state, const GfxRGB& colour, double opacity);
  void note_fill(const GfxState& state);
  void keep_scan(const GfxState& state, std::span<const unsigned char> rows, int width, int height,
                 int black_bit);

  int marks_ = 0;   // of any kind, but for white on a page that is still blank
  int images_ = 0;  // that are not glyphs
  int in_glyph_ = 0;
  bool tones_ = false;  // a mark may be neither black nor white
  std::optional<BilevelImage> scan_;
  ImageCheck check_{xref(), facts};
};

}  // namespace huefax::document::renderer

#include "document/renderer/page_device.hpp"

#include <GfxState.h>
#include <Stream.h>

#include <cmath>

#include "document/renderer/poppler.hpp"

namespace huefax::document::renderer {
namespace {

// 0 for black, 255 for white, and nothing for any other colour.
std::optional<int> level_of(const GfxRGB& colour) {
  const int red = colToByte(colour.r);
  const bool neutral = red == colToByte(colour.g) && red == colToByte(colour.b);
  return neutral && (red == 0 || red == 255) ? std::optional(red) : std::nullopt;
}

// Of a one-bit image, the sample that is black, if the other is white.
std::optional<int> black_sample(GfxImageColorMap& colours) {
  if (colours.getNumPixelComps() != 1 || colours.getBits() != 1) {
    return std::nullopt;
  }
  std::array<std::optional<int>, 2> levels;
  for (unsigned char sample = 0; sample < 2; ++sample) {
    GfxRGB colour{};
    colours.getRGB(&sample, &colour);
    levels.at(sample) = level_of(colour);
  }
  return levels[0] && levels[1] && levels[0] != levels[1] ? std::optional(levels[0] == 0 ? 0 : 1)
                                                          : std::nullopt;
}

ImageCheck::Shape shape_of(int width, int height, const GfxImageColorMap& colours) {
  return {width, height, colours.getNumPixelComps() * colours.getBits()};
}

}  // namespace

void PageDevice::note_mark(const GfxState& state, const GfxRGB& colour, double opacity) {
  const std::optional<int> level = level_of(colour);
  tones_ = tones_ || !level || opacity < 1 || state.getBlendMode() != gfxBlendNormal;
  marks_ += level == 255 && marks_ == 0 ? 0 : 1;
}

void PageDevice::note_fill(const GfxState& state) {
  GfxRGB colour{};
  state.getFillRGB(&colour);
  note_mark(state, colour, state.getFillOpacity());
}

void PageDevice::stroke(GfxState* state) {
  GfxRGB colour{};
  state->getStrokeRGB(&colour);
  note_mark(*state, colour, state->getStrokeOpacity());
  TextDevice::stroke(state);
}

void PageDevice::fill(GfxState* state) {
  note_fill(*state);
  TextDevice::fill(state);
}

void PageDevice::eoFill(GfxState* state) {
  note_fill(*state);
  TextDevice::eoFill(state);
}

// A scan's text layer is invisible (ISO 32000-1 Table 106).
void PageDevice::drawChar(GfxState* state, double x, double y, double dx, double dy, double origin_x,
                          double origin_y, CharCode code, int octets, const Unicode* text, int length) {
  if (state->getRender() != 3) {
    note_fill(*state);
    tones_ = tones_ || state->getRender() != 0;
  }
  TextDevice::drawChar(state, x, y, dx, dy, origin_x, origin_y, code, octets, text, length);
}

bool PageDevice::beginType3Char(GfxState* state, double x, double y, double dx, double dy, CharCode code,
                                const Unicode* text, int length) {
  if (state->getRender() != 3) {
    note_fill(*state);
  }
  const bool drawn = TextDevice::beginType3Char(state, x, y, dx, dy, code, text, length);
  in_glyph_ += drawn ? 0 : 1;
  return drawn;
}

void PageDevice::endType3Char(GfxState* state) {
  --in_glyph_;
  TextDevice::endType3Char(state);
}

void PageDevice::updateFillColorSpace(GfxState* state) {
  tones_ = tones_ || state->getFillColorSpace()->getMode() == csPattern;
  TextDevice::updateFillColorSpace(state);
}

void PageDevice::updateStrokeColorSpace(GfxState* state) {
  tones_ = tones_ || state->getStrokeColorSpace()->getMode() == csPattern;
  TextDevice::updateStrokeColorSpace(state);
}

// Asked before each shading.
bool PageDevice::useShadedFills(int type) {
  tones_ = true;
  return TextDevice::useShadedFills(type);
}

void PageDevice::setSoftMask(GfxState* state, const double* box, bool alpha, Function* transfer,
                             GfxColor* backdrop) {
  tones_ = true;
  TextDevice::setSoftMask(state, box, alpha, transfer, backdrop);
}

void PageDevice::keep_scan(const GfxState& state, std::span<const unsigned char> rows, int width, int height,
                           int black_bit) {
  const auto& ctm = state.getCTM();
  BilevelImage image{width, height, {}, {ctm[0], ctm[1], ctm[2], ctm[3], ctm[4], ctm[5]}};
  constexpr double slack = 0.1;  // pixels, over the whole image
  const bool square =
      std::abs(ctm[1]) + std::abs(ctm[2]) < slack || std::abs(ctm[0]) + std::abs(ctm[3]) < slack;

  std::array<double, 4> clip{};
  state.getClipBBox(clip.data(), &clip[1], &clip[2], &clip[3]);
  const auto is_unclipped = [&](int axis, double page) {
    const auto [low, high] = std::minmax({ctm[4 + axis], ctm[4 + axis] + ctm[axis] + ctm[2 + axis]});
    return clip.at(axis) <= std::max(low, 0.0) + 1 && clip.at(2 + axis) >= std::min(high, page) - 1;
  };
  if (rows.empty() || !square || !is_unclipped(0, state.getPageWidth()) ||
      !is_unclipped(1, state.getPageHeight())) {
    return;
  }
  const std::size_t row_octets = (width + 7) / 8;
  image.blacks.resize(static_cast<std::size_t>(width) * height);
  for (std::size_t y = 0, at = 0; y < rows.size() / row_octets; ++y) {
    for (int x = 0; x < width; ++x) {
      image.blacks[at++] = (rows[y * row_octets + x / 8] >> (7 - x % 8) & 1) == black_bit;
    }
  }
  scan_ = std::move(image);
}

void PageDevice::drawImageMask(GfxState* state, Object* ref, Stream* data, int width, int height, bool invert,
                               bool interpolate, bool is_inline) {
  const bool first = marks_ == 0;
  note_fill(*state);
  images_ += in_glyph_ == 0 ? 1 : 0;
  keep_scan(*state, check_.check(ref, {width, height}, first && marks_ == 1), width, height, invert ? 1 : 0);
  TextDevice::drawImageMask(state, ref, is_inline ? check_.check_inline(*data, {width, height}) : data, width,
                            height, invert, interpolate, is_inline);
}

void PageDevice::setSoftMaskFromImageMask(GfxState* state, Object* ref, Stream* data, int width, int height,
                                          bool invert, bool is_inline, double* base_matrix) {
  tones_ = true;
  check_.check(ref, {width, height});
  TextDevice::setSoftMaskFromImageMask(state, ref,
                                       is_inline ? check_.check_inline(*data, {width, height}) : data, width,
                                       height, invert, is_inline, base_matrix);
}

void PageDevice::drawImage(GfxState* state, Object* ref, Stream* data, int width, int height,
                           GfxImageColorMap* colours, bool interpolate, const int* mask_colours,
                           bool is_inline) {
  const std::optional<int> black = mask_colours == nullptr ? black_sample(*colours) : std::nullopt;
  const bool first = marks_ == 0;
  note_mark(*state, {}, state->getFillOpacity());
  tones_ = tones_ || !black;
  ++images_;
  const ImageCheck::Shape shape = shape_of(width, height, *colours);
  keep_scan(*state, check_.check(ref, shape, first && black), width, height, black.value_or(0));
  TextDevice::drawImage(state, ref, is_inline ? check_.check_inline(*data, shape) : data, width, height,
                        colours, interpolate, mask_colours, is_inline);
}

void PageDevice::drawMaskedImage(GfxState* state, Object* ref, Stream* data, int width, int height,
                                 GfxImageColorMap* colours, bool interpolate, Stream* mask, int mask_width,
                                 int mask_height, bool mask_invert, bool mask_interpolate) {
  tones_ = true;
  check_.check(ref, shape_of(width, height, *colours));
  check_.check_mask(ref, "Mask", {mask_width, mask_height});
  TextDevice::drawMaskedImage(state, ref, data, width, height, colours, interpolate, mask, mask_width,
                              mask_height, mask_invert, mask_interpolate);
}

void PageDevice::drawSoftMaskedImage(GfxState* state, Object* ref, Stream* data, int width, int height,
                                     GfxImageColorMap* colours, bool interpolate, Stream* mask,
                                     int mask_width, int mask_height, GfxImageColorMap* mask_colours,
                                     bool mask_interpolate) {
  tones_ = true;
  check_.check(ref, shape_of(width, height, *colours));
  check_.check_mask(ref, "SMask", shape_of(mask_width, mask_height, *mask_colours));
  TextDevice::drawSoftMaskedImage(state, ref, data, width, height, colours, interpolate, mask, mask_width,
                                  mask_height, mask_colours, mask_interpolate);
}

}  // namespace huefax::document::renderer

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "base/raster.hpp"

// Netpbm's formats, P1 to P6.
namespace huefax::document {

enum class PnmKind { bitmap, greymap, pixmap };

struct PnmHeader {
  PnmKind kind = PnmKind::pixmap;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint16_t max_value = 1;

  int channels() const { return kind == PnmKind::pixmap ? 3 : 1; }
};

// One picture of a file, which it refers to.
struct PnmPicture {
  PnmHeader header;
  bool plain = false;  // P1 to P3: the samples are decimal text
  OctetView body;
};

bool is_pnm(OctetView file);

// Every picture, each checked to be whole.
Result<std::vector<PnmPicture>> split_pnm(
    OctetView file, const Limits& limits, const std::function<void()>& after_each = [] {});

// The values as they stand in the file; in a bitmap, 1 is black.
Result<std::vector<std::uint16_t>> pnm_values(const PnmPicture& picture);

Result<Raster> pnm_raster(const PnmPicture& picture, const Limits& limits);

// The shortest header of the raw form.
Octets encode_pnm_header(const PnmHeader& header);

// Adds samples in one octet each, or in two if the largest value needs them.
void append_pnm_values(Octets& to, std::span<const std::uint16_t> values, std::uint16_t max_value);

// For any format but lab16.
PnmHeader pnm_header_of(PixelFormat format, std::uint32_t width, std::uint32_t height);
void append_pnm_rows(Octets& to, const Raster& raster);
Octets encode_pnm(const Raster& raster);

}  // namespace huefax::document

#pragma once

#include <cstdio>
#include <cstdlib>
// It needs <cstdio> first.
#include <jpeglib.h>

#include "base/octets.hpp"

namespace huefax::test {

struct JpegRecipe {
  J_COLOR_SPACE space = JCS_RGB;
  int components = 3;
  JDIMENSION width = 0;
  JDIMENSION height = 0;
  Octets samples;
  std::size_t row_stride = 0;  // in octets; at 0 every row is the same
  int quality = 75;
  bool progressive = false;
  int marker = 0;  // the data of an APP2 is an ICC profile
  OctetView marker_data;
};

inline Octets jpeg_by_libjpeg(JpegRecipe recipe) {
  jpeg_compress_struct jpeg{};
  jpeg_error_mgr errors{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  unsigned char* buffer = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &buffer, &size);
  jpeg.image_width = recipe.width;
  jpeg.image_height = recipe.height;
  jpeg.input_components = recipe.components;
  jpeg.in_color_space = recipe.space;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, recipe.quality, TRUE);
  if (recipe.progressive) {
    jpeg_simple_progression(&jpeg);
  }
  jpeg_start_compress(&jpeg, TRUE);
  const auto marker_size = static_cast<unsigned>(recipe.marker_data.size());
  if (recipe.marker == JPEG_APP0 + 2) {
    jpeg_write_icc_profile(&jpeg, recipe.marker_data.data(), marker_size);
  } else if (recipe.marker != 0) {
    jpeg_write_marker(&jpeg, recipe.marker, recipe.marker_data.data(), marker_size);
  }
  for (JSAMPROW row = recipe.samples.data(); jpeg.next_scanline < recipe.height; row += recipe.row_stride) {
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  Octets file(buffer, buffer + size);
  std::free(buffer);
  return file;
}

}  // namespace huefax::test

#pragma once

namespace huefax::cli {

struct FileOptions {
  bool samples = false;
  bool square_pixels = false;
  bool pdf_jbig2 = false;
  bool extended_template = false;
  bool fit = false;
  bool json = false;
};

}  // namespace huefax::cli

#pragma once

#include <filesystem>
#include <optional>

#include "base/raster.hpp"

namespace huefax::document {

enum class OutputFormat { pdf, tiff, png, jpeg, pbm, pgm, ppm, pnm, t43, t503, jbig, jbig2 };

constexpr bool is_netpbm(OutputFormat format) {
  return format >= OutputFormat::pbm && format <= OutputFormat::pnm;
}
constexpr bool holds_several_pages(OutputFormat format) {
  return format == OutputFormat::pdf || format == OutputFormat::tiff || format == OutputFormat::t503 ||
         format == OutputFormat::jbig2 || is_netpbm(format);
}

// By extension, in either case.
Result<OutputFormat> output_format_of(const std::filesystem::path& path);

// The nearest to a page's own pixel format that the output holds.
PixelFormat pixel_format_for(OutputFormat output, PixelFormat own);

// The path with a number in place of the first %d, or the like of %03d, in its last part, if it has one.
std::optional<std::filesystem::path> with_page_number(const std::filesystem::path& path, int number);

// NAME-number.EXT, or a name like it if that is taken.
std::filesystem::path free_name_beside(const std::filesystem::path& path, int number);

}  // namespace huefax::document

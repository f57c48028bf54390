// HEIC, WebP, GIF and BMP, which the renderer decodes.

#include <fmt/format.h>

#include <array>

#include "document/formats.hpp"
#include "document/rendering.hpp"

namespace huefax::document {
namespace {

std::uint64_t little_endian_at(OctetView file, std::size_t at) {
  std::uint64_t value = 0;
  for (std::size_t octet = at + 4; octet-- > at;) {
    value = value << 8 | file[octet];
  }
  return value;
}

// Some decoders make up the rows that a file lacks, so its own account of its length is checked first.
bool is_whole(OctetView file, std::string_view format) {
  if (format == "WebP") {
    return little_endian_at(file, 4) + 8 <= file.size() + 1;  // the last chunk's padding may be left out
  }
  if (format == "HEIC") {
    std::uint64_t at = 0;
    for (std::uint64_t size = 8; size >= 8 && at + 8 <= file.size(); at += size) {
      size = read_big_endian(file.subspan(at, 4));
    }
    return at <= file.size();
  }
  constexpr std::size_t bmp_info_end = 38;
  if (format == "BMP" && file.size() >= bmp_info_end && little_endian_at(file, 14) >= 40) {
    const std::uint64_t compression = little_endian_at(file, 30);
    const std::uint64_t rows = std::abs(std::int64_t{static_cast<std::int32_t>(little_endian_at(file, 22))});
    const std::uint64_t row_octets = (little_endian_at(file, 18) * file[28] + 31) / 32 * 4;
    const std::uint64_t data =
        compression == 1 || compression == 2 ? little_endian_at(file, 34) : rows * row_octets;
    return little_endian_at(file, 10) + data <= file.size() + 3;  // as may the last row's
  }
  return true;
}

}  // namespace

std::optional<std::string_view> rendered_picture_format(OctetView file) {
  const std::string_view text = as_text(file);
  if (text.size() < 26) {
    return std::nullopt;
  }
  if (text.starts_with("GIF87a") || text.starts_with("GIF89a")) {
    return "GIF";
  }
  if (text.starts_with("RIFF") && text.substr(8, 4) == "WEBP") {
    return "WebP";
  }
  constexpr std::array<std::string_view, 5> brands{"heic", "heix", "heim", "heis", "mif1"};
  if (text.substr(4, 4) == "ftyp" && std::ranges::count(brands, text.substr(8, 4)) > 0) {
    return "HEIC";
  }
  constexpr std::array<std::uint64_t, 7> bmp_header_sizes{12, 40, 52, 56, 64, 108, 124};
  if (text.starts_with("BM") && std::ranges::count(bmp_header_sizes, little_endian_at(file, 14)) > 0) {
    return "BMP";
  }
  return std::nullopt;
}

Result<page::Page> read_rendered_picture(OctetView file, const ReadOptions& options, Notes& notes) {
  const std::string format(rendered_picture_format(file).value_or("picture"));
  if (!is_whole(file, format)) {
    return cut_short();
  }
  auto picture = Rendering(file, os::Descriptor(), options).ask({renderer::Task::decode_picture}, notes);
  if (!picture) {
    return picture.error();
  }
  if (picture->reply.verdict == renderer::Verdict::no_decoder) {
    return Error{ErrorKind::unsupported,
                 fmt::format("GdkPixbuf has no loader for this {} on this machine", format)};
  }
  if (picture->raster.height() == 0) {
    return damaged(format, "it is cut short, or cannot be decoded");
  }
  if (!picture->facts.empty()) {
    notes.emplace_back("the picture moves, and only its first frame is taken");
  }
  return page::Page(std::move(picture->raster));
}

}  // namespace huefax::document

// HEIC, WebP, GIF and BMP, which the renderer decodes.

#include <fmt/format.h>

#include <array>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"
#include "document/rendering.hpp"
#include "document/tiff/directory.hpp"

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

// GdkPixbuf draws a BMP black if its palette is not of the stated size, and ends where the pixels begin.
Octets with_exact_palette(OctetView bmp) {
  const std::size_t start = 14 + little_endian_at(bmp, 14);
  const std::size_t pixels = little_endian_at(bmp, 10);
  const bool core = start == 14 + 12;
  if (start > pixels || pixels > bmp.size() || bmp[core ? 24 : 28] > 8) {
    return {bmp.begin(), bmp.end()};
  }
  const std::size_t most = std::size_t{1} << bmp[core ? 24 : 28];
  const std::size_t stated = core ? 0 : little_endian_at(bmp, 46);
  const std::size_t end = start + (core ? 3 : 4) * (stated > 0 && stated < most ? stated : most);
  const std::size_t data =
      pixels == start ? std::min(end, bmp.size()) : pixels;  // some leave it out of the offset
  Octets exact(bmp.begin(), bmp.begin() + static_cast<std::ptrdiff_t>(data));
  exact.resize(end);
  for (std::size_t octet = 0; octet < 4; ++octet) {
    exact[10 + octet] = static_cast<std::uint8_t>(end >> 8 * octet);
  }
  append(exact, bmp.subspan(data));
  return exact;
}

int webp_orientation(OctetView webp) {
  for (std::size_t at = 12; at + 8 <= webp.size(); at += 8 + (little_endian_at(webp, at + 4) + 1) / 2 * 2) {
    if (as_text(webp.subspan(at, 4)) == "EXIF") {
      const OctetView data = webp.subspan(at + 8);
      const auto exif =
          TiffDirectory::first_of(data.subspan(data.size() > 6 && as_text(data).starts_with("Exif") ? 6 : 0));
      return exif ? exif->orientation() : 1;
    }
  }
  return 1;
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
  const Octets bmp = format == "BMP" ? with_exact_palette(file) : Octets();
  auto picture = Rendering(bmp.empty() ? file : bmp, os::Descriptor(), options)
                     .ask({renderer::Task::decode_picture}, notes);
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
  return page_of(
      upright(std::move(picture->raster), format == "WebP" ? webp_orientation(file) : 1, options.limits));
}

}  // namespace huefax::document

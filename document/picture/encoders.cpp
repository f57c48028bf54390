#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "document/containers.hpp"
#include "document/picture/png_session.hpp"
#include "document/pixels.hpp"
#include "t4/libjpeg_session.hpp"

// PNG and JPEG out.
namespace huefax::document {
namespace {

void describe_png(png_structp png, png_infop info, const Raster& raster, const IndexedPicture* indexed) {
  const int direct_type = channel_count(raster.format()) == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY;
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_IHDR(png, info, raster.width(), raster.height(),
               indexed != nullptr ? indexed->bits : bits_per_sample(raster.format()),
               indexed != nullptr ? PNG_COLOR_TYPE_PALETTE : direct_type, PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  if (indexed != nullptr) {
    std::array<png_color, PNG_MAX_PALETTE_LENGTH> colours{};
    const Octets& palette = indexed->palette;
    for (std::size_t i = 0; i < palette.size(); i += 3) {
      colours[i / 3] = {palette[i], palette[i + 1], palette[i + 2]};
    }
    png_set_PLTE(png, info, colours.data(), static_cast<int>(palette.size() / 3));
  }
  png_set_sRGB(png, info, PNG_sRGB_INTENT_RELATIVE);
  if (raster.density().known()) {
    const auto per_metre = [](double dpi) { return static_cast<png_uint_32>(std::lround(dpi / 0.0254)); };
    const Density density = density_or_default(raster.density());
    png_set_pHYs(png, info, per_metre(density.x), per_metre(density.y), PNG_RESOLUTION_METER);
  }
}

}  // namespace

Result<Octets> encode_png(const Raster& raster) {
  const auto indexed = as_indexed(raster, 1);
  Octets file;
  PngSession session(PngSession::Direction::write);
  const bool written = session.run([&] {
    png_structp png = session.png();
    const auto collect = [](png_structp self, png_bytep data, std::size_t size) {
      append(*static_cast<Octets*>(png_get_io_ptr(self)), {data, size});
    };
    png_set_write_fn(png, &file, collect, [](png_structp) {});
    describe_png(png, session.info(), raster, indexed ? &*indexed : nullptr);
    png_write_info(png, session.info());
    if (raster.format() == PixelFormat::bilevel) {
      png_set_invert_mono(png);
    }
    if constexpr (std::endian::native == std::endian::little) {
      png_set_swap(png);
    }
    for (std::uint32_t y = 0; y < raster.height(); ++y) {
      png_write_row(png, indexed ? &indexed->rows[y * indexed->row_octets] : raster.row(y).data());
    }
    png_write_end(png, nullptr);
  });
  if (!written) {
    return Error{ErrorKind::unsupported, "the page cannot be a PNG: " + session.message()};
  }
  return file;
}

Result<Octets> encode_jfif(const Raster& raster, const Limits& limits, Notes& notes) {
  constexpr int quality = 92;
  if (std::max(raster.width(), raster.height()) > JPEG_MAX_DIMENSION) {
    return Error{ErrorKind::unsupported,
                 fmt::format("a JPEG has at most {} pixels a side", JPEG_MAX_DIMENSION)};
  }
  const int channels = channel_count(raster.format());
  auto picture = in_format(raster, channels == 3 ? PixelFormat::rgb8 : PixelFormat::grey8, limits, notes);
  if (!picture) {
    return picture.error();
  }
  t4::LibjpegSession<jpeg_compress_struct> session;
  unsigned char* buffer = nullptr;
  unsigned long size = 0;
  const Status written = session.run([&](jpeg_compress_struct& jpeg) {
    jpeg_create_compress(&jpeg);
    jpeg_mem_dest(&jpeg, &buffer, &size);
    jpeg.image_width = raster.width();
    jpeg.image_height = raster.height();
    jpeg.input_components = channels;
    jpeg.in_color_space = channels == 3 ? JCS_RGB : JCS_GRAYSCALE;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, quality, TRUE);
    jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1;  // subsampling blurs coloured text
    jpeg.optimize_coding = TRUE;
    if (raster.density().known()) {
      jpeg.density_unit = 1;
      jpeg.X_density = static_cast<UINT16>(std::lround(density_or_default(raster.density()).x));
      jpeg.Y_density = static_cast<UINT16>(std::lround(density_or_default(raster.density()).y));
    }
    jpeg_start_compress(&jpeg, TRUE);
    for (std::uint32_t y = 0; y < raster.height(); ++y) {
      JSAMPROW row = picture->row(y).data();
      jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
  });
  if (!written) {
    return written.error();  // libjpeg may have moved the buffer without saying so, so it cannot be freed
  }
  const std::unique_ptr<unsigned char, void (*)(void*)> owner(buffer, std::free);
  notes.emplace_back("JPEG is lossy");
  return Octets(buffer, buffer + size);
}

}  // namespace huefax::document

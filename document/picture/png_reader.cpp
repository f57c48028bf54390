#include <algorithm>
#include <bit>
#include <cmath>

#include "document/formats.hpp"
#include "document/picture/png_session.hpp"
#include "document/picture/raster_builder.hpp"
#include "document/tiff/directory.hpp"

namespace huefax::document {
namespace {

class PngDecoder {
 public:
  PngDecoder(OctetView file, const Limits& limits) : rest_(file), limits_(limits) {}

  Result<Raster> decode(Notes& notes) {
    if (!session_.run([&] { read_header(); })) {
      return failure();
    }
    const int stored_bits = png_get_channels(png_, info_) * png_get_bit_depth(png_, info_);
    if (const Status admitted = limits_.admit(width(), height(), stored_bits); !admitted) {
      return admitted.error();
    }
    const bool bilevel = stored_bits == 1 && png_get_color_type(png_, info_) == PNG_COLOR_TYPE_GRAY &&
                         png_get_valid(png_, info_, PNG_INFO_tRNS) == 0;
    if (!session_.run([&] { choose_transforms(bilevel); })) {
      return failure();
    }
    auto raster = bilevel ? read_bilevel() : read_tonal(notes);
    if (!raster) {
      return raster;
    }
    if (!session_.run([&] { png_read_end(png_, info_); })) {
      return failure();
    }
    raster->set_density(density());
    return upright(std::move(*raster), orientation(), limits_);
  }

 private:
  std::uint32_t width() const { return png_get_image_width(png_, info_); }
  std::uint32_t height() const { return png_get_image_height(png_, info_); }

  Error failure() const { return ran_out_ ? cut_short() : damaged("PNG", session_.message()); }

  static void supply(png_structp png, png_bytep to, std::size_t count) {
    auto& self = *static_cast<PngDecoder*>(png_get_io_ptr(png));
    if (count > self.rest_.size()) {
      self.ran_out_ = true;
      png_error(png, "");
    }
    std::copy_n(self.rest_.begin(), count, to);
    self.rest_ = self.rest_.subspan(count);
  }

  void read_header() {
    png_set_read_fn(png_, this, supply);
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // Limits decides, and names the size
    // Compressed text could fill memory, and none is used.
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, as_octets({"zTXt\0iTXt\0", 10}).data(), 2);
    png_read_info(png_, info_);
  }

  void choose_transforms(bool bilevel) {
    if (!bilevel) {
      png_set_expand(png_);
    }
    if constexpr (std::endian::native == std::endian::little) {
      png_set_swap(png_);
    }
    passes_ = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
  }

  // Only an interlaced picture is held whole.
  template <typename Sample, typename Consumer>
  Status read_rows(const Consumer& consume) {
    const int bits = png_get_channels(png_, info_) * png_get_bit_depth(png_, info_);
    const std::uint32_t held_rows = passes_ > 1 ? height() : 1;
    if (Status admitted = limits_.admit(width(), held_rows, bits); !admitted) {
      return admitted;
    }
    const std::size_t row_size = png_get_rowbytes(png_, info_) / sizeof(Sample);
    const auto rows = lazy_zeros<Sample>(row_size * held_rows);
    for (int pass = 1; pass <= passes_; ++pass) {
      for (std::uint32_t y = 0; y < height(); ++y) {
        Sample* const row = &rows[y % held_rows * row_size];
        if (!session_.run([&] { png_read_row(png_, reinterpret_cast<png_bytep>(row), nullptr); })) {
          return failure();
        }
        if (pass == passes_) {
          consume(y, std::span<const Sample>(row, row_size));
        }
      }
    }
    return {};
  }

  Result<Raster> read_bilevel() {
    auto raster = GrowingRaster::create(PixelFormat::bilevel, width(), height(), limits_);
    if (!raster) {
      return raster.error();
    }
    const Status read = read_rows<std::uint8_t>(
        [&](std::uint32_t y, OctetView row) { put_bilevel_row(raster->with_row(y), y, row, false); });
    if (!read) {
      return read.error();
    }
    return raster->finish();
  }

  Result<Raster> read_tonal(Notes& notes) {
    const int type = png_get_color_type(png_, info_);
    const bool deep = png_get_bit_depth(png_, info_) == 16;
    const ColourModel model = (type & PNG_COLOR_MASK_COLOR) != 0 ? ColourModel::rgb : ColourModel::grey;
    const Octets icc = profile(model);
    const SampleLayout layout{model, static_cast<std::uint16_t>(deep ? 65535 : 255),
                              (type & PNG_COLOR_MASK_ALPHA) != 0 ? Alpha::straight : Alpha::none, icc};
    auto builder = RasterBuilder::create(layout, width(), height(), limits_, notes);
    if (!builder) {
      return builder.error();
    }
    const auto put = [&](std::uint32_t y, auto row) { builder->put_row(y, row); };
    if (const Status read = deep ? read_rows<std::uint16_t>(put) : read_rows<std::uint8_t>(put); !read) {
      return read.error();
    }
    return builder->finish();
  }

  // The embedded profile, or one made from gAMA and cHRM. A gamma of 2.2 is how sRGB is commonly labelled.
  Octets profile(ColourModel model) const {
    png_charp name = nullptr;
    int compression = 0;
    png_bytep embedded = nullptr;
    png_uint_32 size = 0;
    if (png_get_iCCP(png_, info_, &name, &compression, &embedded, &size) != 0) {
      return {embedded, embedded + size};
    }
    Chromaticities xy = srgb_chromaticities;
    png_get_cHRM(png_, info_, &xy[0], &xy[1], &xy[2], &xy[3], &xy[4], &xy[5], &xy[6], &xy[7]);
    double exponent = 1 / 2.2;
    png_get_gAMA(png_, info_, &exponent);
    const bool usual_curve = std::abs(exponent * 2.2 - 1) < 0.05;
    const auto close = [](double a, double b) { return std::abs(a - b) < 0.005; };
    if (usual_curve && std::ranges::equal(xy, srgb_chromaticities, close)) {
      return {};
    }
    return make_profile(model, xy, usual_curve ? std::nullopt : std::optional(1 / exponent));
  }

  Density density() const {
    constexpr double metres_per_inch = 0.0254;
    const Density given{per_inch(png_get_x_pixels_per_meter(png_, info_), metres_per_inch),
                        per_inch(png_get_y_pixels_per_meter(png_, info_), metres_per_inch)};
    return given.known() ? given : Density{};
  }

  int orientation() const {
    png_uint_32 size = 0;
    png_bytep exif = nullptr;
    png_get_eXIf_1(png_, info_, &size, &exif);
    const auto directory = TiffDirectory::first_of({exif, size});
    return directory ? directory->orientation() : 1;
  }

  OctetView rest_;
  const Limits& limits_;
  PngSession session_{PngSession::Direction::read};
  png_structp png_ = session_.png();
  png_infop info_ = session_.info();
  int passes_ = 1;
  bool ran_out_ = false;
};

}  // namespace

Result<page::Page> read_png(OctetView file, const ReadOptions& options, Notes& notes) {
  return page_of(PngDecoder(file, options.limits).decode(notes));
}

}  // namespace huefax::document

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <cstdlib>
// libjpeg's headers need <cstdio> ahead of them.
#include <jerror.h>
#include <jpeglib.h>

#include "document/formats.hpp"
#include "document/raster_builder.hpp"
#include "document/text.hpp"

namespace huefax::document {
namespace {

class JpegDecoder {
 public:
  JpegDecoder() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = fail;
    errors_.emit_message = [](j_common_ptr jpeg, int level) {
      const int code = jpeg->err->msg_code;
      if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR && code != JWRN_ADOBE_XFORM &&
          code != JWRN_NOT_SEQUENTIAL && code != JWRN_BOGUS_ICC) {
        fail(jpeg);
      }
    };
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  template <typename Calls>
  bool run(const Calls& calls) {
    if (setjmp(escape_) != 0) {
      return false;
    }
    calls();
    return true;
  }

  Error failure() {
    if (errors_.msg_code == JWRN_JPEG_EOF) {
      return cut_short();
    }
    std::array<char, JMSG_LENGTH_MAX> text{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&jpeg_), text.data());
    return {ErrorKind::corrupt, "the JPEG is damaged: " + printable(text.data())};
  }

  jpeg_decompress_struct jpeg_{};

 private:
  static void fail(j_common_ptr jpeg) { std::longjmp(static_cast<JpegDecoder*>(jpeg->client_data)->escape_, 1); }
  jpeg_error_mgr errors_{};
  std::jmp_buf escape_{};
};

ExifFacts find_exif(const jpeg_decompress_struct& jpeg) {
  constexpr std::string_view label("Exif\0\0", 6);
  for (jpeg_saved_marker_ptr marker = jpeg.marker_list; marker != nullptr; marker = marker->next) {
    const OctetView data(marker->data, marker->data_length);
    if (marker->marker == JPEG_APP0 + 1 && as_text(data).starts_with(label)) {
      return read_exif(data.subspan(label.size()));
    }
  }
  return {};
}

}  // namespace

Result<terminal::Page> read_jpeg(OctetView file, const ReadOptions& options, Notes& notes) {
  JpegDecoder decoder;
  jpeg_decompress_struct& jpeg = decoder.jpeg_;
  JOCTET* profile = nullptr;
  unsigned profile_size = 0;
  const bool opened = decoder.run([&] {
    jpeg_create_decompress(&jpeg);
    jpeg_mem_src(&jpeg, file.data(), file.size());
    jpeg_save_markers(&jpeg, JPEG_APP0 + 1, 0xFFFF);
    jpeg_save_markers(&jpeg, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(&jpeg, TRUE);
    jpeg_read_icc_profile(&jpeg, &profile, &profile_size);
  });
  const std::unique_ptr<JOCTET, void (*)(void*)> profile_owner(profile, std::free);
  if (!opened) {
    return decoder.failure();
  }
  SampleLayout layout{.icc_profile = {profile, profile_size}};
  if (jpeg.out_color_space == JCS_GRAYSCALE) {
    layout.model = ColourModel::grey;
  } else if (jpeg.out_color_space == JCS_CMYK) {
    layout.model = ColourModel::cmyk;
  } else if (jpeg.out_color_space != JCS_RGB) {
    return Error{ErrorKind::unsupported, "the JPEG is not grey, RGB or CMYK"};
  }
  auto builder = RasterBuilder::create(layout, jpeg.image_width, jpeg.image_height, options.limits, notes);
  if (!builder) {
    return builder.error();
  }
  const ExifFacts exif = find_exif(jpeg);
  const Density jfif = tiff_density({static_cast<double>(jpeg.X_density), static_cast<double>(jpeg.Y_density)}, jpeg.density_unit + 1U);
  Octets row(std::size_t{jpeg.image_width} * layout.channels());
  const bool read = decoder.run([&] {
    jpeg_start_decompress(&jpeg);
    for (std::uint32_t y = 0; y < jpeg.output_height; ++y) {
      JSAMPROW samples = row.data();
      jpeg_read_scanlines(&jpeg, &samples, 1);
      if (layout.model == ColourModel::cmyk && jpeg.saw_Adobe_marker != 0) {
        std::ranges::transform(row, row.begin(), [](std::uint8_t ink) { return static_cast<std::uint8_t>(~ink); });
      }
      builder->put_row(y, row);
    }
    jpeg_finish_decompress(&jpeg);
  });
  if (!read) {
    return decoder.failure();
  }
  Raster raster = builder->finish();
  raster.set_density(jfif.known() ? jfif : exif.density);
  return page_of(upright(std::move(raster), exif.orientation, options.limits));
}

}  // namespace huefax::document

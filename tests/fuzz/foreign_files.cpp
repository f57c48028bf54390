#include "tests/fuzz/foreign_files.hpp"

#include <fmt/format.h>
#include <png.h>
#include <sys/mman.h>
#include <tiffio.h>

#include <array>

#include "os/input_file.hpp"
#include "tests/document/libjpeg_file.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/support/jbigkit.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint32_t foreign_side = 24;
constexpr std::uint32_t foreign_chunk_side = 16;

// Enough for any of these pictures.
Octets foreign_samples() {
  Octets samples(std::size_t{8} * foreign_side * foreign_side);
  for (std::size_t at = 0; at < samples.size(); ++at) {
    samples[at] = static_cast<std::uint8_t>(at / 7 % 4 * 80);
  }
  return samples;
}

struct TiffKind {
  int photometric = PHOTOMETRIC_MINISWHITE;
  int samples = 1;
  int bits = 8;
  int compression = COMPRESSION_LZW;
  bool tiled = false;
  int planar = PLANARCONFIG_CONTIG;
  int orientation = ORIENTATION_TOPLEFT;
  std::uint16_t alpha = EXTRASAMPLE_UNSPECIFIED;
  const char* mode = "w";
};

void describe_tiff(TIFF* tiff, const TiffKind& kind) {
  for (const auto& [tag, value] :
       {std::pair<int, int>{TIFFTAG_IMAGEWIDTH, foreign_side},
        {TIFFTAG_IMAGELENGTH, foreign_side},
        {TIFFTAG_PHOTOMETRIC, kind.photometric},
        {TIFFTAG_SAMPLESPERPIXEL, kind.samples},
        {TIFFTAG_BITSPERSAMPLE, kind.bits},
        {TIFFTAG_PLANARCONFIG, kind.planar},
        {TIFFTAG_ORIENTATION, kind.orientation},
        {TIFFTAG_COMPRESSION, kind.compression},
        {kind.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, foreign_chunk_side}}) {
    check(TIFFSetField(tiff, tag, value) == 1, "libtiff takes a seed's field");
  }
  if (kind.tiled) {
    TIFFSetField(tiff, TIFFTAG_TILEWIDTH, foreign_chunk_side);
  }
  if (kind.alpha != EXTRASAMPLE_UNSPECIFIED) {
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &kind.alpha);
  }
  if (kind.photometric == PHOTOMETRIC_PALETTE) {
    const std::array<std::uint16_t, 16> map{0, 0xFFFF, 0x8000};
    TIFFSetField(tiff, TIFFTAG_COLORMAP, map.data(), map.data(), map.data());
  }
  if (kind.photometric == PHOTOMETRIC_YCBCR && kind.compression == COMPRESSION_JPEG) {
    TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  }
}

Octets foreign_tiff(const TiffKind& kind) {
  const os::Descriptor file(memfd_create("seed", 0));
  const std::string path = fmt::format("/dev/fd/{}", file.number());
  TIFF* const tiff = TIFFOpen(path.c_str(), kind.mode);
  check(tiff != nullptr, "libtiff opens a seed");
  describe_tiff(tiff, kind);
  const std::uint32_t chunks = kind.tiled ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  for (std::uint32_t chunk = 0; chunk < chunks; ++chunk) {
    Octets samples = foreign_samples();
    const std::uint32_t rows = chunk % 2 == 0 ? foreign_chunk_side : foreign_side - foreign_chunk_side;
    check((kind.tiled ? TIFFWriteEncodedTile(tiff, chunk, samples.data(), TIFFTileSize(tiff))
                      : TIFFWriteEncodedStrip(tiff, chunk, samples.data(), TIFFVStripSize(tiff, rows))) > 0,
          "libtiff writes a seed");
  }
  TIFFClose(tiff);
  return must(os::load_file(path, {}));
}

Octets foreign_jpeg(J_COLOR_SPACE space, int components) {
  using namespace std::string_view_literals;
  constexpr auto turned = "Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"sv;
  return test::jpeg_by_libjpeg({.space = space,
                                .components = components,
                                .width = foreign_side,
                                .height = foreign_side,
                                .samples = foreign_samples(),
                                .row_stride = 1,
                                .progressive = true,
                                .marker = JPEG_APP0 + 1,
                                .marker_data = as_octets(turned)});
}

Octets foreign_png(std::uint32_t format) {
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = foreign_side,
                  .height = foreign_side,
                  .format = format,
                  .colormap_entries = 256};
  const Octets samples = foreign_samples();
  Octets file(2 * samples.size());
  png_alloc_size_t size = file.size();
  check(png_image_write_to_memory(&image, file.data(), &size, 0, samples.data(), 0, samples.data()) != 0,
        "libpng writes a seed");
  file.resize(size);
  return file;
}

// With JBIG-KIT's own defaults: every kind of prediction, and stripes of its choosing.
Octets progressive_jbig(int plane_count) {
  test::jbigkit::Planes planes{foreign_side, foreign_side, std::vector(plane_count, foreign_samples())};
  return test::jbigkit::encode(
      planes, {.options = 0x1C, .stripe_rows = 0, .max_at_offset = 8, .differential_layers = 2});
}

}  // namespace

Seeds foreign_files() {
  Seeds files{foreign_jpeg(JCS_GRAYSCALE, 1),        foreign_jpeg(JCS_CMYK, 4), foreign_png(PNG_FORMAT_GA),
              foreign_png(PNG_FORMAT_RGBA_COLORMAP), progressive_jbig(1),       progressive_jbig(3)};
  for (const TiffKind& kind : std::vector<TiffKind>{
           {.bits = 1, .compression = COMPRESSION_CCITTFAX4, .tiled = true},
           {.bits = 1, .compression = COMPRESSION_CCITTFAX4},
           {.bits = 1, .compression = COMPRESSION_CCITTFAX3, .orientation = ORIENTATION_RIGHTTOP},
           {.bits = 2, .compression = COMPRESSION_PACKBITS, .mode = "wb8"},
           {.photometric = PHOTOMETRIC_PALETTE, .bits = 4},
           {.samples = 2, .alpha = EXTRASAMPLE_ASSOCALPHA},
           {.photometric = PHOTOMETRIC_RGB, .samples = 4, .tiled = true, .alpha = EXTRASAMPLE_UNASSALPHA},
           {.photometric = PHOTOMETRIC_SEPARATED, .samples = 4, .planar = PLANARCONFIG_SEPARATE},
           {.photometric = PHOTOMETRIC_CIELAB, .samples = 3, .bits = 16},
           {.photometric = PHOTOMETRIC_YCBCR, .samples = 3},
           {.photometric = PHOTOMETRIC_YCBCR, .samples = 3, .compression = COMPRESSION_JPEG}}) {
    files.push_back(foreign_tiff(kind));
  }
  return files;
}

}  // namespace huefax::fuzz

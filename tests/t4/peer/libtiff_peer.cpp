#include "tests/t4/peer/libtiff_peer.hpp"

#include <tiffio.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

namespace huefax::test {
namespace {

using Tiff = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

void check(bool good, const std::string& what) {
  if (!good) {
    throw std::runtime_error("libtiff: " + what);
  }
}

class MemoryFile {
 public:
  explicit MemoryFile(OctetView content = {}) : content_(content.begin(), content.end()) {}

  Tiff open(const char* mode) {
    at_ = 0;
    TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
    TIFFOpenOptionsSetErrorHandlerExtR(options, complain, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options, complain, this);
    Tiff tiff(
        TIFFClientOpenExt("memory", mode, this, read, write, seek, close, size, nullptr, nullptr, options),
        TIFFClose);
    TIFFOpenOptionsFree(options);
    check(tiff != nullptr, complaint_);
    return tiff;
  }
  void check_no_complaint() const { check(complaint_.empty(), complaint_); }
  const Octets& content() const { return content_; }

 private:
  static MemoryFile& self(void* handle) { return *static_cast<MemoryFile*>(handle); }
  static int complain(TIFF* /*tiff*/, void* handle, const char* /*module*/, const char* text,
                      va_list /*values*/) {
    self(handle).complaint_ = text;
    return 1;
  }
  static tmsize_t read(thandle_t handle, void* to, tmsize_t wanted) {
    MemoryFile& file = self(handle);
    const std::size_t start = std::min(file.at_, file.content_.size());
    const std::size_t count = std::min<std::size_t>(wanted, file.content_.size() - start);
    std::copy_n(file.content_.data() + start, count, static_cast<std::uint8_t*>(to));
    file.at_ += count;
    return static_cast<tmsize_t>(count);
  }
  static tmsize_t write(thandle_t handle, void* from, tmsize_t count) {
    MemoryFile& file = self(handle);
    file.content_.resize(std::max(file.content_.size(), file.at_ + count));
    std::copy_n(static_cast<const std::uint8_t*>(from), count, file.content_.data() + file.at_);
    file.at_ += count;
    return count;
  }
  static toff_t seek(thandle_t handle, toff_t offset, int whence) {
    MemoryFile& file = self(handle);
    return file.at_ = offset + (whence == SEEK_CUR ? file.at_ : 0) + (whence == SEEK_END ? size(handle) : 0);
  }
  static int close(thandle_t /*handle*/) { return 0; }
  static toff_t size(thandle_t handle) { return self(handle).content_.size(); }

  Octets content_;
  std::size_t at_ = 0;
  std::string complaint_;
};

void describe(TIFF* tiff, std::uint32_t width, std::uint32_t height, const t4::RunEncoding& encoding) {
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, height);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 1);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
  TIFFSetField(tiff, TIFFTAG_FILLORDER,
               encoding.order == t4::BitOrder::lsb_first ? FILLORDER_LSB2MSB : FILLORDER_MSB2LSB);
  if (encoding.coding == t4::Coding::mmr) {
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX4);
    return;
  }
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX3);
  TIFFSetField(tiff, TIFFTAG_GROUP3OPTIONS,
               (encoding.coding == t4::Coding::mr ? GROUP3OPT_2DENCODING : 0) |
                   (encoding.aligned_eols ? GROUP3OPT_FILLBITS : 0));
}

template <typename T>
T field(TIFF* tiff, ttag_t tag) {
  T value = 0;
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

Octets raw_strip(TIFF* tiff, std::uint32_t index) {
  Octets strip(TIFFGetStrileByteCount(tiff, index));
  check(TIFFReadRawStrip(tiff, index, strip.data(), static_cast<tmsize_t>(strip.size())) > 0, "no strip");
  return strip;
}

void read_tiles(TIFF* tiff, Raster& raster) {
  const auto tile_width = field<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH);
  const auto tile_height = field<std::uint32_t>(tiff, TIFFTAG_TILELENGTH);
  Octets tile(TIFFTileSize(tiff));
  for (std::uint32_t top = 0; top < raster.height(); top += tile_height) {
    for (std::uint32_t left = 0; left < raster.width(); left += tile_width) {
      check(TIFFReadTile(tiff, tile.data(), left, top, 0, 0) > 0, "bad tile");
      for (std::uint32_t y = top; y < std::min(top + tile_height, raster.height()); ++y) {
        std::copy_n(&tile[(y - top) * tile_width / 8],
                    std::min<std::size_t>(tile_width / 8, raster.row_octets() - left / 8),
                    &raster.row(y)[left / 8]);
      }
    }
  }
}

Raster read_pixels(TIFF* tiff) {
  auto raster = Raster::create(PixelFormat::bilevel, field<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                               field<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH));
  check(raster.ok(), "bad size");
  if (TIFFIsTiled(tiff) != 0) {
    read_tiles(tiff, *raster);
  } else {
    std::span<std::uint8_t> rest = raster->octets();
    for (std::uint32_t strip = 0; !rest.empty(); ++strip) {
      const tmsize_t size =
          TIFFReadEncodedStrip(tiff, strip, rest.data(), static_cast<tmsize_t>(rest.size()));
      check(size > 0, "bad strip");
      rest = rest.subspan(size);
    }
  }
  for (std::uint32_t y = 0; raster->width() % 8 != 0 && y < raster->height(); ++y) {
    raster->row(y).back() &= static_cast<std::uint8_t>(0xFF00 >> raster->width() % 8);
  }
  return std::move(*raster);
}

}  // namespace

Octets libtiff_encode(const Raster& page, const t4::RunEncoding& encoding) {
  MemoryFile file;
  const Tiff tiff = file.open("w");
  describe(tiff.get(), page.width(), page.height(), encoding);
  TIFFSetField(tiff.get(), TIFFTAG_YRESOLUTION, page.density().y);
  // The fax codec leaves its input alone.
  TIFFWriteEncodedStrip(tiff.get(), 0, const_cast<std::uint8_t*>(page.octets().data()),
                        static_cast<tmsize_t>(page.octets().size()));
  file.check_no_complaint();
  const OctetView strip =
      OctetView(file.content())
          .subspan(TIFFGetStrileOffset(tiff.get(), 0), TIFFGetStrileByteCount(tiff.get(), 0));
  return {strip.begin(), strip.end()};
}

Octets tiff_around(OctetView strip, std::uint32_t width, std::uint32_t height,
                   const t4::RunEncoding& encoding) {
  MemoryFile file;
  Tiff tiff = file.open("w");
  describe(tiff.get(), width, height, encoding);
  TIFFWriteRawStrip(tiff.get(), 0, const_cast<std::uint8_t*>(strip.data()),
                    static_cast<tmsize_t>(strip.size()));
  tiff.reset();
  file.check_no_complaint();
  return file.content();
}

Raster libtiff_decode(OctetView file) {
  MemoryFile memory(file);
  Raster raster = read_pixels(memory.open("r").get());
  memory.check_no_complaint();
  return raster;
}

TiffPage libtiff_read(const std::filesystem::path& file, int page) {
  TIFFSetWarningHandler(nullptr);
  const Tiff owner(TIFFOpen(file.c_str(), "r"), TIFFClose);
  TIFF* const tiff = owner.get();
  check(tiff != nullptr && TIFFSetDirectory(tiff, static_cast<tdir_t>(page - 1)) != 0, "no " + file.string());
  TiffPage result{read_pixels(tiff)};
  const auto compression = field<std::uint16_t>(tiff, TIFFTAG_COMPRESSION);
  if (TIFFIsTiled(tiff) != 0 ||
      (compression != COMPRESSION_CCITTFAX3 && compression != COMPRESSION_CCITTFAX4)) {
    return result;
  }
  t4::RunEncoding& encoding = result.encoding.emplace();
  if (compression == COMPRESSION_CCITTFAX4) {
    encoding.coding = t4::Coding::mmr;
  } else if ((field<std::uint32_t>(tiff, TIFFTAG_GROUP3OPTIONS) & GROUP3OPT_2DENCODING) != 0) {
    encoding.coding = t4::Coding::mr;
  }
  if (field<std::uint16_t>(tiff, TIFFTAG_FILLORDER) == FILLORDER_MSB2LSB) {
    encoding.order = t4::BitOrder::msb_first;
  }
  result.rows_per_strip = std::min(field<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP), result.raster.height());
  for (std::uint32_t strip = 0; strip < TIFFNumberOfStrips(tiff); ++strip) {
    result.strips.push_back(raw_strip(tiff, strip));
  }
  return result;
}

}  // namespace huefax::test

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"
#include "document/tiff/libtiff_session.hpp"
#include "document/tiff/reader.hpp"

namespace huefax::document {
namespace {

Error unsupported(const std::string& what) { return {ErrorKind::unsupported, what + " is not supported"}; }

// The decoded strips or tiles that lie side by side, of every plane.
class Band {
 public:
  explicit Band(LibtiffSession& tiff)
      : tiff_(tiff),
        tiled_(TIFFIsTiled(tiff.handle()) != 0),
        bits_(tiff.short_field(TIFFTAG_BITSPERSAMPLE, 1)),
        samples_(tiff.short_field(TIFFTAG_SAMPLESPERPIXEL, 1)),
        planes_(tiff.short_field(TIFFTAG_PLANARCONFIG, 1) == PLANARCONFIG_SEPARATE ? samples_ : 1),
        width_(tiff.width()),
        chunk_width_(tiled_ ? tiff.long_field(TIFFTAG_TILEWIDTH) : width_),
        rows_(tiled_ ? tiff.long_field(TIFFTAG_TILELENGTH) : tiff.rows_per_strip()) {}

  // Calls consume(y) for each row of the page, while the band holds it.
  template <typename Consumer>
  Status for_each_row(const Limits& limits, const Consumer& consume) {
    if (Status admitted = limits.admit(chunk_width_, rows_, bits_ * samples_); !admitted) {
      return admitted;
    }
    across_ = (width_ + chunk_width_ - 1) / chunk_width_;
    row_octets_ = (std::size_t{chunk_width_} * (samples_ / planes_) * bits_ + 7) / 8;
    if (row_octets_ * rows_ * planes_ > limits.max_page_memory / across_) {
      return Error{ErrorKind::over_limit, "a row of tiles is over the limit of a page's memory"};
    }
    data_ = lazy_zeros<std::uint8_t>(row_octets_ * rows_ * across_ * planes_);
    const std::uint32_t height = tiff_.height();
    for (std::uint32_t y = 0; y < height; ++y) {
      if (y % rows_ == 0) {
        if (Status loaded = load(y, tiled_ ? rows_ : std::min(rows_, height - y)); !loaded) {
          return loaded;
        }
      }
      consume(y);
    }
    return {};
  }

  // The first `channels` samples of each pixel.
  void gather(std::uint32_t y, int channels, std::vector<std::uint16_t>& row) const {
    row.resize(std::size_t{width_} * channels);
    const int stride = samples_ / planes_;
    for (std::uint32_t column = 0; column < across_; ++column) {
      const std::size_t left = std::size_t{column} * chunk_width_;
      const std::size_t count = std::min<std::size_t>(chunk_width_, width_ - left);
      for (int c = 0; c < channels; ++c) {
        const std::uint8_t* const from = &data_[start_of(c % planes_, column, y)];
        for (std::size_t x = 0; x < count; ++x) {
          row[(left + x) * channels + c] = sample(from, x * stride + c % stride);
        }
      }
    }
  }

  bool is_packed_bilevel() const { return bits_ == 1 && samples_ == 1 && (!tiled_ || chunk_width_ % 8 == 0); }

  void gather_bits(std::uint32_t y, Octets& row) const {
    row.clear();
    for (std::uint32_t column = 0; column < across_; ++column) {
      append(row, {&data_[start_of(0, column, y)], row_octets_});
    }
  }

  std::uint32_t repairs() const { return repairs_; }

 private:
  std::size_t start_of(int plane, std::uint32_t column, std::uint32_t y) const {
    return ((std::size_t{across_} * plane + column) * rows_ + y % rows_) * row_octets_;
  }

  std::uint16_t sample(const std::uint8_t* row, std::size_t index) const {
    if (bits_ == 8) {
      return row[index];
    }
    std::uint16_t value = 0;
    if (bits_ == 16) {
      std::memcpy(&value, row + 2 * index, 2);
      return value;
    }
    for (std::size_t bit = index * bits_; bit < (index + 1) * bits_; ++bit) {
      value = static_cast<std::uint16_t>(value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1));
    }
    return value;
  }

  Status load(std::uint32_t y, std::uint32_t rows) {
    TIFF* const handle = tiff_.handle();
    const auto size = static_cast<tmsize_t>(rows * row_octets_);
    for (std::uint16_t plane = 0; plane < planes_; ++plane) {
      for (std::uint32_t column = 0; column < across_; ++column) {
        std::uint8_t* const to = &data_[start_of(plane, column, y)];
        const tmsize_t got =
            tiled_ ? TIFFReadEncodedTile(handle, TIFFComputeTile(handle, column * chunk_width_, y, 0, plane),
                                         to, size)
                   : TIFFReadEncodedStrip(handle, TIFFComputeStrip(handle, y, plane), to, size);
        if (got != size) {
          return tiff_.failure();
        }
        if (Status sound = judge_messages(); !sound) {
          return sound;
        }
      }
    }
    return {};
  }

  // libtiff reports success for some data that it had to make up.
  Status judge_messages() {
    for (const LibtiffSession::Message& message : tiff_.take_messages()) {
      const auto says = [&](std::string_view words) { return message.text.find(words) != std::string::npos; };
      const bool ends_early = says("Premature EOF") || says("remature end") || says("Improper JPEG");
      if (message.module.starts_with("Fax") && !ends_early) {
        ++repairs_;
      } else if (message.is_error || ends_early || (says("Corrupt JPEG") && !says("extraneous"))) {
        return damaged("TIFF", message.text);
      }
    }
    return {};
  }

  LibtiffSession& tiff_;
  bool tiled_;
  int bits_;
  std::uint16_t samples_;
  std::uint16_t planes_;
  std::uint32_t width_;
  std::uint32_t chunk_width_;
  std::uint32_t rows_;
  std::uint32_t across_ = 0;
  std::size_t row_octets_ = 0;
  LazyZeros<std::uint8_t> data_{nullptr, std::free};
  std::uint32_t repairs_ = 0;
};

OctetView icc_profile(const LibtiffSession& tiff) {
  std::uint32_t size = 0;
  std::uint8_t* profile = nullptr;
  return TIFFGetField(tiff.handle(), TIFFTAG_ICCPROFILE, &size, &profile) != 0 ? OctetView(profile, size)
                                                                               : OctetView();
}

// Writers leave ExtraSamples out, where libtiff then calls the sample unspecified, and viewers take it for
// alpha.
Alpha alpha_of(const LibtiffSession& tiff, int colours, bool extras_stated) {
  std::uint16_t count = 0;
  std::uint16_t* kinds = nullptr;
  const int samples = tiff.short_field(TIFFTAG_SAMPLESPERPIXEL, 1);
  if (!extras_stated) {
    return samples == colours + 1 ? Alpha::straight : Alpha::none;
  }
  if (TIFFGetField(tiff.handle(), TIFFTAG_EXTRASAMPLES, &count, &kinds) == 0 || count == 0 ||
      samples != colours + count) {
    return Alpha::none;
  }
  if (kinds[0] == EXTRASAMPLE_ASSOCALPHA) {
    return Alpha::premultiplied;
  }
  return kinds[0] == EXTRASAMPLE_UNASSALPHA ? Alpha::straight : Alpha::none;
}

// Turns a row of stored samples into those of a SampleLayout.
class Interpretation {
 public:
  static Result<Interpretation> of(const LibtiffSession& tiff, bool extras_stated) {
    Interpretation meaning;
    const int bits = tiff.short_field(TIFFTAG_BITSPERSAMPLE, 1);
    const int samples = tiff.short_field(TIFFTAG_SAMPLESPERPIXEL, 1);
    meaning.photometric_ = tiff.photometric();
    meaning.stored_max_ = static_cast<std::uint16_t>((1U << bits) - 1);
    const auto model = model_of(meaning.photometric_, samples);
    const bool indexed = meaning.photometric_ == PHOTOMETRIC_PALETTE;
    const int colours = model && !indexed ? colour_channels(*model) : 1;
    if (!model || samples < colours || (model == ColourModel::lab && bits % 8 != 0)) {
      return unsupported(fmt::format("photometric interpretation {} with {} samples of {} bits",
                                     meaning.photometric_, samples, bits));
    }
    meaning.layout_ = {*model, meaning.stored_max_, alpha_of(tiff, colours, extras_stated),
                       icc_profile(tiff)};
    meaning.stored_channels_ = colours + (meaning.layout_.alpha == Alpha::none ? 0 : 1);
    if (indexed && !meaning.load_palette(tiff)) {
      return damaged("TIFF", "it lacks its colour map");
    }
    if (meaning.photometric_ == PHOTOMETRIC_CIELAB) {
      meaning.layout_.max_value = UINT16_MAX;
    }
    return meaning;
  }

  const SampleLayout& layout() const { return layout_; }
  int stored_channels() const { return stored_channels_; }

  void apply(std::vector<std::uint16_t>& row) const {
    if (photometric_ == PHOTOMETRIC_MINISWHITE) {
      for (std::size_t at = 0; at < row.size(); at += stored_channels_) {
        row[at] = static_cast<std::uint16_t>(stored_max_ - row[at]);
      }
    } else if (photometric_ == PHOTOMETRIC_CIELAB) {
      recode_signed_lab(row);
    } else if (photometric_ == PHOTOMETRIC_PALETTE) {
      look_up(row);
    }
  }

 private:
  static std::optional<ColourModel> model_of(std::uint16_t photometric, int samples) {
    switch (photometric) {
      case PHOTOMETRIC_MINISWHITE:
      case PHOTOMETRIC_MINISBLACK:
        return ColourModel::grey;
      case PHOTOMETRIC_RGB:
      case PHOTOMETRIC_PALETTE:
        return ColourModel::rgb;
      case PHOTOMETRIC_YCBCR:  // its JPEG decoder gives RGB
        return samples == 1 ? ColourModel::grey : ColourModel::rgb;
      case PHOTOMETRIC_SEPARATED:
        return ColourModel::cmyk;
      case PHOTOMETRIC_CIELAB:
      case PHOTOMETRIC_ICCLAB:
        return ColourModel::lab;
      default:
        return std::nullopt;
    }
  }

  bool load_palette(const LibtiffSession& tiff) {
    std::array<std::uint16_t*, 3> maps{};
    if (TIFFGetField(tiff.handle(), TIFFTAG_COLORMAP, &maps[0], &maps[1], &maps[2]) == 0) {
      return false;
    }
    for (std::size_t i = 0; i < 3 * (std::size_t{stored_max_} + 1); ++i) {
      palette_.push_back(maps[i % 3][i / 3]);
    }
    // Writers widen 8-bit colours by 257 or by 256, and old ones not at all.
    const bool by_256 = std::ranges::all_of(palette_, [](std::uint16_t value) { return value % 256 == 0; });
    const int widening = by_256 ? 256 : 257;
    const int divisor = *std::ranges::max_element(palette_) > 255 ? widening : 1;
    for (std::uint16_t& value : palette_) {
      value = static_cast<std::uint16_t>(value / divisor);
    }
    layout_.max_value = 255;
    return true;
  }

  void look_up(std::vector<std::uint16_t>& row) const {
    const std::size_t width = row.size() / stored_channels_;
    const int channels = layout_.channels();
    row.resize(width * channels);
    for (std::size_t x = width; x-- > 0;) {
      const std::size_t index = row[x * stored_channels_];
      if (channels == 4) {
        row[4 * x + 3] = static_cast<std::uint16_t>(row[2 * x + 1] * 255 / stored_max_);
      }
      std::copy_n(&palette_[3 * index], 3, &row[x * channels]);
    }
  }

  // TIFF 6.0 section 23: a* and b* are signed, in steps of 1 at 8 bits and of 1/256 at 16.
  void recode_signed_lab(std::vector<std::uint16_t>& row) const {
    const bool deep = stored_max_ > 255;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const std::size_t channel = at % stored_channels_;
      std::uint32_t value = deep ? row[at] : row[at] * 257U;
      if (channel == 1 || channel == 2) {
        value = deep ? (value ^ 0x8000U) * 257 / 256 : value ^ 0x8080U;
      }
      row[at] = static_cast<std::uint16_t>(std::min<std::uint32_t>(value, UINT16_MAX));
    }
  }

  std::uint16_t photometric_ = 0;
  std::uint16_t stored_max_ = 0;
  int stored_channels_ = 0;
  SampleLayout layout_;
  std::vector<std::uint16_t> palette_;
};

Result<Raster> read_bilevel(LibtiffSession& tiff, Band& band, const Limits& limits) {
  auto raster = GrowingRaster::create(PixelFormat::bilevel, tiff.width(), tiff.height(), limits);
  if (!raster) {
    return raster.error();
  }
  const bool one_is_black = tiff.photometric() == PHOTOMETRIC_MINISWHITE;
  Octets row;
  const Status read = band.for_each_row(limits, [&](std::uint32_t y) {
    band.gather_bits(y, row);
    put_bilevel_row(raster->with_row(y), y, row, one_is_black);
  });
  if (!read) {
    return read.error();
  }
  return raster->finish();
}

Result<Raster> read_tonal(LibtiffSession& tiff, const TiffDirectory& directory, Band& band,
                          const Limits& limits, Notes& notes) {
  const auto meaning = Interpretation::of(tiff, directory.has(Tag::extra_samples));
  if (!meaning) {
    return meaning.error();
  }
  auto builder = RasterBuilder::create(meaning->layout(), tiff.width(), tiff.height(), limits, notes);
  if (!builder) {
    return builder.error();
  }
  std::vector<std::uint16_t> row;
  const Status read = band.for_each_row(limits, [&](std::uint32_t y) {
    band.gather(y, meaning->stored_channels(), row);
    meaning->apply(row);
    builder->put_row(y, row);
  });
  if (!read) {
    return read.error();
  }
  return builder->finish();
}

// For subsampled YCbCr and the like, which libtiff can turn into 8-bit RGB.
Result<Raster> read_as_rgba(LibtiffSession& tiff, const Limits& limits, Notes& notes) {
  const std::uint32_t width = tiff.width();
  const std::uint32_t height = tiff.height();
  if (const Status admitted = limits.admit(width, height, 32); !admitted) {
    return admitted.error();
  }
  const auto pixels = lazy_zeros<std::uint32_t>(std::size_t{width} * height);
  const int as_stored = tiff.short_field(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
  if (TIFFReadRGBAImageOriented(tiff.handle(), width, height, pixels.get(), as_stored, 1) == 0) {
    return tiff.failure();
  }
  auto builder = RasterBuilder::create({.icc_profile = icc_profile(tiff)}, width, height, limits, notes);
  if (!builder) {
    return builder.error();
  }
  Octets row(std::size_t{3} * width);
  for (std::uint32_t y = 0; y < height; ++y) {
    for (std::size_t at = 0; at < row.size(); ++at) {
      row[at] = static_cast<std::uint8_t>(pixels[std::size_t{y} * width + at / 3] >> (at % 3 * 8));
    }
    builder->put_row(y, row);
  }
  return builder->finish();
}

}  // namespace

Result<Raster> read_through_libtiff(OctetView file, const TiffDirectory& directory, const Limits& limits,
                                    Notes& notes) {
  LibtiffSession tiff(file);
  if (const Status opened = tiff.open(directory.offset(), limits); !opened) {
    return opened.error();
  }
  const std::uint16_t photometric = tiff.photometric();
  // libtiff would hand JBIG to jbigkit unchecked.
  if (TIFFIsCODECConfigured(tiff.compression()) == 0 || tiff.compression() == COMPRESSION_JBIG) {
    return unsupported(fmt::format("TIFF compression {}", tiff.compression()));
  }
  if (photometric == PHOTOMETRIC_YCBCR && tiff.compression() == COMPRESSION_JPEG &&
      tiff.short_field(TIFFTAG_PLANARCONFIG, 1) == PLANARCONFIG_CONTIG) {
    TIFFSetField(tiff.handle(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  } else if (photometric == PHOTOMETRIC_YCBCR || photometric == PHOTOMETRIC_LOGL ||
             photometric == PHOTOMETRIC_LOGLUV) {
    return read_as_rgba(tiff, limits, notes);
  }
  const std::uint16_t sample_format = tiff.short_field(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  const int bits = tiff.short_field(TIFFTAG_BITSPERSAMPLE, 1);
  if (bits < 1 || bits > 16 || (sample_format != SAMPLEFORMAT_UINT && sample_format != SAMPLEFORMAT_VOID)) {
    return unsupported("a sample that is not an unsigned integer of up to 16 bits");
  }
  Band band(tiff);
  auto raster = band.is_packed_bilevel() && photometric <= PHOTOMETRIC_MINISBLACK
                    ? read_bilevel(tiff, band, limits)
                    : read_tonal(tiff, directory, band, limits, notes);
  if (band.repairs() > 0) {
    notes.push_back(fmt::format("{} faults in the coded rows were repaired", band.repairs()));
  }
  return raster;
}

}  // namespace huefax::document

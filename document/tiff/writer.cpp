#include <fmt/format.h>
#include <zlib.h>

#include <cmath>
#include <map>

#include "document/containers.hpp"
#include "document/pixels.hpp"
#include "document/tiff/fx.hpp"
#include "t4/jpeg.hpp"
#include "t4/run_encoder.hpp"
#include "t43/conforming.hpp"
#include "t43/render.hpp"

// TIFF out, laid out as Profile S asks (RFC 3949 3.5): for each page its directory, its long values, then
// its data.
namespace huefax::document {
namespace {

using page::Page;
using t4::Coding;
using Numbers = std::vector<std::uint32_t>;

void append_little_endian(Octets& to, std::uint64_t value, int octet_count) {
  for (int i = 0; i < octet_count; ++i) {
    to.push_back(static_cast<std::uint8_t>(value >> 8 * i));
  }
}

struct TiffPage {
  struct Field {
    FieldType type;
    Numbers numbers;  // two for each rational
  };

  void set_short(Tag tag, Numbers numbers) { fields[tag] = {FieldType::u16, std::move(numbers)}; }
  void set_long(Tag tag, Numbers numbers) { fields[tag] = {FieldType::u32, std::move(numbers)}; }

  void set_size(std::uint32_t width, std::uint32_t height, Density density) {
    constexpr std::uint32_t no_unit = 1;
    constexpr std::uint32_t inch = 2;
    set_long(Tag::image_width, {width});
    set_long(Tag::image_length, {height});
    set_long(Tag::rows_per_strip, {height});
    set_short(Tag::resolution_unit, {density.known() ? inch : no_unit});
    for (const auto& [tag, dpi] : {std::pair{Tag::x_resolution, density.x}, {Tag::y_resolution, density.y}}) {
      const std::uint32_t denominator = dpi == std::floor(dpi) ? 1 : 1000;
      fields[tag] = {
          FieldType::rational,
          {static_cast<std::uint32_t>(std::lround(std::max(dpi, 1.0) * denominator)), denominator}};
    }
  }

  void set_samples(std::uint32_t compression, std::uint32_t interpretation, Numbers bits) {
    set_short(Tag::compression, {compression});
    set_short(Tag::photometric, {interpretation});
    set_short(Tag::samples_per_pixel, {static_cast<std::uint32_t>(bits.size())});
    set_short(Tag::bits_per_sample, std::move(bits));
  }

  std::map<Tag, Field> fields;
  std::vector<Octets> strips;
};

// `fill_order` 2 is the order of the line, which TIFF-FX prefers. Every viewer knows 1.
t4::RunEncoding tiff_runs(Coding coding, std::uint32_t fill_order, Density density) {
  return {.coding = coding,
          .order = fill_order == 2 ? t4::BitOrder::lsb_first : t4::BitOrder::msb_first,
          .aligned_eols = coding != Coding::mmr,
          .end_marker = coding == Coding::mmr,
          .k = t4::mr_k(density.y)};
}

Result<TiffPage> bilevel_page(const Page& source, Density density, Coding coding, std::uint32_t fill_order,
                              const Limits& limits) {
  const t4::RunEncoding encoding = tiff_runs(coding, fill_order, density);
  auto strip = coding == Coding::t85 ? t85_entity(source.pixels(), limits)
               : source.runs()       ? source.runs()->encode(encoding)
                                     : t4::encode_runs(source.pixels(), encoding);
  if (!strip) {
    return strip.error();
  }
  TiffPage page;
  page.strips.push_back(std::move(*strip));
  page.set_size(source.width(), source.height(), density);
  page.set_samples(compression_of(coding), photometric::white_is_zero, {1});
  page.set_short(Tag::fill_order, {fill_order});
  if (coding == Coding::mmr) {
    page.set_long(Tag::t6_options, {0});
  } else if (coding != Coding::t85) {
    page.set_long(Tag::t4_options, {coding == Coding::mr ? 0b101U : 0b100U});
  }
  const RowDamage& damage = source.damage;
  if (damage.bad_rows > 0) {
    constexpr std::uint32_t regenerated = 1;
    page.set_long(Tag::bad_fax_lines, {damage.bad_rows});
    page.set_short(Tag::clean_fax_data, {regenerated});
    page.set_long(Tag::consecutive_bad_fax_lines, {damage.longest_run});
  }
  return page;
}

// Each sample less the one to its left (TIFF 6.0 section 14), little-endian.
Octets differenced(const Raster& raster) {
  const std::size_t channels = channel_count(raster.format());
  Octets rows;
  rows.reserve(raster.octets().size());
  const auto put_row = [&](auto row) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      append_little_endian(rows, row[i] - (i < channels ? 0 : row[i - channels]), sizeof row[i]);
    }
  };
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    if (bits_per_sample(raster.format()) == 16) {
      put_row(raster.row16(y));
    } else {
      put_row(raster.row(y));
    }
  }
  return rows;
}

Status deflate_into_strips(OctetView rows, std::uint32_t height, TiffPage& page) {
  constexpr std::size_t strip_target = std::size_t{1} << 18;
  const std::size_t row_octets = rows.size() / height;
  const std::size_t strip_rows = std::clamp<std::size_t>(strip_target / row_octets, 1, height);
  page.set_long(Tag::rows_per_strip, {static_cast<std::uint32_t>(strip_rows)});
  while (!rows.empty()) {
    const std::size_t taken = std::min(rows.size(), strip_rows * row_octets);
    uLongf size = compressBound(taken);
    Octets strip(size);
    if (compress(strip.data(), &size, rows.data(), taken) != Z_OK) {
      return Error{ErrorKind::io, "cannot compress: out of memory"};
    }
    page.strips.emplace_back(strip.data(), strip.data() + size);
    rows = rows.subspan(taken);
  }
  return {};
}

Result<TiffPage> viewable_page(const Page& source, const Limits& limits) {
  constexpr std::uint32_t deflate_compression = 8;
  constexpr std::uint32_t horizontal_differences = 2;
  const Density density = source.density().known() ? density_or_default(source.density()) : Density{};
  if (source.format() == PixelFormat::bilevel) {
    return bilevel_page(source, density, Coding::mmr, 1, limits);
  }
  const Raster& raster = source.pixels();
  if (auto bilevel = as_bilevel(raster, limits)) {
    return bilevel_page({std::move(*bilevel), source.damage}, density, Coding::mmr, 1, limits);
  }
  TiffPage page;
  page.set_size(raster.width(), raster.height(), density);
  const auto indexed = as_indexed(raster, 4);  // baseline TIFF has no smaller palette
  if (indexed) {
    const std::size_t colours = std::size_t{1} << indexed->bits;
    Numbers map(3 * colours);
    for (std::size_t i = 0; i < indexed->palette.size(); ++i) {
      map[i % 3 * colours + i / 3] = indexed->palette[i] * 257U;
    }
    page.set_short(Tag::colour_map, std::move(map));
    page.set_samples(deflate_compression, photometric::palette, {static_cast<std::uint32_t>(indexed->bits)});
  } else {
    const int channels = channel_count(raster.format());
    page.set_short(Tag::predictor, {horizontal_differences});
    page.set_samples(deflate_compression, channels == 3 ? photometric::rgb : photometric::black_is_zero,
                     Numbers(channels, bits_per_sample(raster.format())));
  }
  const Status packed =
      deflate_into_strips(indexed ? indexed->rows : differenced(raster), raster.height(), page);
  if (!packed) {
    return packed.error();
  }
  return page;
}

TiffPage colour_page(Octets stream, std::uint32_t width, std::uint32_t height, double dpi) {
  TiffPage page{.strips = {std::move(stream)}};
  page.set_size(width, height, {dpi, dpi});
  page.set_short(Tag::fill_order, {2});
  return page;
}

Result<TiffPage> profile_l_page(const Page& source, const WriteOptions& options, Notes& notes) {
  auto entity = t43_entity(source, options, notes);
  auto outline = entity ? t43::outline(*entity, options.limits) : entity.error();
  const bool palette_asked = options.t43 && options.t43->type == t43::PageType::palette;
  if (outline && outline->header.has_palette() && outline->header.bits[0] > most_index_bits &&
      !palette_asked) {
    entity = t43::without_palette(*entity, options.limits, options.executor);
    outline = entity ? t43::outline(*entity, options.limits) : entity.error();
  }
  if (!outline) {
    return outline.error();
  }
  const t43::Header& header = outline->header;
  const T43Fields fields = fields_for(header);
  TiffPage page = colour_page(std::move(*entity), outline->width, outline->height, header.dpi);
  page.set_samples(compression_of(Coding::t43), fields.photometric, fields.bits);
  page.set_short(Tag::indexed, {fields.indexed ? 1U : 0U});
  if (fields.photometric == photometric::itu_lab) {
    const int components = header.type == t43::ImageType::grey ? 1 : 3;
    page.fields[Tag::decode] = {FieldType::signed_rational,
                                decode_field(t43::code_space(header), components)};
  }
  return page;
}

Result<Octets> fax_jpeg_stream(const Page& source, Notes& notes) {
  if (std::optional<Octets> stream = whole_fax_jpeg(source)) {
    return std::move(*stream);
  }
  const t4::JpegHeader header{.dpi = static_cast<std::uint16_t>(
                                  colour_dpi(density_or_default(source.density()), Coding::jpeg, notes)),
                              .colour = channel_count(source.format()) == 3,
                              .subsampled = false};  // libtiff decodes no other, unless it is YCbCr
  auto coded = t4::encode_jpeg(source.pixels(), {.header = header, .quality = 90});
  if (!coded) {
    return coded.error();
  }
  notes.emplace_back("JPEG is lossy");
  note_clipping(coded->clipping.pixels, coded->clipping.worst, notes);
  return std::move(coded->octets);
}

Result<TiffPage> profile_c_page(const Page& source, Notes& notes) {
  auto stream = fax_jpeg_stream(source, notes);
  const auto outline = stream ? t4::outline_jpeg(*stream) : stream.error();
  if (!outline) {
    return outline.error();
  }
  const t4::JpegHeader& header = outline->header;
  const int components = header.colour ? 3 : 1;
  TiffPage page = colour_page(std::move(*stream), outline->width, source.height(), header.dpi);
  page.set_samples(compression_of(Coding::jpeg), photometric::itu_lab, Numbers(components, 8));
  page.fields[Tag::decode] = {FieldType::signed_rational,
                              decode_field({.gamut = header.gamut.value_or(t42::Gamut{})}, components)};
  if (header.colour) {
    page.set_short(Tag::chroma_subsampling, Numbers(2, header.subsampled ? 2 : 1));
    page.set_short(Tag::chroma_positioning, {1});
  }
  return page;
}

Result<TiffPage> fax_page(const Page& source, Coding coding, const WriteOptions& options, Notes& notes) {
  if (!is_bilevel(coding)) {
    return coding == Coding::t43 ? profile_l_page(source, options, notes) : profile_c_page(source, notes);
  }
  const Density density = density_or_default(source.density());
  if (source.format() == PixelFormat::bilevel) {
    return bilevel_page(source, density, coding, 2, options.limits);
  }
  auto bilevel = in_format(source.pixels(), PixelFormat::bilevel, options.limits, notes);
  return bilevel ? bilevel_page({std::move(*bilevel), source.damage}, density, coding, 2, options.limits)
                 : bilevel.error();
}

void note_nonconforming_size(const TiffPage& page, Coding coding, Notes& notes) {
  const auto dpi = [&](Tag tag) {
    const Numbers& fraction = page.fields.at(tag).numbers;
    return static_cast<double>(fraction[0]) / fraction[1];
  };
  const std::uint32_t width = page.fields.at(Tag::image_width).numbers[0];
  for (const BrokenRule& rule : check_size(coding, width, {dpi(Tag::x_resolution), dpi(Tag::y_resolution)})) {
    notes.push_back("strict TIFF-FX readers need a page fitted to fax size: " + rule.message);
  }
}

struct LaidOutPage {
  Octets octets;
  std::uint32_t link_at = 0;   // where the offset of the next directory goes
  std::uint32_t total_at = 0;  // where the number of pages goes
};

LaidOutPage lay_out_directory(const TiffPage& page, std::uint64_t start) {
  LaidOutPage laid;
  Octets& octets = laid.octets;
  laid.link_at = static_cast<std::uint32_t>(start + 2 + 12 * page.fields.size());
  Octets long_values;
  append_little_endian(octets, page.fields.size(), 2);
  for (const auto& [tag, field] : page.fields) {
    const bool is_fraction = field.type != FieldType::u16 && field.type != FieldType::u32;
    Octets value;
    for (const std::uint32_t number : field.numbers) {
      append_little_endian(value, number, field.type == FieldType::u16 ? 2 : 4);
    }
    append_little_endian(octets, static_cast<std::uint16_t>(tag), 2);
    append_little_endian(octets, static_cast<std::uint16_t>(field.type), 2);
    append_little_endian(octets, field.numbers.size() / (is_fraction ? 2 : 1), 4);
    if (tag == Tag::page_number) {
      laid.total_at = static_cast<std::uint32_t>(start + octets.size() + 2);
    }
    if (value.size() > 4) {
      append_little_endian(octets, laid.link_at + 4 + long_values.size(), 4);
      append(long_values, value);
    } else {
      value.resize(4);
      append(octets, value);
    }
  }
  append_little_endian(octets, 0, 4);
  append(octets, long_values);
  return laid;
}

LaidOutPage lay_out(TiffPage page, std::uint64_t start) {
  Numbers sizes;
  for (const Octets& strip : page.strips) {
    sizes.push_back(static_cast<std::uint32_t>(strip.size()));
  }
  page.set_long(Tag::strip_byte_counts, sizes);
  page.set_long(Tag::strip_offsets, sizes);  // only their number matters to the directory's size
  std::uint64_t at = start + lay_out_directory(page, start).octets.size();
  for (std::uint32_t& offset : page.fields[Tag::strip_offsets].numbers) {
    at += std::exchange(offset, static_cast<std::uint32_t>(at));
  }
  LaidOutPage laid = lay_out_directory(page, start);
  for (const Octets& strip : page.strips) {
    append(laid.octets, strip);
  }
  return laid;
}

Status write_number(os::OutputFile& file, std::uint64_t at, std::uint64_t value, int octet_count) {
  Octets octets;
  append_little_endian(octets, value, octet_count);
  return file.write(at, octets);
}

class TiffContainer final : public Container {
 public:
  explicit TiffContainer(const WriteOptions& options) : options_(options) {}

  Status add(os::OutputFile& file, const Page& source, Notes& notes) override {
    const auto& coding = options_.tiff_coding;
    auto page = coding ? fax_page(source, *coding, options_, notes) : viewable_page(source, options_.limits);
    return page ? append_page(file, std::move(*page), notes) : page.error();
  }

  // Until now the total was 0, which means unknown.
  Status finish(os::OutputFile& file) override {
    for (const std::uint32_t at : totals_at_) {
      if (Status written = write_number(file, at, totals_at_.size(), 2); !written) {
        return written;
      }
    }
    return file.sync();
  }

 private:
  Status append_page(os::OutputFile& file, TiffPage page, Notes& notes) {
    constexpr std::uint32_t page_of_a_document = 2;
    constexpr std::array<std::uint8_t, 8> header{'I', 'I', 42, 0, 0, 0, 0, 0};
    if (const auto& coding = options_.tiff_coding) {
      note_nonconforming_size(page, *coding, notes);
    }
    page.set_long(Tag::new_subfile_type, {page_of_a_document});
    page.set_short(Tag::page_number, {static_cast<std::uint32_t>(totals_at_.size()), 0});
    const std::uint64_t start = std::max<std::uint64_t>(header.size(), file.size() + file.size() % 2);
    const LaidOutPage laid = lay_out(std::move(page), start);
    if (start + laid.octets.size() > UINT32_MAX) {
      return Error{ErrorKind::over_limit, "a TIFF cannot grow past 4 GB"};
    }
    // The page joins the chain only when all of it is on disk.
    Status written = totals_at_.empty() ? file.write(0, header) : Status();
    written = written ? file.write(start, laid.octets) : written;
    written = written ? file.sync() : written;
    written = written ? write_number(file, link_at_, start, 4) : written;
    written = written ? file.sync() : written;
    if (!written) {
      static_cast<void>(write_number(file, link_at_, 0, 4));  // the first error is the one to report
      return written;
    }
    link_at_ = laid.link_at;
    totals_at_.push_back(laid.total_at);
    return {};
  }

  const WriteOptions& options_;
  std::uint32_t link_at_ = 4;
  Numbers totals_at_;
};

}  // namespace

std::optional<Octets> whole_fax_jpeg(const Page& page) {
  if (!came_as(page, Coding::jpeg) || page.damage.bad_rows > 0) {
    return std::nullopt;
  }
  const auto outline = t4::outline_jpeg(page.original->octets);
  if (!outline || !outline->ended || outline->header.dpi == 0) {
    return std::nullopt;
  }
  // A TIFF's JPEG has its height in the frame header.
  Octets stream = page.original->octets;
  stream[outline->height_at] = static_cast<std::uint8_t>(page.height() >> 8);
  stream[outline->height_at + 1] = static_cast<std::uint8_t>(page.height());
  return stream;
}

std::unique_ptr<Container> make_tiff_container(const WriteOptions& options) {
  return std::make_unique<TiffContainer>(options);
}

}  // namespace huefax::document

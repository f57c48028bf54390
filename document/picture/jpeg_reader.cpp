#include <algorithm>
#include <cstdlib>

#include "base/proportion.hpp"
#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/picture/raster_builder.hpp"
#include "document/tiff/directory.hpp"
#include "t4/jpeg.hpp"
#include "t4/libjpeg_session.hpp"
// It needs jpeglib.h first.
#include <jerror.h>

namespace huefax::document {
namespace {

// Each scan of a progressive picture costs a pass over all of it. Encoders write about ten.
constexpr int most_scans = 200;

// libjpeg only warns of missing or damaged data, and makes up the samples.
void fail_on_lost_data(j_common_ptr jpeg, int level) {
  const int code = jpeg->err->msg_code;
  if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR && code != JWRN_ADOBE_XFORM &&
      code != JWRN_NOT_SEQUENTIAL && code != JWRN_BOGUS_ICC) {
    jpeg->err->error_exit(jpeg);
  }
}

void fail_on_endless_scans(j_common_ptr jpeg) {
  if (reinterpret_cast<j_decompress_ptr>(jpeg)->input_scan_number > most_scans) {
    ERREXIT1(jpeg, JERR_BAD_SCAN_SCRIPT, most_scans);
  }
}

Error explain(const jpeg_decompress_struct& jpeg, const Error& error) {
  switch (jpeg.err->msg_code) {
    case JWRN_JPEG_EOF:
      return cut_short();
    case JERR_NO_BACKING_STORE:
      return {ErrorKind::over_limit, "the JPEG's scans are over the limit of a page's memory"};
    case JERR_BAD_PRECISION:
    case JERR_SOF_UNSUPPORTED:
      return {ErrorKind::unsupported, "JPEG that is lossless or deeper than 8 bits is not supported"};
    default:
      return error;
  }
}

std::optional<TiffDirectory> find_exif(const jpeg_decompress_struct& jpeg) {
  constexpr std::string_view label("Exif\0\0", 6);
  for (jpeg_saved_marker_ptr marker = jpeg.marker_list; marker != nullptr; marker = marker->next) {
    const OctetView data(marker->data, marker->data_length);
    if (marker->marker == JPEG_APP0 + 1 && as_text(data).starts_with(label)) {
      return TiffDirectory::first_of(data.subspan(label.size()));
    }
  }
  return std::nullopt;
}

Density density_of(const jpeg_decompress_struct& jpeg, const std::optional<TiffDirectory>& exif) {
  const double units_per_inch = jpeg.density_unit == 2 ? 2.54 : 1;
  const Density jfif{per_inch(jpeg.X_density, units_per_inch), per_inch(jpeg.Y_density, units_per_inch)};
  if (jpeg.density_unit != 0 && jfif.known()) {
    return jfif;
  }
  return exif ? exif->density() : Density{};
}

std::optional<ColourModel> model_of(const jpeg_decompress_struct& jpeg) {
  switch (jpeg.out_color_space) {
    case JCS_GRAYSCALE:
      return ColourModel::grey;
    case JCS_RGB:
      return ColourModel::rgb;
    case JCS_CMYK:
      return ColourModel::cmyk;
    default:
      return std::nullopt;
  }
}

void read_rows(jpeg_decompress_struct& jpeg, Octets& row, RasterBuilder& builder) {
  // Adobe's programs store inks inverted.
  const bool inverted = jpeg.out_color_space == JCS_CMYK && jpeg.saw_Adobe_marker != 0;
  jpeg_start_decompress(&jpeg);
  for (std::uint32_t y = 0; y < jpeg.output_height; ++y) {
    JSAMPROW samples = row.data();
    jpeg_read_scanlines(&jpeg, &samples, 1);
    if (inverted) {
      std::ranges::transform(row, row.begin(),
                             [](std::uint8_t ink) { return static_cast<std::uint8_t>(~ink); });
    }
    builder.put_row(y, row);
  }
  jpeg_finish_decompress(&jpeg);
}

Result<Raster> read_picture(OctetView file, const Limits& limits, Notes& notes) {
  t4::LibjpegSession<jpeg_decompress_struct> session;
  jpeg_progress_mgr progress{.progress_monitor = fail_on_endless_scans};
  JOCTET* profile = nullptr;
  unsigned profile_size = 0;
  const Status opened = session.run([&](jpeg_decompress_struct& jpeg) {
    jpeg_create_decompress(&jpeg);
    jpeg.err->emit_message = fail_on_lost_data;
    jpeg.progress = &progress;
    jpeg.mem->max_memory_to_use = static_cast<long>(limits.max_page_memory);
    jpeg_mem_src(&jpeg, file.data(), file.size());
    jpeg_save_markers(&jpeg, JPEG_APP0 + 1, 0xFFFF);
    jpeg_save_markers(&jpeg, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(&jpeg, TRUE);
    jpeg_read_icc_profile(&jpeg, &profile, &profile_size);
  });
  const std::unique_ptr<JOCTET, void (*)(void*)> profile_owner(profile, std::free);
  const jpeg_decompress_struct& facts = session.state();
  if (!opened) {
    return explain(facts, opened.error());
  }
  const auto model = model_of(facts);
  if (!model) {
    return Error{ErrorKind::unsupported, "the JPEG is not grey, RGB or CMYK"};
  }
  if (const Status admitted = facts.arith_code != 0 ? admit_for_data(facts.image_width, facts.image_height,
                                                                     PixelKind::tone, file.size())
                                                    : Status();
      !admitted) {
    return admitted.error();
  }
  auto builder = RasterBuilder::create({.model = *model, .icc_profile = {profile, profile_size}},
                                       facts.image_width, facts.image_height, limits, notes);
  if (!builder) {
    return builder.error();
  }
  const auto exif = find_exif(facts);
  const int orientation = exif ? exif->orientation() : 1;
  const Density density = density_of(facts, exif);
  Octets row(std::size_t{facts.image_width} * colour_channels(*model));
  if (const Status read = session.run([&](auto& jpeg) { read_rows(jpeg, row, *builder); }); !read) {
    return explain(facts, read.error());
  }
  Raster raster = builder->finish();
  raster.set_density(density);
  return upright(std::move(raster), orientation, limits);
}

// A sheet feeder learns the height when the page has passed, and gives it in DNL (T.81 B.2.5), which libjpeg
// ignores. And a file that lacks only EOI is whole: where the data is cut, the marker comes too soon for
// libjpeg. But a progressive picture can end after any scan, so it must have its own.
std::optional<Octets> mended(OctetView file, Notes& notes) {
  std::size_t height_at = 0;
  std::optional<std::size_t> dnl_at;
  bool sequential = false;
  bool ended = false;
  for (std::size_t at = 2; !ended && at + 1 < file.size();) {
    const std::uint8_t code = file[at] == 0xFF ? file[at + 1] : 0;
    ended = code == JPEG_EOI;
    if (code < 0xC0 || code == 0xFF || (code >= JPEG_RST0 && code <= JPEG_EOI) || at + 7 > file.size()) {
      ++at;
      continue;
    }
    if (code <= 0xC2 && height_at == 0) {
      height_at = at + 5;
      sequential = code != 0xC2;
    }
    if (code == 0xDA && height_at > 0 &&
        height_at + 4 < at) {  // a scan of only some components is not the last
      sequential = sequential && file[at + 4] == file[height_at + 4];
    }
    dnl_at = code == 0xDC ? std::optional(at + 4) : dnl_at;
    at += 2 + read_big_endian(file.subspan(at + 2, 2));
  }
  if (height_at == 0 || (!dnl_at && (ended || !sequential))) {
    return std::nullopt;
  }
  Octets whole(file.begin(), file.end());
  if (dnl_at) {
    std::ranges::copy(file.subspan(*dnl_at, 2), whole.begin() + static_cast<std::ptrdiff_t>(height_at));
  }
  if (!ended && sequential) {
    append(whole, std::array<std::uint8_t, 2>{0xFF, JPEG_EOI});
    notes.emplace_back("the JPEG lacks its end marker, but is whole");
  }
  return whole;
}

}  // namespace

Result<page::Page> read_fax_jpeg(OctetView stream, const t42::Gamut& assumed, const Limits& limits) {
  auto decoded = t4::decode_jpeg(stream, limits, assumed);
  if (!decoded) {
    return decoded.error();
  }
  const t4::JpegOutline& outline = decoded->outline;
  if (!outline.ended) {
    return cut_short();
  }
  if (decoded->bad_rows > 0) {
    return damaged("JPEG", "its last " + std::to_string(decoded->bad_rows) + " rows are wrong or missing");
  }
  page::Page page(std::move(decoded->raster));
  if (outline.header.dpi != 0 && (outline.header.gamut || assumed == t42::Gamut{})) {
    const OctetView whole = stream.first(outline.size);
    page.original = {t4::Coding::jpeg, {whole.begin(), whole.end()}};
  }
  return page;
}

Result<page::Page> read_jpeg(OctetView file, const ReadOptions& options, Notes& notes) {
  if (t4::is_fax_jpeg(file)) {
    return read_fax_jpeg(file, {}, options.limits);
  }
  const std::optional<Octets> whole = mended(file, notes);
  Result<Raster> picture = read_picture(whole ? *whole : file, options.limits, notes);
  const bool was_cut =
      whole && whole->size() > file.size() && !picture && picture.error().kind == ErrorKind::corrupt;
  return was_cut ? cut_short() : page_of(std::move(picture));
}

}  // namespace huefax::document

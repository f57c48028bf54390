#include "t4/jpeg.hpp"
#include "t4/libjpeg_session.hpp"
//
#include <jerror.h>

namespace huefax::t4 {
namespace {

// Watches libjpeg's warnings. It decodes on through damage, and past the data's end, with made-up samples.
struct Watch : jpeg_progress_mgr {
  std::optional<std::uint32_t> damaged_from;
  std::optional<std::uint32_t> data_ends_at;

  void attach(jpeg_decompress_struct& state) {
    progress_monitor = [](j_common_ptr /*state*/) {};
    state.progress = this;
    state.err->emit_message = [](j_common_ptr common, int level) {
      if (level < 0) {
        static_cast<Watch*>(common->progress)->note(*reinterpret_cast<j_decompress_ptr>(common));
      }
    };
  }

  void note(const jpeg_decompress_struct& state) {
    const std::uint32_t row = state.input_iMCU_row * state.max_v_samp_factor * DCTSIZE;
    const bool at_marker = state.err->msg_code == JWRN_HIT_MARKER || state.err->msg_code == JWRN_MUST_RESYNC;
    const bool at_restart = (state.unread_marker & ~7) == JPEG_RST0;
    std::optional<std::uint32_t>& first = at_marker && !at_restart ? data_ends_at : damaged_from;
    first = std::min(first.value_or(row), row);
  }
};

class Decoder {
 public:
  Decoder(OctetView stream, const JpegOutline& outline, t42::RowDecoder converter, const Limits& limits)
      : stream_(stream.begin(), stream.begin() + static_cast<std::ptrdiff_t>(outline.size)),
        outline_(outline),
        converter_(std::move(converter)),
        limits_(limits) {
    if (!outline.ended) {
      stream_.insert(stream_.end(), {0xFF, JPEG_EOI});
    }
  }

  // Stops early if the data ends. libjpeg cannot use DNL, so the height goes into the frame header.
  Status decode(std::uint32_t height, Raster& raster, Watch& watch) {
    stream_[outline_.height_at] = static_cast<std::uint8_t>(height >> 8);
    stream_[outline_.height_at + 1] = static_cast<std::uint8_t>(height);
    LibjpegSession<jpeg_decompress_struct> session;
    Status status = session.run([&](jpeg_decompress_struct& state) { start(state, watch); });
    Octets codes(raster.row_octets());
    for (std::uint32_t y = 0; status && y < height && !watch.data_ends_at; ++y) {
      status = session.run([row = codes.data()](jpeg_decompress_struct& state) {
        JSAMPROW place = row;
        jpeg_read_scanlines(&state, &place, 1);
      });
      if (status && y == raster.height() && !raster.set_height(std::min(2 * y, height), limits_)) {
        status = raster.set_height(y + 1, limits_);
      }
      if (status) {
        converter_.convert(codes, raster.row(y));
      }
    }
    return status;
  }

 private:
  void start(jpeg_decompress_struct& state, Watch& watch) {
    jpeg_create_decompress(&state);
    jpeg_mem_src(&state, stream_.data(), stream_.size());
    jpeg_read_header(&state, TRUE);
    watch.attach(state);
    // The samples are CIELAB, whatever the component names or a JFIF marker suggest.
    state.jpeg_color_space = state.out_color_space = JCS_UNKNOWN;
    // Components in scans of their own are gathered whole. Over this, libjpeg fails.
    state.mem->max_memory_to_use = static_cast<long>(limits_.max_page_memory);
    jpeg_start_decompress(&state);
  }

  Octets stream_;
  JpegOutline outline_;
  t42::RowDecoder converter_;
  Limits limits_;
};

}  // namespace

Result<DecodedJpeg> decode_jpeg(OctetView stream, const Limits& limits, const t42::Gamut& assumed) {
  const auto outline = outline_jpeg(stream);
  if (!outline) {
    return outline.error();
  }
  const JpegHeader& header = outline->header;
  const PixelFormat format = header.colour ? PixelFormat::rgb8 : PixelFormat::grey8;
  // One that is not known is taken for D50, which leaves white and greys right.
  const bool known_light = header.illuminant && t42::white_point(*header.illuminant);
  auto converter =
      t42::RowDecoder::create({.gamut = header.gamut.value_or(assumed),
                               .illuminant = known_light ? *header.illuminant : t42::Illuminant{}},
                              format);
  if (!converter) {
    return converter.error();
  }
  // It grows with the rows decoded, so a false height costs nothing.
  auto raster = Raster::create(format, outline->width, 1, limits);
  if (!raster) {
    return raster.error();
  }

  Decoder decoder(stream, *outline, std::move(*converter), limits);
  const bool stated = outline->height != 0 && outline->height <= JPEG_MAX_DIMENSION;
  std::uint32_t height = stated ? outline->height : JPEG_MAX_DIMENSION;
  Watch watch{};
  Status status = decoder.decode(height, *raster, watch);
  if (status && watch.data_ends_at) {
    // Once more, so that the last rows take no colour from made-up ones below.
    height = std::min(height, *watch.data_ends_at);
    watch.data_ends_at.reset();
    status = height == 0 ? Error{ErrorKind::truncated, "the JPEG data ends before its first row"}
                         : decoder.decode(height, *raster, watch);
  }
  if (status) {
    status = raster->set_height(height, limits);
  }
  if (!status) {
    return status.error();
  }
  raster->set_density({static_cast<double>(header.dpi), static_cast<double>(header.dpi)});
  const std::uint32_t good_rows = std::min(height, watch.damaged_from.value_or(height));
  // With neither height nor EOI, one row of blocks at least is missing.
  const std::uint32_t meant_rows = stated ? outline->height : height + (outline->ended ? 0 : DCTSIZE);
  return DecodedJpeg{std::move(*raster), *outline, meant_rows - good_rows};
}

}  // namespace huefax::t4

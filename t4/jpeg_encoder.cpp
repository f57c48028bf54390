#include <fmt/format.h>

#include <bit>

#include "t4/jpeg.hpp"
#include "t4/libjpeg_session.hpp"

namespace huefax::t4 {
namespace {

// A libjpeg destination that grows.
struct OctetDestination : jpeg_destination_mgr {
  OctetDestination() : jpeg_destination_mgr{} {
    init_destination = [](j_compress_ptr state) { self(state).grow(); };
    empty_output_buffer = [](j_compress_ptr state) -> boolean {
      self(state).grow();
      return TRUE;
    };
    term_destination = [](j_compress_ptr state) {
      self(state).octets.resize(self(state).octets.size() - self(state).free_in_buffer);
    };
  }

  static OctetDestination& self(j_compress_ptr state) { return *static_cast<OctetDestination*>(state->dest); }

  void grow() {
    const std::size_t full = octets.size();
    octets.resize(2 * full + 65536);
    next_output_byte = &octets[full];
    free_in_buffer = octets.size() - full;
  }

  Octets octets;
};

void configure(jpeg_compress_struct& state, const Raster& page, const JpegEncoding& encoding) {
  state.image_width = page.width();
  state.image_height = page.height();
  state.input_components = encoding.header.colour ? 3 : 1;
  // Called YCbCr, CIELAB gets tables for lightness and for chroma, and no conversion.
  state.in_color_space = encoding.header.colour ? JCS_YCbCr : JCS_GRAYSCALE;
  jpeg_set_defaults(&state);
  jpeg_set_quality(&state, encoding.quality, TRUE);
  state.write_JFIF_header = FALSE;
  state.optimize_coding = TRUE;
  for (int index = 0; index < state.num_components; ++index) {
    jpeg_component_info& component = state.comp_info[index];
    component.component_id = index;
    const bool doubled = index == 0 && encoding.header.colour && encoding.header.subsampled;
    component.h_samp_factor = component.v_samp_factor = doubled ? 2 : 1;
    // A flat block's DC term is 8 times its level. A step that divides 8 keeps paper white and fills exact.
    UINT16& dc_step = state.quant_tbl_ptrs[component.quant_tbl_no]->quantval[0];
    dc_step = std::bit_floor(std::min<UINT16>(dc_step, 8));
  }
}

// T.81 B.2.5
Status move_height_to_dnl(Octets& stream) {
  const auto outline = outline_jpeg(stream);
  if (!outline) {
    return outline.error();
  }
  stream[outline->height_at] = stream[outline->height_at + 1] = 0;
  Octets dnl{0xFF, 0xDC, 0x00, 0x04};
  append_big_endian(dnl, outline->height, 2);
  stream.insert(stream.end() - 2, dnl.begin(), dnl.end());
  return {};
}

}  // namespace

Result<EncodedJpeg> encode_jpeg(const Raster& page, const JpegEncoding& encoding) {
  if (page.width() > JPEG_MAX_DIMENSION || page.height() > JPEG_MAX_DIMENSION) {
    return Error{ErrorKind::unsupported, fmt::format("{} x {} pixels is over JPEG's limit of {} a side",
                                                     page.width(), page.height(), JPEG_MAX_DIMENSION)};
  }
  const JpegHeader& header = encoding.header;
  const t42::CodeSpace space{.gamut = header.gamut.value_or(t42::Gamut{}),
                             .illuminant = header.illuminant.value_or(t42::Illuminant{})};
  const auto converter = t42::RowEncoder::create(
      page.format(), space, header.colour ? t42::Components::colour : t42::Components::lightness);
  if (!converter) {
    return converter.error();
  }

  EncodedJpeg result;
  Octets codes(std::size_t{page.width()} * (header.colour ? 3 : 1));
  OctetDestination destination;
  LibjpegSession<jpeg_compress_struct> session;
  const Status coded = session.run([&](jpeg_compress_struct& state) {
    jpeg_create_compress(&state);
    state.dest = &destination;
    configure(state, page, encoding);
    jpeg_start_compress(&state, TRUE);
    for (std::uint32_t y = 0; y < page.height(); ++y) {
      result.clipping += converter->convert(page.row(y), codes);
      JSAMPROW row = codes.data();
      jpeg_write_scanlines(&state, &row, 1);
    }
    jpeg_finish_compress(&state);
  });
  if (!coded) {
    return coded.error();
  }
  result.octets = std::move(destination.octets);
  const Octets entries = fax_entries(header);
  result.octets.insert(result.octets.begin() + 2, entries.begin(), entries.end());
  if (Status moved = encoding.height_in_dnl ? move_height_to_dnl(result.octets) : Status{}; !moved) {
    return moved.error();
  }
  return result;
}

}  // namespace huefax::t4

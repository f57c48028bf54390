// T.43's coded samples, a stripe at a time.
#include <bit>

#include "capi/codecs.hpp"
#include "capi/settings.hpp"
#include "t43/decoder.hpp"
#include "t43/encoder.hpp"

using namespace huefax;
using namespace huefax::capi;

struct huefax_t43_encoder {
  t43::Encoder coder;
  Octets taken;
};

struct huefax_t43_decoder {
  t43::Decoder coder;
  std::vector<std::uint16_t> palette;
};

namespace {

constexpr std::int64_t most_palette_entries = 65'536;

std::array<std::uint8_t, 3> usual_bits(const t43::Header& header) {
  using enum t43::ImageType;
  if (header.has_palette()) {
    return {static_cast<std::uint8_t>(std::bit_width(std::max<std::size_t>(header.palette.size(), 2) - 1)), 0,
            0};
  }
  if (header.type == lab) {
    return {8, 8, 8};
  }
  return {static_cast<std::uint8_t>(header.type == grey ? 8 : header.type == cmyk ? 4 : 3), 0, 0};
}

Result<huefax_t43_encoder> make_t43_encoder(const huefax_t43_header& stated) {
  const Status sound = first_failure(
      {check_bits("flags", stated.flags, HUEFAX_T43_NO_TYPICAL_PREDICTION),
       check_range("type", stated.type, HUEFAX_T43_RGB, HUEFAX_T43_LAB),
       check_range("dpi", stated.dpi, 1, UINT16_MAX),
       check_range("palette_size", static_cast<std::int64_t>(stated.palette_size), 1, most_palette_entries),
       stated.width == 0 ? bad_argument("the header has no width") : Status(),
       stated.palette == nullptr && stated.palette_size > 0 ? null_argument("palette") : Status()});
  if (!sound) {
    return sound.error();
  }
  const auto has = [&](std::uint32_t flag) { return (stated.flags & flag) != 0; };
  t43::Header header{.service = has(HUEFAX_T43_GROUP4) ? t43::Service::group4 : t43::Service::group3,
                     .type = static_cast<t43::ImageType>(stated.type),
                     .bits = {stated.bits[0], stated.bits[1], stated.bits[2]},
                     .illuminant = stated_illuminant(stated.illuminant)};
  header.dpi = stated.dpi != 0 ? static_cast<std::uint16_t>(stated.dpi) : header.dpi;
  if (const t42::Gamut gamut = gamut_of(stated.gamut); gamut != t42::Gamut{}) {
    header.gamut = gamut;
  }
  for (std::size_t at = 0; at < 3 * stated.palette_size; at += 3) {
    header.palette.push_back({stated.palette[at], stated.palette[at + 1], stated.palette[at + 2]});
  }
  header.bits = header.plane_count() == 0 ? usual_bits(header) : header.bits;
  const t43::CodingOptions options{
      .interleave = has(HUEFAX_T43_PLANE_INTERLEAVE) ? t43::Interleave::plane : t43::Interleave::stripe,
      .stripe_rows = stated.stripe_rows != 0 ? stated.stripe_rows : t43::basic_stripe_rows,
      .two_line_template = has(HUEFAX_T43_TWO_LINE_TEMPLATE),
      .typical_prediction = !has(HUEFAX_T43_NO_TYPICAL_PREDICTION)};
  Result<t43::Encoder> coder =
      t43::Encoder::create(std::move(header), stated.width,
                           stated.height != 0 ? std::optional(stated.height) : std::nullopt, options);
  if (!coder) {
    return coder.error();
  }
  return huefax_t43_encoder{std::move(*coder)};
}

huefax_t43_header header_of(const t43::Outline& outline, std::vector<std::uint16_t>& palette) {
  const t43::Header& header = outline.header;
  if (palette.empty()) {
    for (const t43::PaletteEntry& entry : header.palette) {
      palette.insert(palette.end(), entry.begin(), entry.end());
    }
  }
  huefax_t43_header stated{
      .type = static_cast<std::int32_t>(header.type),
      .width = outline.width,
      .height = outline.height == UINT32_MAX ? 0 : outline.height,
      .dpi = header.dpi,
      .flags = bit_if(header.service == t43::Service::group4, HUEFAX_T43_GROUP4) |
               bit_if(outline.interleave == t43::Interleave::plane, HUEFAX_T43_PLANE_INTERLEAVE),
      .bits = {header.bits[0], header.bits[1], header.bits[2]},
      .illuminant = header.illuminant ? header.illuminant->code : 0,
      .stripe_rows = outline.stripe_rows,
      .palette = palette.data(),
      .palette_size = header.palette.size()};
  for (std::size_t axis = 0; header.gamut && axis < header.gamut->axes.size(); ++axis) {
    stated.gamut.offset[axis] = header.gamut->axes.at(axis).offset;
    stated.gamut.range[axis] = header.gamut->axes.at(axis).range;
  }
  return stated;
}

// Runs `Status work()` on a handle and a buffer, if both are there.
template <typename Work>
huefax_status with_coder(const void* handle, const void* buffer, std::size_t size, huefax_error* error,
                         Work work) {
  return guarded(error, [&](Warnings&) -> Status {
    return handle == nullptr || (buffer == nullptr && size > 0) ? null_argument("handle or the buffer")
                                                                : work();
  });
}

}  // namespace

huefax_status huefax_t43_encoder_create(const huefax_t43_header* header, huefax_t43_encoder** encoder,
                                        huefax_error* error) {
  return created(encoder, error, [=](Warnings&) {
    const Result<huefax_t43_header> ours = header == nullptr ? null_argument("header") : read_sized(header);
    return ours ? make_t43_encoder(*ours) : ours.error();
  });
}

huefax_status huefax_t43_encoder_put(huefax_t43_encoder* encoder, const uint16_t* samples, size_t count,
                                     huefax_error* error) {
  return with_coder(encoder, samples, count, error, [=] { return encoder->coder.put({samples, count}); });
}

huefax_status huefax_t43_encoder_finish(huefax_t43_encoder* encoder, huefax_error* error) {
  return with_coder(encoder, nullptr, 0, error, [=] { return encoder->coder.finish(); });
}

const uint8_t* huefax_t43_encoder_take(huefax_t43_encoder* encoder, size_t* size) {
  OctetView ready;
  attempt(encoder != nullptr && size != nullptr, [&] { ready = encoder->taken = encoder->coder.take(); });
  if (size != nullptr) {
    *size = ready.size();
  }
  return ready.empty() ? nullptr : ready.data();
}

void huefax_t43_encoder_free(huefax_t43_encoder* encoder) { delete encoder; }

huefax_status huefax_t43_decoder_create(const huefax_codec_options* options, huefax_t43_decoder** decoder,
                                        huefax_error* error) {
  return created(decoder, error, [=](Warnings&) -> Result<huefax_t43_decoder> {
    const Result<huefax_codec_options> ours = read_codec_options(options, HUEFAX_CODING_T43);
    if (!ours) {
      return ours.error();
    }
    return huefax_t43_decoder{t43::Decoder(limits_with(ours->max_page_memory))};
  });
}

huefax_status huefax_t43_decoder_feed(huefax_t43_decoder* decoder, const void* data, size_t size,
                                      huefax_error* error) {
  return with_coder(decoder, data, size, error, [=] { return decoder->coder.feed(view_of(data, size)); });
}

huefax_status huefax_t43_decoder_finish(huefax_t43_decoder* decoder, huefax_error* error) {
  return with_coder(decoder, nullptr, 0, error, [=] { return decoder->coder.finish(); });
}

huefax_status huefax_t43_decoder_header(huefax_t43_decoder* decoder, huefax_t43_header* header) {
  const bool sound = decoder != nullptr && stated_size(header, alignof(huefax_t43_header));
  if (sound && !decoder->coder.outline()) {
    return HUEFAX_ERROR_TRUNCATED;
  }
  return attempt(sound, [=] { write_sized(header, header_of(*decoder->coder.outline(), decoder->palette)); });
}

uint32_t huefax_t43_decoder_rows_ready(const huefax_t43_decoder* decoder) {
  return decoder == nullptr ? 0 : decoder->coder.rows_ready();
}

huefax_status huefax_t43_decoder_read(huefax_t43_decoder* decoder, uint16_t* samples, size_t count,
                                      huefax_error* error) {
  const std::span<std::uint16_t> rows(samples, samples == nullptr ? 0 : count);
  return with_coder(decoder, samples, count, error, [=] { return decoder->coder.read(rows); });
}

void huefax_t43_decoder_free(huefax_t43_decoder* decoder) { delete decoder; }

#include "capi/codecs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "capi/pages.hpp"
#include "capi/settings.hpp"
#include "page/coder.hpp"
#include "t4/jpeg.hpp"
#include "t4/run_decoder.hpp"
#include "t4/run_encoder.hpp"
#include "t4/t85.hpp"
#include "t42/code_space.hpp"
#include "t88/decode/decoder.hpp"
#include "t88/encode/encoder.hpp"

namespace huefax::capi {
namespace {

using page::Page;
using t4::Coding;

t4::BitOrder bit_order(const huefax_codec_options& options) {
  return (options.flags & HUEFAX_CODEC_MSB_FIRST) != 0 ? t4::BitOrder::msb_first : t4::BitOrder::lsb_first;
}

// A header has room only for square pixels, at a few resolutions.
int stated_dpi(Density density, double lowest, Warnings& warnings) {
  if (!density.known()) {
    return 200;
  }
  const double dpi = std::clamp(100 * std::round(density.x / 100), lowest, 400.0);
  if (std::max(std::abs(density.x - dpi), std::abs(density.y - dpi)) > 0.03 * dpi) {
    warnings.push_back(fmt::format("{} x {} dpi is recorded as {}", density.x, density.y, dpi));
  }
  return static_cast<int>(dpi);
}

void warn_of_clipping(std::uint64_t pixels, Warnings& warnings) {
  if (pixels > 0) {
    warnings.push_back(fmt::format("{} pixels lay outside the gamut range, and were clipped", pixels));
  }
}

Result<Octets> encode_tones(const Raster& raster, const huefax_codec_options& options, Warnings& warnings) {
  t43::PlanOptions wanted{.illuminant = stated_illuminant(options.illuminant),
                          .gamut = stated_gamut(options.gamut)};
  const t42::CodeSpace space{.gamut = wanted.gamut.value_or(t42::Gamut{}),
                             .illuminant = wanted.illuminant.value_or(t42::Illuminant{})};
  if (const Status sound = space.check(); !sound) {
    return sound.error();
  }
  if (options.coding == HUEFAX_CODING_T43) {
    if (options.t43_bits != 0) {
      wanted.bits.emplace().fill(static_cast<std::uint8_t>(options.t43_bits));
    }
    auto plan = t43::plan_page(raster, stated_dpi(raster.density(), 200, warnings), wanted, t43::all_features,
                               {}, limits_with(options.max_page_memory));
    warn_of_clipping(plan ? plan->clipped_pixels : 0, warnings);
    return plan ? Result<Octets>(std::move(plan->entity)) : plan.error();
  }
  t4::JpegEncoding encoding{{.dpi = static_cast<std::uint16_t>(stated_dpi(raster.density(), 100, warnings)),
                             .colour = channel_count(raster.format()) == 3}};
  encoding.header.gamut = wanted.gamut;
  encoding.header.illuminant = wanted.illuminant;
  encoding.quality = options.jpeg_quality != 0 ? options.jpeg_quality : encoding.quality;
  auto jpeg = t4::encode_jpeg(raster, encoding);
  warn_of_clipping(jpeg ? jpeg->clipping.pixels : 0, warnings);
  return jpeg ? Result<Octets>(std::move(jpeg->octets)) : jpeg.error();
}

Result<Page> decode_run_coding(OctetView data, const huefax_codec_options& options, const Limits& limits,
                               Warnings& warnings) {
  t4::RunDecoding decoding{.coding = *coding_of(options.coding), .order = bit_order(options)};
  decoding.width = options.width != 0 ? options.width : decoding.width;
  decoding.height = options.height != 0 ? std::optional(options.height) : std::nullopt;
  auto runs = t4::decode_runs(data, decoding, limits);
  if (!runs) {
    return runs.error();
  }
  if (!runs->report.end_marker && !decoding.height && (options.flags & HUEFAX_CODEC_NO_END_MARKER) == 0) {
    warnings.emplace_back("the data has no end marker, so rows may be missing");
  }
  return Page{std::move(runs->raster), RowDamage{runs->report.bad_rows, runs->report.longest_bad_run}};
}

Result<Page> decode_jbig2_file(OctetView data, std::uint32_t index, const Limits& limits,
                               Warnings& warnings) {
  auto file = t88::FileDecoder::open(data, limits);
  auto page = file ? file->decode_page(index) : file.error();
  if (!page) {
    return page.error();
  }
  warnings = std::move(page->tolerated);
  return Page(std::move(page->raster));
}

Result<Page> decode(OctetView data, const huefax_codec_options& options, Warnings& warnings) {
  const Coding coding = *coding_of(options.coding);
  const Limits limits = limits_with(options.max_page_memory);
  if (t4::is_run_coding(coding)) {
    return decode_run_coding(data, options, limits, warnings);
  }
  if (coding == Coding::jbig2) {
    return decode_jbig2_file(data, options.page_index, limits, warnings);
  }
  Result<Page> page =
      page::decode_page(data, {.coding = coding, .resolution = t4::Resolution::r200x200}, limits);
  if (page && coding == Coding::t85) {
    page->edit_pixels().set_density({});  // in a call it would come from DCS
  }
  return page;
}

}  // namespace

Result<huefax_codec_options> read_codec_options(const huefax_codec_options* theirs,
                                                std::uint32_t implied_coding) {
  Result<huefax_codec_options> options = read_sized(theirs);
  if (options && options->coding == 0) {
    options->coding = implied_coding;
  }
  const Status sound =
      !options ? options.error()
               : first_failure({options->coding == 0 ? bad_argument("the options name no coding") : Status(),
                                check_one_coding("coding", options->coding),
                                check_bits("flags", options->flags, HUEFAX_CODEC_NO_END_MARKER),
                                implied_coding == 0 || options->coding == implied_coding
                                    ? Status()
                                    : bad_argument("the options name another coding"),
                                check_range("t43_bits", options->t43_bits, 2, 12),
                                check_range("jpeg_quality", options->jpeg_quality, 1, 100),
                                check_range("t89_profile", options->t89_profile, 1, t4::t89_profile_count)});
  return sound ? options : sound.error();
}

Result<Octets> encode(const Page& page, const huefax_codec_options& options, Warnings& warnings) {
  const Coding coding = *coding_of(options.coding);
  const Raster& raster = page.pixels();
  const bool recoded = options.gamut != nullptr || options.illuminant != 0 || options.t43_bits != 0;
  if (page.original && page.original->coding == coding && !recoded &&
      (coding != Coding::jpeg || options.jpeg_quality == 0)) {
    return page.original->octets;
  }
  if (!t4::is_bilevel(coding)) {
    return encode_tones(raster, options, warnings);
  }
  if (raster.format() != PixelFormat::bilevel) {
    return bad_argument(fmt::format("{} takes only a bilevel page", t4::name(coding)));
  }
  if (coding == Coding::jbig2) {
    const auto profile = options.t89_profile != 0 ? std::optional(options.t89_profile) : std::nullopt;
    auto file =
        t88::encode_file({&raster, 1}, {.profile = profile, .limits = limits_with(options.max_page_memory)});
    return file ? Result<Octets>(std::move(file->octets)) : file.error();
  }
  return coding == Coding::t85
             ? t4::encode_t85(raster)
             : t4::encode_runs(raster, {.coding = coding,
                                        .order = bit_order(options),
                                        .aligned_eols = (options.flags & HUEFAX_CODEC_ALIGNED_EOLS) != 0,
                                        .end_marker = (options.flags & HUEFAX_CODEC_NO_END_MARKER) == 0,
                                        .k = t4::mr_k(raster.density().y)});
}

}  // namespace huefax::capi

using namespace huefax;
using namespace huefax::capi;

huefax_status huefax_encode(const huefax_page* page, const huefax_codec_options* options, uint8_t** data,
                            size_t* size, huefax_error* error) {
  return handed_over(data, size, error, [=](Warnings& warnings) {
    const auto ours = page == nullptr ? null_argument("page") : read_codec_options(options);
    return ours ? encode(*page->page, *ours, warnings) : ours.error();
  });
}

void huefax_data_free(uint8_t* data) { delete[] data; }  // NOLINT(readability-non-const-parameter)

huefax_status huefax_decode(const void* data, size_t size, const huefax_codec_options* options,
                            huefax_page** page, huefax_error* error) {
  return created(page, error, [=](Warnings& warnings) -> Result<huefax_page> {
    const auto ours = data == nullptr && size > 0 ? null_argument("data") : read_codec_options(options);
    auto decoded = ours ? decode(view_of(data, size), *ours, warnings) : ours.error();
    if (!decoded) {
      return decoded.error();
    }
    if (decoded->damage.bad_rows > 0) {
      warnings.push_back(fmt::format("{} rows are damaged or missing", decoded->damage.bad_rows));
    }
    return huefax_page(std::move(*decoded));
  });
}

// The input is a fax JPEG stream, or else a mode, a width and a height ahead of MH, MR or MMR.
#include "t4/jpeg.hpp"
#include "t4/row_fill.hpp"
#include "t4/run_decoder.hpp"
#include "t4/run_encoder.hpp"
#include "t4/run_page.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint8_t msb_first_mode = 4;
constexpr std::uint32_t width_step = 13;

void run_jpeg(OctetView stream) {
  static_cast<void>(t4::is_fax_jpeg(stream));
  const Result<t4::JpegOutline> outline = t4::outline_jpeg(stream);
  check(!outline || outline->size <= stream.size(), "the outline lies within the stream");
  const Result<t4::DecodedJpeg> decoded = t4::decode_jpeg(stream, small_limits(1 << 14));
  check(!decoded || (outline && decoded->raster.width() == outline->width), "the page has the stated width");
}

void check_streamed_runs(OctetView data, const t4::RunDecoding& decoding, const t4::DecodedRuns& whole) {
  Octets rows;
  const std::size_t row_size = whole.raster.row_octets();
  t4::RunDecoder decoder = must(t4::RunDecoder::create(decoding, [&] {
    rows.resize(rows.size() + row_size);
    return Result(std::span(rows).last(row_size));
  }));
  for (const OctetView chunk : chunks_of(data)) {
    must(decoder.feed(chunk));
  }
  check(must(decoder.finish()).bad_rows == whole.report.bad_rows, "chunks give the same damage");
  check(as_text(rows) == as_text(whole.raster.octets()), "chunks give the same rows");
}

void run_runs(OctetView input) {
  const std::uint8_t mode = take_octet(input);
  t4::RunDecoding decoding{
      .coding = static_cast<t4::Coding>(mode % 4 % 3),
      .order = (mode & msb_first_mode) != 0 ? t4::BitOrder::msb_first : t4::BitOrder::lsb_first,
      .width = 1 + width_step * take_octet(input)};
  if (const std::uint8_t height = take_octet(input); height > 0) {
    decoding.height = height;
  }
  const Limits limits = small_limits(1 << 15);
  if (decoding.coding != t4::Coding::mmr) {
    static_cast<void>(t4::measure_width(input, decoding.coding, limits));
    t4::fill_rows(input, decoding.coding == t4::Coding::mr, 96);
  }
  const Result<t4::DecodedRuns> whole = t4::decode_runs(input, decoding, limits);
  if (!whole) {
    return;
  }
  check(whole->report.end_marker || whole->report.octets_used <= input.size(),
        "good rows lie within the data");
  check(whole->raster.height() == decoding.height.value_or(whole->report.rows), "the height is as stated");
  check_streamed_runs(input, decoding, *whole);
  const t4::RunPage::Strip strip{input, decoding};
  if (const std::optional<t4::RunPage> page = t4::RunPage::read({&strip, 1}, {}, limits)) {
    const t4::RunEncoding mmr{t4::Coding::mmr};
    check(whole->report.bad_rows == 0 && page->encode(mmr) == must(t4::encode_runs(whole->raster, mmr)),
          "a page held as runs has the octets of its pixels");
  }
  const Octets again = must(t4::encode_runs(whole->raster, {decoding.coding, decoding.order}));
  check(must(t4::decode_runs(again, decoding)).raster.same_pixels(whole->raster),
        "a page survives being coded again");
}

}  // namespace

void run_t4(OctetView input) { as_text(input).starts_with("\xFF\xD8") ? run_jpeg(input) : run_runs(input); }

Seeds t4_seeds() {
  Seeds seeds;
  for (const t4::Coding coding : {t4::Coding::mh, t4::Coding::mr, t4::Coding::mmr}) {
    const auto mode = static_cast<std::uint8_t>(coding);
    const auto page = [](std::uint32_t steps) {
      return made_picture(PixelFormat::bilevel, 1 + width_step * steps, 9);
    };
    seeds.push_back(joined({mode, 5, 0}, must(t4::encode_runs(page(5), {coding}))));
    seeds.push_back(joined({static_cast<std::uint8_t>(mode | msb_first_mode), 250, 9},
                           must(t4::encode_runs(page(250), {coding, t4::BitOrder::msb_first, true, false}))));
  }
  const Raster picture = made_picture(PixelFormat::rgb8, 20, 18);
  for (const t4::JpegEncoding& encoding :
       std::vector<t4::JpegEncoding>{{},
                                     {.header = {.colour = false}, .height_in_dnl = true},
                                     {.header = {.subsampled = false,
                                                .gamut = t42::full_gamut,
                                                .illuminant = t42::colour_temperature(7500)}}}) {
    seeds.push_back(must(t4::encode_jpeg(picture, encoding)).octets);
  }
  return seeds;
}

}  // namespace huefax::fuzz

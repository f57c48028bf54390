#include <algorithm>

#include "t4/t85.hpp"
#include "t82/codec.hpp"
#include "t82/decoder.hpp"
#include "t82/encoder.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

// Reads rows as soon as they are ready.
Result<std::vector<Octets>> stream_bie(OctetView bie, const Limits& limits) {
  t82::Decoder decoder(limits);
  std::vector<Octets> planes;
  const auto read_ready = [&] {
    if (decoder.rows_ready() == 0) {
      return Status();
    }
    const t82::Header& header = *decoder.parser().header();
    const std::size_t count = decoder.rows_ready() * t82::row_octets(header.width);
    planes.resize(header.planes);
    std::vector<std::span<std::uint8_t>> rows;
    for (Octets& plane : planes) {
      plane.resize(plane.size() + count);
      rows.push_back(std::span(plane).last(count));
    }
    return decoder.read(rows);
  };
  for (const OctetView chunk : chunks_of(bie)) {
    const Result<std::size_t> fed = decoder.feed(chunk);
    if (const Status read = read_ready(); !fed || !read) {
      return fed ? read.error() : fed.error();
    }
  }
  const Status finished = decoder.finish();
  const Status read = finished ? read_ready() : finished;
  return read ? Result(std::move(planes)) : read.error();
}

// It ends above its stated height, and moves its AT pixel on the way.
Octets bie_with_markers(const Raster& page) {
  t82::Encoder encoder = must(t82::Encoder::create(
      page.width(), 500, 1, {.stripe_rows = 5, .max_at_offset = 20, .variable_length = true}));
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    const OctetView row = page.row(y);
    must(y % 7 == 3 ? encoder.move_at(0, static_cast<std::uint8_t>(y + 1)) : Status());
    must(encoder.put({&row, 1}));
  }
  must(encoder.finish());
  return encoder.take();
}

}  // namespace

void run_t82(OctetView input) {
  const Limits limits = small_limits(4096);
  const Result<std::vector<Raster>> whole = t82::decode_planes(input, limits);
  const Result<std::vector<Octets>> streamed = stream_bie(input, limits);
  const Result<t4::DecodedT85> page = t4::decode_t85(input, limits);
  check(whole.ok() == streamed.ok(), "a BIE in chunks fares as it does whole");
  if (!whole) {
    return;
  }
  for (std::size_t plane = 0; plane < whole->size(); ++plane) {
    check(as_text((*whole)[plane].octets()) == as_text(streamed->at(plane)), "chunks give the same rows");
  }
  const Raster& first = whole->front();
  check(!page || page->raster.same_pixels(first), "T.85 gives the same rows");
  const Octets again = must(t82::encode(first, {.two_line_template = input.size() % 2 == 0}));
  check(must(t82::decode(again)).same_pixels(first), "a plane survives being coded again");
}

Seeds t82_seeds() {
  const Raster page = made_picture(PixelFormat::bilevel, 77, 18);
  const std::vector<OctetView> planes(3, page.octets());
  using enum t82::Order;
  return {must(t82::encode(page)),
          must(t82::encode(made_picture(PixelFormat::bilevel, 700, 6), {.at_offsets = {100}})),
          must(t82::encode(page, {.stripe_rows = 4, .two_line_template = true, .at_offsets = {8}})),
          must(t82::encode(page, {.typical_prediction = false, .reset_stripes = true, .comment = {1, 2}})),
          must(t82::encode_planes(planes, page.width(), {.order = plane_interleave, .stripe_rows = 8})),
          must(t82::encode_planes(planes, page.width(), {.order = stripe_interleave, .stripe_rows = 8})),
          bie_with_markers(page)};
}

}  // namespace huefax::fuzz

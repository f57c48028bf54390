#include "t88/decode/bitmap_decoder.hpp"

#include <fmt/format.h>

#include "t4/row_codec.hpp"
#include "t88/decode/pixel_decoder.hpp"

namespace huefax::t88::decoding {
namespace {

template <std::size_t number>
struct GenericLayout {
  static constexpr TemplateShape shape = template_shapes[number];
  static constexpr Strand current{shape.current, 0};
  static constexpr std::array<Strand, 2> strands{
      {{shape.above, shape.current.size()}, {shape.above2, shape.current.size() + shape.above.size()}}};
};

// As in RefinementTemplate::pixels(): the reference's rows from the lowest, then the row above.
struct WideRefinementLayout {
  static constexpr Strand current{{-1, -1}, 9};
  static constexpr std::array<Strand, 4> strands{{{{-1, 1}, 0}, {{-1, 1}, 3}, {{-1, 1}, 6}, {{-1, 1}, 10}}};
};
struct NarrowRefinementLayout {
  static constexpr Strand current{{-1, -1}, 6};
  static constexpr std::array<Strand, 4> strands{{{{0, 1}, 0}, {{-1, 1}, 2}, {{0, 0}, 5}, {{-1, 1}, 7}}};
};
constexpr int reference_at_bit = 8;
constexpr int decoded_at_bit = 12;

template <typename Layout>
auto row_decoder(const Irregularities& extras) {
  return extras.any() ? RowDecoder<Layout, true>::decode : RowDecoder<Layout, false>::decode;
}

auto generic_row_decoder(int number, const Irregularities& extras) {
  constexpr std::array choices{row_decoder<GenericLayout<0>>, row_decoder<GenericLayout<1>>,
                               row_decoder<GenericLayout<2>>, row_decoder<GenericLayout<3>>};
  return choices.at(number)(extras);
}

// Each AT pixel that has moved adds about a quarter to a pixel's time.
Status pay_for_pixels(const Bitmap& bitmap, const Irregularities& extras, Budget& budget) {
  const std::uint64_t steps_a_pixel = 1 + std::popcount(extras.moved_bits) / 4;
  return budget.spend(bitmap.height(), Budget::row_steps + bitmap.width() * steps_a_pixel);
}

}  // namespace

Status decode_generic(const GenericCoding& coding, MqDecoder& coder, Contexts& contexts, Bitmap& bitmap,
                      Budget& budget) {
  const GenericTemplate& pixels = coding.pixels;
  const GenericTemplate nominal = GenericTemplate::nominal(pixels.number, pixels.extended);
  Irregularities extras;
  extras.skip = coding.skip;
  for (std::size_t index = 0; index < pixels.at_count(); ++index) {
    const Offset place = pixels.at.at(index);
    if (index == 0 && coding.pattern_width != 0) {
      extras.move(pixels.at_bit(index), {&bitmap, -coding.pattern_width, 0}, bitmap);
    } else if (place != nominal.at.at(index)) {
      extras.move(pixels.at_bit(index), {&bitmap, place.x, place.y}, bitmap);
    }
  }
  if (Status paid = pay_for_pixels(bitmap, extras, budget); !paid) {
    return paid;
  }
  contexts.resize(std::size_t{1} << pixels.size());
  const auto decode_row = generic_row_decoder(pixels.number, extras);
  const std::array<Source, 2> above{{{&bitmap, 0, -1}, {&bitmap, 0, -2}}};
  bool typical = false;  // LTP
  for (std::uint32_t y = 0; y < bitmap.height(); ++y) {
    if (coding.typical_prediction) {
      typical = typical != (coder.decode(contexts[pixels.shape().typical_context]) != 0);
    }
    if (!typical) {
      decode_row(coder, contexts.data(), above, extras, bitmap, y);
    } else if (y > 0) {
      std::ranges::copy(bitmap.row(y - 1), bitmap.row(y).begin());
    }
  }
  return {};
}

Status decode_refinement(const RefinementCoding& coding, MqDecoder& coder, Contexts& contexts, Bitmap& bitmap,
                         Budget& budget) {
  const RefinementTemplate& pixels = coding.pixels;
  const auto in_reference = [&](int x, int y) {
    return Source{coding.reference, x - coding.dx, y - coding.dy};
  };
  Irregularities extras;
  if (!pixels.is_nominal()) {
    extras.move(decoded_at_bit, {&bitmap, pixels.at[0].x, pixels.at[0].y}, bitmap);
    extras.move(reference_at_bit, in_reference(pixels.at[1].x, pixels.at[1].y), bitmap);
  }
  if (Status paid = pay_for_pixels(bitmap, extras, budget); !paid) {
    return paid;
  }
  contexts.resize(std::size_t{1} << pixels.size());
  const std::array<Source, 4> sources{
      {in_reference(0, 1), in_reference(0, 0), in_reference(0, -1), {&bitmap, 0, -1}}};
  for (std::uint32_t y = 0; y < bitmap.height(); ++y) {
    if (coding.typical_prediction) {
      extras.predicts = extras.predicts != (coder.decode(contexts[pixels.typical_context()]) != 0);
    }
    const auto decode_row = pixels.number == 0 ? row_decoder<WideRefinementLayout>(extras)
                                               : row_decoder<NarrowRefinementLayout>(extras);
    decode_row(coder, contexts.data(), sources, extras, bitmap, y);
  }
  return {};
}

MmrDecoder::MmrDecoder(OctetView data)
    : data_(data.size() + t4::BitReader::padding), bit_count_(8 * data.size()) {
  std::ranges::transform(data, data_.begin(), reverse_bits);
}

Status MmrDecoder::decode(Bitmap& bitmap, Budget& budget) {
  const std::uint32_t width = bitmap.width();
  if (Status room = budget.has_room(width, 2 * sizeof(int) + 1); !room) {
    return room;
  }
  // Changes cost data, so only the clearing and painting of rows can be had for nothing.
  if (Status paid = budget.spend(bitmap.height() + std::uint64_t{8}, Budget::row_steps + width / 8); !paid) {
    return paid;
  }
  t4::BitReader reader(data_.data(), position_);
  t4::Changes row(width);
  t4::Changes above(width);
  Octets packed((std::size_t{width} + 7) / 8);
  for (std::uint32_t y = 0; y < bitmap.height() && width != 0; ++y) {
    const bool whole = t4::read_row_2d(reader, row, above) == row.width();
    if (reader.position() > bit_count_ || (!whole && reader.position() + 8 > bit_count_)) {
      return corrupt(fmt::format("the MMR data ends in row {} of {}", y + 1, bitmap.height()));
    }
    if (!whole) {
      return corrupt(fmt::format("the MMR data has a bad code word in row {} of {}", y + 1, bitmap.height()));
    }
    if (row.size() != 0) {
      row.paint(packed);
      bitmap.load_row(y, packed);
    }
    std::swap(row, above);
  }
  constexpr unsigned eofb = 0x800800;
  constexpr unsigned eofb_bits = 24;
  reader.refill();
  position_ = (reader.position() + (reader.peek(eofb_bits) == eofb ? eofb_bits : 0) + 7) / 8 * 8;
  return {};
}

}  // namespace huefax::t88::decoding

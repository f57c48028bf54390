#include "t88/decode/halftone_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t4/bit_stream.hpp"
#include "t88/decode/bitmap_decoder.hpp"

namespace huefax::t88::decoding {
namespace {

// Where the patterns of one row of the grid go (6.6.5.2).
class GridRow {
 public:
  GridRow(const HalftoneRegionHeader& header, std::int64_t row)
      : x_(header.grid_x + row * header.vector_y),
        y_(header.grid_y + row * header.vector_x),
        step_x_(header.vector_x),
        step_y_(header.vector_y) {}

  std::int64_t x(std::int64_t column) const { return (x_ + column * step_x_) >> 8; }
  std::int64_t y(std::int64_t column) const { return (y_ - column * step_y_) >> 8; }

 private:
  std::int64_t x_;
  std::int64_t y_;
  std::int64_t step_x_;
  std::int64_t step_y_;
};

// 6.6.5.1.
void mark_skipped(const HalftoneRegionHeader& header, const Bitmap& pattern, Bitmap& skip) {
  for (std::uint32_t row = 0; row < skip.height(); ++row) {
    const GridRow grid(header, row);
    for (std::uint32_t column = 0; column < skip.width(); ++column) {
      const std::int64_t x = grid.x(column);
      const std::int64_t y = grid.y(column);
      if (x + pattern.width() <= 0 || x >= header.region.width || y + pattern.height() <= 0 ||
          y >= header.region.height) {
        skip.set_pixel(column, row);
      }
    }
  }
}

// C.5. The most significant plane comes first.
Result<std::vector<Bitmap>> decode_grey_planes(const HalftoneRegionHeader& header, int count,
                                               const Bitmap* skip, OctetView data, Budget& budget) {
  MmrDecoder mmr(header.mmr ? data : OctetView{});
  MqDecoder coder(data);
  Contexts contexts;
  const GenericCoding coding{GenericTemplate::nominal(header.template_number), false, skip};
  std::vector<Bitmap> planes;
  for (int index = 0; index < count; ++index) {
    Result<Bitmap> plane = budget.held_bitmap(header.grid_width, header.grid_height);
    if (!plane) {
      return plane.error();
    }
    const Status decoded =
        header.mmr ? mmr.decode(*plane, budget) : decode_generic(coding, coder, contexts, *plane, budget);
    if (!decoded) {
      return decoded.error();
    }
    if (!planes.empty()) {
      plane->draw(planes.back(), 0, 0, Combination::bit_xor);
    }
    planes.push_back(std::move(*plane));
  }
  return planes;
}

// An octet's bits, from the top one, each in an octet of its own, from the lowest.
constexpr auto spread_bits = [] {
  std::array<std::uint64_t, 256> table{};
  for (std::size_t octet = 0; octet < table.size(); ++octet) {
    for (std::size_t bit = 0; bit < 8; ++bit) {
      table.at(octet) |= std::uint64_t{octet >> (7 - bit) & 1} << 8 * bit;
    }
  }
  return table;
}();

// The values under one word of the planes, eight cells and eight planes at a time.
std::array<std::uint32_t, 64> grey_values(const std::vector<Bitmap>& planes, std::size_t word) {
  std::array<std::uint32_t, 64> values{};
  for (std::size_t first = 0; first < planes.size(); first += 8) {
    const std::size_t count = std::min<std::size_t>(8, planes.size() - first);
    std::array<std::uint64_t, 8> groups{};
    for (const Bitmap& plane : std::span(planes).subspan(first, count)) {
      const std::uint64_t bits = plane.words()[word];
      for (std::size_t group = 0; group < groups.size(); ++group) {
        groups[group] = 2 * groups[group] + spread_bits[bits >> (56 - 8 * group) & 0xFF];
      }
    }
    std::array<std::uint8_t, 64> octets{};
    for (std::size_t group = 0; group < groups.size(); ++group) {
      t4::store_word<std::endian::little>(&octets[8 * group], groups[group]);
    }
    for (std::size_t cell = 0; cell < values.size(); ++cell) {
      values[cell] = values[cell] << count | octets[cell];
    }
  }
  return values;
}

// Bitmap::draw() for the usual case, in which setting out would take longer than drawing: the pattern
// falls in one column of words, or wholly outside. Returns whether it was so.
inline bool or_small_pattern(const Bitmap& pattern, std::int64_t x, std::int64_t y, Bitmap& region) {
  const std::int64_t width = pattern.width();
  if (x < 0 || y < 0 || x + width > region.width() || y + pattern.height() > region.height()) {
    return x >= region.width() || y >= region.height() || x + width <= 0 || y + pattern.height() <= 0;
  }
  const std::size_t stride = region.row_words();
  const unsigned shift = x & 63;
  std::uint64_t* to = region.words().data() + y * stride + (x >> 6);
  if (shift + width <= 64) {
    for (const std::uint64_t pixels : pattern.words()) {
      *to |= pixels >> shift;
      to += stride;
    }
    return true;
  }
  return false;
}

// 6.6.5.2.
Status render_patterns(const HalftoneRegionHeader& header, const std::vector<Bitmap>& patterns,
                       const std::vector<Bitmap>& planes, Bitmap& region) {
  const std::size_t row_words = Bitmap::words_for(header.grid_width);
  const std::span<const Bitmap> by_grey = patterns;
  const bool uses_or = header.combination == Combination::bit_or;
  for (std::uint32_t row = 0; row < header.grid_height; ++row) {
    const GridRow grid(header, row);
    for (std::size_t word = 0; word < row_words; ++word) {
      const std::array<std::uint32_t, 64> values = grey_values(planes, row * row_words + word);
      const auto first = static_cast<std::int64_t>(64 * word);
      const std::int64_t count = std::min<std::int64_t>(64, header.grid_width - first);
      for (std::int64_t cell = 0; cell < count; ++cell) {
        if (values[cell] >= by_grey.size()) {
          return corrupt(fmt::format("grey value {} has no pattern among {}", values[cell], by_grey.size()));
        }
        const std::int64_t x = grid.x(first + cell);
        const std::int64_t y = grid.y(first + cell);
        if (!uses_or || !or_small_pattern(by_grey[values[cell]], x, y, region)) {
          region.draw(by_grey[values[cell]], x, y, header.combination);
        }
      }
    }
  }
  return {};
}

}  // namespace

Result<PatternDictionary> decode_patterns(const PatternDictionaryHeader& header, OctetView data,
                                          Budget& budget) {
  const std::int64_t count = std::int64_t{header.grey_max} + 1;
  const std::uint64_t words = Bitmap::words_for(header.width) * header.height;
  Status status = budget.hold(count, Budget::symbol_overhead + words * sizeof(std::uint64_t));
  if (status) {
    status = budget.spend(count, Budget::number_steps + words);
  }
  Result<Bitmap> collective =
      status ? budget.passing_bitmap(count * header.width, header.height) : status.error();
  if (!collective) {
    return collective.error().within(fmt::format("{} patterns", count));
  }
  if (header.mmr) {
    status = MmrDecoder(data).decode(*collective, budget);
  } else {
    MqDecoder coder(data);
    Contexts contexts;
    const GenericCoding coding{GenericTemplate::nominal(header.template_number), false, nullptr,
                               header.width};
    status = decode_generic(coding, coder, contexts, *collective, budget);
  }
  if (!status) {
    return status.error();
  }
  PatternDictionary dictionary;
  dictionary.patterns.reserve(count);
  for (std::int64_t grey = 0; grey < count; ++grey) {
    dictionary.patterns.push_back(collective->crop(grey * header.width, 0, header.width, header.height));
  }
  return dictionary;
}

Status decode_halftone(const HalftoneRegionHeader& header, const PatternDictionary& dictionary,
                       OctetView data, Bitmap& region, Budget& budget) {
  const Bitmap& pattern = dictionary.patterns.front();
  const std::uint64_t row_steps = Budget::number_steps + header.grid_width * Budget::steps_to_draw(pattern);
  if (Status paid = budget.spend(header.grid_height, row_steps); !paid) {
    return paid.error().within(fmt::format("a grid of {} x {}", header.grid_width, header.grid_height));
  }
  Result<Bitmap> skip = header.skips ? budget.held_bitmap(header.grid_width, header.grid_height) : Bitmap();
  if (!skip) {
    return skip.error();
  }
  mark_skipped(header, pattern, *skip);
  const Result<std::vector<Bitmap>> planes = decode_grey_planes(
      header, bits_to_number(dictionary.patterns.size()), header.skips ? &*skip : nullptr, data, budget);
  return planes ? render_patterns(header, dictionary.patterns, *planes, region) : planes.error();
}

}  // namespace huefax::t88::decoding

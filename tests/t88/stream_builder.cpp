#include "tests/t88/stream_builder.hpp"

#include <map>
#include <stdexcept>
#include <utility>

#include "t88/encode/generic_encoder.hpp"
#include "t88/encode/mq_encoder.hpp"
#include "t88/huffman_tables.hpp"

namespace huefax::test::jbig2 {
namespace {

using Number = std::optional<std::int64_t>;

// Numbers and bitmaps, in either coding.
class DataWriter {
 public:
  explicit DataWriter(bool huffman) : huffman_(huffman) {}

  void bits(std::uint64_t value, unsigned count) {
    while (count-- > 0) {
      octets_.resize(bit_count_ / 8 + 1);
      octets_.back() |= static_cast<std::uint8_t>((value >> count & 1) << (7 - bit_count_++ % 8));
    }
  }
  void octets(OctetView more) {
    append(octets_, more);
    bit_count_ = 8 * octets_.size();
  }

  // The key names the contexts, and the table is one of Annex B.
  void number(char key, int table, Number value) {
    if (huffman_) {
      huffman_number(t88::standard_table(table), value);
    } else if (value) {
      coder_.put_integer(number_contexts_[key], *value);
    } else {
      coder_.put_out_of_band(number_contexts_[key]);
    }
  }
  void first_symbol_id(int id_bits) {
    id_contexts_.resize(std::size_t{1} << id_bits);
    coder_.put_symbol_id(id_contexts_, 0);
  }

  // 6.2.5.7.
  void generic(const t88::GenericTemplate& pixels, bool predicts, const Bitmap& bitmap) {
    const std::array<t88::Offset, 16> places = pixels.pixels();
    const int size = pixels.size();
    bool typical = false;
    for (std::int64_t y = 0; y < bitmap.height(); ++y) {
      if (predicts) {
        const bool repeats = bitmap.crop(0, y, bitmap.width(), 1) == bitmap.crop(0, y - 1, bitmap.width(), 1);
        coder_.put(contexts_[pixels.shape().typical_context],
                   repeats != std::exchange(typical, repeats) ? 1 : 0);
      }
      for (std::int64_t x = 0; x < bitmap.width() && !typical; ++x) {
        unsigned context = 0;
        for (int bit = 0; bit < size; ++bit) {
          context |= (bitmap.pixel(x + places[bit].x, y + places[bit].y) ? 1U : 0U) << bit;
        }
        coder_.put(contexts_[context], bitmap.pixel(x, y) ? 1 : 0);
      }
    }
  }

  // 6.3.5.6.
  void refinement(const t88::RefinementTemplate& pixels, bool predicts, const Bitmap& bitmap,
                  const Bitmap& reference) {
    bool typical = false;
    for (std::int64_t y = 0; y < bitmap.height(); ++y) {
      bool holds = predicts;
      for (std::int64_t x = 0; x < bitmap.width() && holds; ++x) {
        holds = !is_plain_around(reference, x, y) || reference.pixel(x, y) == bitmap.pixel(x, y);
      }
      if (predicts) {
        coder_.put(contexts_[pixels.typical_context()], holds != std::exchange(typical, holds) ? 1 : 0);
      }
      for (std::int64_t x = 0; x < bitmap.width(); ++x) {
        if (!typical || !is_plain_around(reference, x, y)) {
          coder_.put(contexts_[refinement_context(pixels, bitmap, reference, x, y)],
                     bitmap.pixel(x, y) ? 1 : 0);
        }
      }
    }
  }

  Octets finish() {
    if (!huffman_) {
      coder_.finish(octets_);
    }
    return octets_;
  }

 private:
  static bool is_plain_around(const Bitmap& bitmap, std::int64_t x, std::int64_t y) {
    int black = 0;
    for (int at = 0; at < 9; ++at) {
      black += bitmap.pixel(x + at % 3 - 1, y + at / 3 - 1) ? 1 : 0;
    }
    return black % 9 == 0;
  }

  static unsigned refinement_context(const t88::RefinementTemplate& pixels, const Bitmap& bitmap,
                                     const Bitmap& reference, std::int64_t x, std::int64_t y) {
    const std::array<t88::RefinementPixel, 13> places = pixels.pixels();
    unsigned context = 0;
    for (int bit = 0; bit < pixels.size(); ++bit) {
      const auto& [in_reference, offset] = places[bit];
      context |= ((in_reference ? reference : bitmap).pixel(x + offset.x, y + offset.y) ? 1U : 0U) << bit;
    }
    return context;
  }

  void huffman_number(std::span<const t88::HuffmanLine> lines, Number value) {
    std::vector<std::uint8_t> lengths(lines.size());
    std::ranges::transform(lines, lengths.begin(), &t88::HuffmanLine::prefix_length);
    const std::vector<std::uint32_t> codes = t88::assign_prefix_codes(lengths).value();
    for (std::size_t index = 0; index < lines.size(); ++index) {
      const t88::HuffmanLine& line = lines[index];
      const std::int64_t offset = value.value_or(0) - line.base;
      if (value ? line.kind == t88::HuffmanLine::Kind::upward && offset >> line.range_length == 0
                : line.kind == t88::HuffmanLine::Kind::out_of_band) {
        bits(codes[index], line.prefix_length);
        bits(offset, line.range_length);
        return;
      }
    }
    throw std::logic_error("the table cannot code the value");
  }

  bool huffman_;
  Octets octets_;
  std::size_t bit_count_ = 0;
  t88::MqEncoder coder_;
  std::map<char, t88::MqEncoder::IntegerContexts> number_contexts_;
  std::vector<t88::MqEncoder::Context> id_contexts_;
  std::vector<t88::MqEncoder::Context> contexts_ = std::vector<t88::MqEncoder::Context>(1 << 16);
};

Octets mmr_data(const Bitmap& bitmap) {
  Octets data;
  t88::append_mmr(data, bitmap, true);
  return data;
}

// 6.5.8.2, with each instance at the top left.
void put_aggregate(DataWriter& out, const t88::SymbolDictionaryHeader& header, Squares squares) {
  const int id_bits = t88::bits_to_number(1 + squares.count);
  out.number('n', 1, squares.aggregated);
  if (squares.aggregated == 1) {
    const Bitmap square(squares.side, squares.side, true);
    out.first_symbol_id(id_bits);
    out.number('x', 15, 0);
    out.number('y', 15, 0);
    out.refinement(header.refinement, false, square, square);
    return;
  }
  out.number('t', 11, 0);
  for (std::uint32_t instance = 0; instance < squares.aggregated; ++instance) {
    out.number('t', 11, 0);
    out.number('f', 6, 0);
    out.first_symbol_id(id_bits);
    out.number('r', 1, 0);
    out.number('s', 8, std::nullopt);
  }
}

}  // namespace

Bitmap blotches(std::uint32_t width, std::uint32_t height, std::mt19937& random) {
  Bitmap bitmap(width, height);
  const auto below = [&](std::uint32_t end) { return static_cast<std::uint32_t>(random() % end); };
  for (int count = 0; count < 10; ++count) {
    const bool speck = count >= 4;
    const Bitmap block(speck ? 1 : below(width), speck ? 1 : below(height), true);
    const std::int64_t x = below(width + 8);
    bitmap.draw(block, x - 8, below(height), t88::Combination::bit_xor);
  }
  return bitmap;
}

Octets generic_data(const t88::GenericRegionHeader& header, const Bitmap& bitmap) {
  if (header.mmr) {
    return header_and(header, mmr_data(bitmap));
  }
  DataWriter out(false);
  out.generic(header.pixels, header.typical_prediction, bitmap);
  return header_and(header, out.finish());
}

Octets refinement_data(const t88::RefinementRegionHeader& header, const Bitmap& bitmap,
                       const Bitmap& reference) {
  DataWriter out(false);
  out.refinement(header.pixels, header.typical_prediction, bitmap, reference);
  return header_and(header, out.finish());
}

Octets dictionary_data(t88::SymbolDictionaryHeader header, Squares squares) {
  header.new_count = header.exported_count = squares.count;
  DataWriter out(header.huffman);
  out.number('h', header.tables.height, squares.side);
  for (std::uint32_t symbol = 0; symbol < squares.count; ++symbol) {
    out.number('w', header.tables.width, symbol == 0 ? squares.side : 0);
    if (header.refines) {
      put_aggregate(out, header, squares);
    } else if (!header.huffman) {
      out.generic(header.pixels, false, Bitmap(squares.side, squares.side, true));
    }
  }
  out.number('w', header.tables.width, std::nullopt);
  if (header.huffman) {
    const Octets collective = mmr_data(Bitmap(squares.count * squares.side, squares.side, true));
    out.number('b', 1, collective.size());
    out.octets(collective);
  }
  out.number('e', 1, header.refines ? 1 : 0);
  out.number('e', 1, squares.count);
  return header_and(header, out.finish());
}

Octets text_data(const t88::TextRegionHeader& header) {
  DataWriter out(header.huffman);
  if (header.huffman) {
    // Run code 1 alone has a code, and gives the symbol one of one bit.
    for (std::size_t code = 0; code < t88::run_code_count; ++code) {
      out.bits(code == 1 ? 1 : 0, 4);
    }
    out.bits(0, 1);
    out.octets({});
  }
  out.number('t', header.tables.delta_t, 1);
  out.number('t', header.tables.delta_t, 1 + (8 >> header.log_strip_size));
  out.number('f', header.tables.first_s, 8);
  for (std::uint32_t left = header.instance_count; left > 0; --left) {
    if (header.huffman) {
      out.bits(0, header.log_strip_size + 1 + (header.refines ? 1 : 0));
    }
    if (!header.huffman && header.log_strip_size != 0) {
      out.number('i', 1, 0);
    }
    if (!header.huffman && header.refines) {
      out.number('r', 1, 0);
    }
    out.number('s', header.tables.delta_s, left > 1 ? Number(1) : std::nullopt);
  }
  return header_and(header, out.finish());
}

Octets pattern_data(const t88::PatternDictionaryHeader& header) {
  Bitmap collective((header.grey_max + 1) * header.width, header.height);
  collective.draw(Bitmap(header.width, header.height, true), 0, 0);
  if (header.mmr) {
    return header_and(header, mmr_data(collective));
  }
  DataWriter out(false);
  out.generic(t88::pattern_template(header.template_number, header.width), false, collective);
  return header_and(header, out.finish());
}

Octets halftone_data(const t88::HalftoneRegionHeader& header, int planes, std::uint32_t grey) {
  DataWriter out(header.mmr);
  while (planes-- > 0) {
    const Bitmap plane(header.grid_width, header.grid_height, ((grey ^ grey >> 1) >> planes & 1) != 0);
    if (header.mmr) {
      out.octets(mmr_data(plane));
    } else {
      out.generic(t88::GenericTemplate::nominal(header.template_number), false, plane);
    }
  }
  return header_and(header, out.finish());
}

Octets arithmetic_numbers(const std::vector<std::pair<char, Number>>& numbers) {
  DataWriter out(false);
  for (const auto& [key, value] : numbers) {
    out.number(key, 1, value);
  }
  return out.finish();
}

std::uint32_t StreamBuilder::add_to(std::uint32_t page, SegmentType type, OctetView data,
                                    References references) {
  const bool retained = type == SegmentType::symbol_dictionary || type == SegmentType::pattern_dictionary ||
                        type == SegmentType::code_table || is_intermediate(type);
  t88::write_segment(octets_, {next_number_, type, page, retained, std::move(references)}, data);
  return next_number_++;
}

std::uint32_t StreamBuilder::add(SegmentType type, OctetView data, References references) {
  return add_to(page_, type, data, std::move(references));
}

std::uint32_t StreamBuilder::add_global(SegmentType type, OctetView data, References references) {
  return add_to(0, type, data, std::move(references));
}

std::uint32_t StreamBuilder::begin_page(const t88::PageInfo& page) {
  ++page_;
  return add(SegmentType::page_information, header_and(page));
}

std::uint32_t StreamBuilder::add_generic(const t88::GenericRegionHeader& header, const Bitmap& bitmap) {
  return add(SegmentType::immediate_generic, generic_data(header, bitmap));
}

std::uint32_t StreamBuilder::end_stripe(std::uint32_t last_row) {
  Octets data;
  append_big_endian(data, last_row, 4);
  return add(SegmentType::end_of_stripe, data);
}

std::uint32_t StreamBuilder::end_page() { return add(SegmentType::end_of_page, {}); }

Octets StreamBuilder::file() const {
  return header_and(t88::FileHeader{.extended_templates = true, .page_count = page_}, octets_);
}

Octets StreamBuilder::take() { return std::exchange(octets_, {}); }

}  // namespace huefax::test::jbig2

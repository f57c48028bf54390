#include "t88/encode/symbols/dictionary_encoder.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "t88/encode/generic_encoder.hpp"
#include "t88/encode/huffman_encoder.hpp"

namespace huefax::t88 {
namespace {

using HeightClass = std::span<const Bitmap* const>;

std::vector<HeightClass> height_classes(std::span<const Bitmap* const> symbols) {
  std::vector<HeightClass> classes;
  while (!symbols.empty()) {
    const auto end = std::ranges::upper_bound(symbols, symbols.front()->height(), {}, &Bitmap::height);
    classes.push_back(symbols.first(end - symbols.begin()));
    symbols = symbols.subspan(classes.back().size());
  }
  return classes;
}

// 6.5.10: the lengths of the runs, the first of symbols that are not exported.
std::vector<std::int32_t> export_runs(const std::vector<bool>& exported) {
  std::vector<std::int32_t> runs{0};
  for (const bool flag : exported) {
    if (flag != (runs.size() % 2 == 0)) {
      runs.push_back(0);
    }
    ++runs.back();
  }
  return runs;
}

std::int32_t step_to(std::uint32_t& last, std::uint32_t next) {
  return static_cast<std::int32_t>(next - std::exchange(last, next));
}

void put_arithmetic_symbols(Octets& to, const std::vector<HeightClass>& classes,
                            const std::vector<std::int32_t>& exports, const GenericTemplate& pixels) {
  MqEncoder out;
  GenericEncoder bitmaps(out, pixels);
  MqEncoder::IntegerContexts heights{};
  MqEncoder::IntegerContexts widths{};
  MqEncoder::IntegerContexts runs{};
  std::uint32_t height = 0;
  for (const HeightClass symbols : classes) {
    out.put_integer(heights, step_to(height, symbols.front()->height()));
    std::uint32_t width = 0;
    for (const Bitmap* symbol : symbols) {
      out.put_integer(widths, step_to(width, symbol->width()));
      bitmaps.put(*symbol);
    }
    out.put_out_of_band(widths);
  }
  for (const std::int32_t run : exports) {
    out.put_integer(runs, run);
  }
  out.finish(to);
}

// 6.5.9.
Bitmap collective_bitmap(HeightClass symbols) {
  std::uint32_t width = 0;
  for (const Bitmap* symbol : symbols) {
    width += symbol->width();
  }
  Bitmap collective(width, symbols.front()->height());
  std::uint32_t x = 0;
  for (const Bitmap* symbol : symbols) {
    collective.draw(*symbol, x, 0);
    x += symbol->width();
  }
  return collective;
}

// Sizes never fall, so the first standard tables, which every profile allows, suit them.
void put_huffman_symbols(Octets& to, const std::vector<HeightClass>& classes,
                         const std::vector<std::int32_t>& exports) {
  const SymbolDictionaryHeader::Tables tables;
  const HuffmanCode heights(tables.height);
  const HuffmanCode widths(tables.width);
  const HuffmanCode sizes(tables.bitmap_size);
  const HuffmanCode runs(1);
  BitPacker out(to);
  std::uint32_t height = 0;
  for (const HeightClass symbols : classes) {
    heights.put(out, step_to(height, symbols.front()->height()));
    std::uint32_t width = 0;
    for (const Bitmap* symbol : symbols) {
      widths.put(out, step_to(width, symbol->width()));
    }
    widths.put(out, oob_value);
    // Never uncoded, though that may be shorter: poppler 22.12 then loses its place in the stream.
    Octets data;
    append_mmr(data, collective_bitmap(symbols), false);
    sizes.put(out, static_cast<std::int32_t>(data.size()));
    out.align();
    append(to, data);
  }
  for (const std::int32_t run : exports) {
    runs.put(out, run);
  }
}

}  // namespace

Draft code_dictionary(std::span<const Bitmap* const> symbols, std::vector<bool> exported,
                      const GenericRegionHeader& style, const ProfileRules& rules) {
  std::deque<Bitmap> guards;
  std::vector<const Bitmap*> sent;
  for (const HeightClass same_height : height_classes(symbols)) {
    if (style.mmr && !rows_that_trip_mmr(collective_bitmap(same_height)).empty()) {
      sent.push_back(&guards.emplace_back(1, same_height.front()->height(), true));
      exported.push_back(false);
    }
    sent.insert(sent.end(), same_height.begin(), same_height.end());
    exported.insert(exported.end(), same_height.size(), true);
  }
  SymbolDictionaryHeader header{.huffman = style.mmr};
  header.new_count = static_cast<std::uint32_t>(sent.size());
  header.exported_count = static_cast<std::uint32_t>(std::count(exported.begin(), exported.end(), true));
  const std::vector<HeightClass> classes = height_classes(sent);
  const std::vector<std::int32_t> exports = export_runs(exported);
  const auto coded_with = [&](const GenericTemplate& pixels) {
    Octets data;
    header.pixels = pixels;
    write_header(data, header);
    if (header.huffman) {
      put_huffman_symbols(data, classes, exports);
    } else {
      put_arithmetic_symbols(data, classes, exports, pixels);
    }
    return data;
  };
  Octets best = coded_with(style.pixels);
  for (const GenericTemplate& pixels : allowed_templates(rules)) {
    if (!header.huffman && pixels != style.pixels && best.size() < little_coded_data) {
      keep_shorter(best, coded_with(pixels));
    }
  }
  return {SegmentType::symbol_dictionary, std::move(best)};
}

}  // namespace huefax::t88

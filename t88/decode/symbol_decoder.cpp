#include "t88/decode/symbol_decoder.hpp"

#include <fmt/format.h>

#include "t88/profile/profiles.hpp"

namespace huefax::t88::decoding {
namespace {

class SymbolDecoder {
 public:
  SymbolDecoder(const SymbolDictionaryHeader& header, std::vector<Symbol> inputs, FieldReader& reader,
                Budget& budget)
      : header_(header),
        total_(inputs.size() + header.new_count),
        symbols_(std::move(inputs)),
        reader_(reader),
        budget_(budget) {}

  Result<SymbolDictionary> decode() {
    symbols_.reserve(total_);
    if (header_.refines) {
      prepare_aggregation();
    }
    for (std::int64_t height = 0; symbols_.size() < total_;) {
      height += reader_.number(Field::delta_height);
      if (Status decoded = decode_height_class(height); !decoded) {
        return decoded.error().within(
            fmt::format("symbol {}", symbols_.size() + header_.new_count - total_ + 1));
      }
    }
    if (Status exported = export_symbols(); !exported) {
      return exported.error();
    }
    dictionary_.header = header_;
    if (header_.retains_contexts) {
      dictionary_.contexts = reader_.take_contexts();
    }
    return std::move(dictionary_);
  }

 private:
  // Table 17.
  void prepare_aggregation() {
    reader_.use_plain_ids(total_);
    using enum Field;
    constexpr std::array<std::pair<Field, int>, 8> tables{{{first_s, 6},
                                                           {delta_s, 8},
                                                           {delta_t, 11},
                                                           {refined_width, 15},
                                                           {refined_height, 15},
                                                           {refined_x, 15},
                                                           {refined_y, 15},
                                                           {refined_size, 1}}};
    for (const auto& [field, number] : tables) {
      reader_.use_table(field, standard_huffman_table(number));
    }
  }

  Status decode_height_class(std::int64_t height) {
    // A class may be empty, so it has a price of its own.
    Status status = budget_.spend(2, Budget::number_steps);
    const bool collective = header_.huffman && !header_.refines;
    std::vector<std::uint32_t> widths;
    for (std::int64_t width = 0; status;) {
      const std::optional<std::int64_t> wider = reader_.number_or_end(Field::delta_width);
      width += wider.value_or(0);
      if (wider && symbols_.size() + widths.size() == total_) {
        reader_.fail("a height class goes on past the stated number of symbols");
      }
      status = reader_.status() ? budget_.admit_sides(width, height) : reader_.status();
      if (!wider || !status) {
        break;
      }
      if (collective) {
        widths.push_back(static_cast<std::uint32_t>(width));
      } else {
        status = decode_symbol(width, height);
      }
    }
    return status && collective ? split_collective_bitmap(widths, height) : status;
  }

  // 6.5.8.
  Status decode_symbol(std::int64_t width, std::int64_t height) {
    Result<Bitmap> bitmap = budget_.held_bitmap(width, height);
    if (!bitmap) {
      return bitmap.error();
    }
    Status decoded = header_.refines ? decode_aggregate(*bitmap)
                                     : reader_.generic_bitmap(header_.pixels, *bitmap, budget_);
    if (decoded) {
      add(std::move(*bitmap));
    }
    return decoded;
  }

  // 6.5.8.2.
  Status decode_aggregate(Bitmap& bitmap) {
    const std::int64_t count = reader_.number(Field::instances);
    if (count < 1 || count > UINT32_MAX) {
      reader_.fail("an aggregate has an impossible number of symbol instances");
      return reader_.status();
    }
    const TextRegionHeader text{.huffman = header_.huffman,
                                .refines = true,
                                .corner = Corner::top_left,
                                .refinement = header_.refinement,
                                .instance_count = static_cast<std::uint32_t>(count)};
    dictionary_.most_aggregated = std::max(dictionary_.most_aggregated, text.instance_count);
    if (count > 1) {
      return decode_text(text, symbols_, reader_, bitmap, budget_);
    }
    const std::size_t id = reader_.symbol_id(symbols_.size());
    const std::int64_t x = reader_.number(Field::refined_x);
    const std::int64_t y = reader_.number(Field::refined_y);
    if (!reader_.status()) {
      return reader_.status();
    }
    return reader_.refined_bitmap({header_.refinement, symbols_[id].get(), x, y}, bitmap, budget_);
  }

  // 6.5.9.
  Status decode_collective_bitmap(Bitmap& bitmap) {
    const std::int64_t size = reader_.number(Field::bitmap_size);
    const std::size_t row_octets = (std::size_t{bitmap.width()} + 7) / 8;
    const OctetView data = reader_.octets(size != 0 ? size : row_octets * bitmap.height());
    if (!reader_.status()) {
      return reader_.status();
    }
    if (size != 0) {
      return MmrDecoder(data).decode(bitmap, budget_);
    }
    for (std::uint32_t y = 0; y < bitmap.height() && row_octets != 0; ++y) {
      bitmap.load_row(y, data.subspan(y * row_octets, row_octets));
    }
    return {};
  }

  // 6.5.5 step 4d.
  Status split_collective_bitmap(const std::vector<std::uint32_t>& widths, std::int64_t height) {
    std::int64_t total_width = 0;
    std::uint64_t row_words = 0;
    for (const std::uint32_t width : widths) {
      total_width += width;
      row_words += Bitmap::words_for(width);
    }
    Status status = budget_.hold(row_words, height * sizeof(std::uint64_t));
    if (status) {
      status = budget_.spend(row_words, height);
    }
    Result<Bitmap> collective = status ? budget_.passing_bitmap(total_width, height) : status.error();
    status = collective ? decode_collective_bitmap(*collective) : collective.error();
    if (!status) {
      return status;
    }
    std::int64_t x = 0;
    for (const std::uint32_t width : widths) {
      add(collective->crop(x, 0, width, collective->height()));
      x += width;
    }
    return {};
  }

  void add(Bitmap bitmap) {
    dictionary_.new_symbol_memory += symbol_memory(bitmap.width(), bitmap.height());
    symbols_.push_back(std::make_shared<const Bitmap>(std::move(bitmap)));
  }

  // 6.5.10.
  Status export_symbols() {
    reader_.use_table(Field::export_run, standard_huffman_table(1));
    std::vector<Symbol>& exported = dictionary_.symbols;
    bool exporting = false;
    for (std::size_t at = 0; at < total_; exporting = !exporting) {
      const std::int64_t run = reader_.number(Field::export_run);
      if (at == 0 && exporting && run == 0 && reader_.status() && header_.exported_count == total_) {
        // ITU's sample encoder writes empty runs, but the count alone says which symbols are meant.
        dictionary_.export_runs_missing = true;
        exported = std::move(symbols_);
        break;
      }
      if (run < 0 || static_cast<std::uint64_t>(run) > total_ - at) {
        reader_.fail("a run of export flags goes past the last symbol");
      }
      if (Status paid = reader_.status() ? budget_.spend(Budget::number_steps) : reader_.status(); !paid) {
        return paid;
      }
      for (const std::size_t end = at + run; at < end; ++at) {
        if (exporting) {
          exported.push_back(std::move(symbols_[at]));
        }
      }
    }
    if (exported.size() != header_.exported_count) {
      return corrupt(fmt::format("{} symbols are exported, but the header says {}", exported.size(),
                                 header_.exported_count));
    }
    return {};
  }

  const SymbolDictionaryHeader& header_;
  std::size_t total_;
  std::vector<Symbol> symbols_;  // the inputs, then the new ones so far
  FieldReader& reader_;
  Budget& budget_;
  SymbolDictionary dictionary_;
};

}  // namespace

Result<SymbolDictionary> decode_symbols(const SymbolDictionaryHeader& header, std::vector<Symbol> inputs,
                                        FieldReader& reader, Budget& budget) {
  Status status = budget.hold(header.new_count, Budget::symbol_overhead);
  if (status) {
    status = budget.spend(header.new_count, Budget::symbol_steps);
  }
  if (!status) {
    return status.error().within(fmt::format("{} new symbols", header.new_count));
  }
  return SymbolDecoder(header, std::move(inputs), reader, budget).decode();
}

}  // namespace huefax::t88::decoding

#include "t88/decode/text_decoder.hpp"

#include <cstdlib>

namespace huefax::t88::decoding {
namespace {

// Far beyond the 32 bits of T.88's coordinates, and far short of overflow.
constexpr std::int64_t farthest_coordinate = std::int64_t{1} << 40;

class TextDecoder {
 public:
  TextDecoder(const TextRegionHeader& header, std::span<const Symbol> symbols, FieldReader& reader,
              Bitmap& region, Budget& budget)
      : header_(header), symbols_(symbols), reader_(reader), region_(region), budget_(budget) {}

  Status decode() {
    const std::int64_t strip_size = 1 << header_.log_strip_size;
    std::int64_t strip_t = -reader_.number(Field::delta_t) * strip_size;
    std::int64_t first_s = 0;
    for (std::uint32_t left = header_.instance_count; left > 0;) {
      strip_t += reader_.number(Field::delta_t) * strip_size;
      first_s += reader_.number(Field::first_s);
      s_ = first_s;
      for (;;) {
        if (Status drawn = decode_instance(strip_t); !drawn) {
          return drawn;
        }
        --left;
        const std::optional<std::int64_t> gap = reader_.number_or_end(Field::delta_s);
        if (!gap) {
          break;
        }
        if (left == 0) {
          reader_.fail("a strip goes on past the stated number of symbol instances");
          break;
        }
        s_ += *gap + header_.s_offset;
      }
    }
    return header_.instance_count == 0 ? Status{} : reader_.status();
  }

 private:
  Status decode_instance(std::int64_t strip_t) {
    const std::int64_t t = strip_t + reader_.bits_or_number(Field::t_in_strip, header_.log_strip_size);
    const std::size_t id = reader_.symbol_id(symbols_.size());
    const bool refined = header_.refines && reader_.bits_or_number(Field::is_refined, 1) != 0;
    if (std::abs(s_) > farthest_coordinate || std::abs(t) > farthest_coordinate) {
      reader_.fail("a symbol instance's place overflows");
    }
    if (!reader_.status()) {
      return reader_.status();
    }
    if (!refined) {
      return place(*symbols_[id], t);
    }
    const Result<Bitmap> instance = refine(*symbols_[id]);
    return instance ? place(*instance, t) : instance.error();
  }

  // 6.4.11.
  Result<Bitmap> refine(const Bitmap& symbol) {
    const std::int64_t wider = reader_.number(Field::refined_width);
    const std::int64_t taller = reader_.number(Field::refined_height);
    const std::int64_t x = reader_.number(Field::refined_x);
    const std::int64_t y = reader_.number(Field::refined_y);
    const std::int64_t width = symbol.width() + wider;
    const std::int64_t height = symbol.height() + taller;
    Status status = reader_.status() ? budget_.admit_sides(width, height) : reader_.status();
    if (status) {
      status = budget_.spend(4, Budget::number_steps);
    }
    Result<Bitmap> instance = status ? budget_.passing_bitmap(width, height) : status.error();
    if (!instance) {
      return instance;
    }
    // Table 12 rounds the halves down.
    const RefinementCoding coding{header_.refinement, &symbol, (wider >> 1) + x, (taller >> 1) + y};
    if (Status decoded = reader_.refined_bitmap(coding, *instance, budget_); !decoded) {
      return decoded.error();
    }
    return instance;
  }

  // Steps vi to xi. Whichever the corner, an instance starts at S and leaves S at its last pixel.
  Status place(const Bitmap& instance, std::int64_t t) {
    if (Status paid = budget_.spend(Budget::steps_to_draw(instance)); !paid) {
      return paid;
    }
    const std::int64_t last_column = std::int64_t{instance.width()} - 1;
    const std::int64_t last_row = std::int64_t{instance.height()} - 1;
    if (header_.transposed) {
      const bool right = header_.corner == Corner::top_right || header_.corner == Corner::bottom_right;
      region_.draw(instance, right ? t - last_column : t, s_, header_.combination);
      s_ += last_row;
    } else {
      const bool bottom = header_.corner == Corner::bottom_left || header_.corner == Corner::bottom_right;
      region_.draw(instance, s_, bottom ? t - last_row : t, header_.combination);
      s_ += last_column;
    }
    return {};
  }

  const TextRegionHeader& header_;
  std::span<const Symbol> symbols_;
  FieldReader& reader_;
  Bitmap& region_;
  Budget& budget_;
  std::int64_t s_ = 0;  // CURS
};

}  // namespace

Status decode_text(const TextRegionHeader& header, std::span<const Symbol> symbols, FieldReader& reader,
                   Bitmap& region, Budget& budget) {
  if (Status paid = budget.spend(header.instance_count, 2 * Budget::number_steps); !paid) {
    return paid;
  }
  return TextDecoder(header, symbols, reader, region, budget).decode();
}

}  // namespace huefax::t88::decoding

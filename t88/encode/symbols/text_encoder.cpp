#include "t88/encode/symbols/text_encoder.hpp"

#include <algorithm>
#include <array>

#include "t88/encode/context_walk.hpp"
#include "t88/encode/huffman_encoder.hpp"
#include "t88/encode/mq_encoder.hpp"

namespace huefax::t88 {
namespace {

// The values of 6.4.5. That of `instance` is an index, and stands for the ID and any refinement.
enum class TextField : std::uint8_t { first_s, delta_s, delta_t, strip_t, instance };
constexpr std::size_t position_fields = 4;

struct TextValue {
  TextField field;
  std::int32_t value;
};

// One way to send a region's instances.
struct Arrangement {
  TextRegionHeader header;
  std::vector<TextValue> values;

  std::vector<std::int32_t> values_of(TextField field) const {
    std::vector<std::int32_t> found;
    for (const TextValue& entry : values) {
      if (entry.field == field) {
        found.push_back(entry.value);
      }
    }
    return found;
  }
};

struct Seat {
  int s;
  int last_s;
  int t;
  std::int32_t instance;
};

// In the order of S. Whatever the corner, S steps from one instance's far side to the next one's near side.
std::vector<Seat> seats_of(std::span<const TextInstance> instances, const TextRegionHeader& header) {
  std::vector<Seat> seats;
  for (const TextInstance& instance : instances) {
    const Box box = instance.box().moved(0, -static_cast<int>(header.region.y));
    const auto index = static_cast<std::int32_t>(seats.size());
    if (header.transposed) {
      seats.push_back(
          {box.top, box.bottom - 1, header.corner == Corner::top_left ? box.left : box.right - 1, index});
    } else {
      seats.push_back(
          {box.left, box.right - 1, header.corner == Corner::top_left ? box.top : box.bottom - 1, index});
    }
  }
  std::ranges::stable_sort(seats, {}, &Seat::s);
  return seats;
}

// SBDSOFFSET makes the commonest gap zero.
void subtract_usual_gap(Arrangement& arrangement) {
  constexpr int lowest = -16;
  std::array<int, 32> counts{};
  for (const std::int32_t gap : arrangement.values_of(TextField::delta_s)) {
    if (gap >= lowest && gap < lowest + std::ssize(counts)) {
      ++counts.at(gap - lowest);
    }
  }
  const auto usual = static_cast<std::int8_t>(std::ranges::max_element(counts) - counts.begin() + lowest);
  arrangement.header.s_offset = usual;
  for (TextValue& entry : arrangement.values) {
    entry.value -= entry.field == TextField::delta_s && entry.value != oob_value ? usual : 0;
  }
}

Arrangement arrange(std::vector<Seat> seats, const TextRegionHeader& header) {
  const auto strip_of = [&](const Seat& seat) { return seat.t >> header.log_strip_size; };
  std::ranges::stable_sort(seats, {}, strip_of);
  // The standard tables have no step below 1, so the start lies before both 0 and the first strip.
  int strip = std::min(strip_of(seats.front()), 0) - 1;
  Arrangement arrangement{header, {{TextField::delta_t, -strip}}};
  std::vector<TextValue>& values = arrangement.values;
  int first_s = 0;
  for (std::size_t index = 0; index < seats.size(); ++index) {
    const Seat& seat = seats[index];
    if (strip_of(seat) != strip) {
      values.push_back({TextField::delta_t, strip_of(seat) - strip});
      values.push_back({TextField::first_s, seat.s - first_s});
      strip = strip_of(seat);
      first_s = seat.s;
    } else {
      values.push_back({TextField::delta_s, seat.s - seats[index - 1].last_s});
    }
    if (header.log_strip_size > 0) {
      values.push_back({TextField::strip_t, seat.t & ((1 << header.log_strip_size) - 1)});
    }
    values.push_back({TextField::instance, seat.instance});
    if (index + 1 == seats.size() || strip_of(seats[index + 1]) != strip) {
      values.push_back({TextField::delta_s, oob_value});
    }
  }
  subtract_usual_gap(arrangement);
  return arrangement;
}

class ArithmeticTextWriter {
 public:
  ArithmeticTextWriter(const TextRegionHeader& header, std::size_t symbol_count)
      : refines_(header.refines),
        narrow_(header.refinement.number == 1),
        ids_(std::size_t{1} << bits_to_number(symbol_count)),
        pixels_(refines_ ? std::size_t{1} << header.refinement.size() : 0) {}

  // Without instances it writes only their positions, to measure those.
  void write(Octets& to, std::span<const TextValue> values, std::span<const TextInstance> instances) {
    for (const auto [field, value] : values) {
      if (field == TextField::instance) {
        if (!instances.empty()) {
          put_instance(instances[value]);
        }
      } else if (value == oob_value) {
        out_.put_out_of_band(positions_.at(static_cast<std::size_t>(field)));
      } else {
        out_.put_integer(positions_.at(static_cast<std::size_t>(field)), value);
      }
    }
    out_.finish(to);
  }

  void pixel(unsigned context, unsigned bit) {
    out_.put(pixels_[narrow_ ? narrow_refinement_context(context) : context], bit);
  }

 private:
  // 6.4.10 and 6.4.11.
  void put_instance(const TextInstance& instance) {
    out_.put_symbol_id(ids_, instance.id);
    if (refines_) {
      out_.put_integer(refined_, instance.refined != nullptr ? 1 : 0);
    }
    if (instance.refined == nullptr) {
      return;
    }
    const Box box = instance.box().moved(-instance.ink.left, -instance.ink.top);
    const Box symbol = instance.symbol_box.moved(-instance.ink.left, -instance.ink.top);
    const int wider = box.width() - symbol.width();
    const int taller = box.height() - symbol.height();
    out_.put_integer(changes_[0], wider);
    out_.put_integer(changes_[1], taller);
    out_.put_integer(changes_[2], symbol.left - box.left - wider / 2);
    out_.put_integer(changes_[3], symbol.top - box.top - taller / 2);
    walk_refinement(*instance.refined, box, *instance.symbol, symbol.left, symbol.top, *this);
  }

  bool refines_;
  bool narrow_;
  MqEncoder out_;
  std::array<MqEncoder::IntegerContexts, position_fields> positions_{};
  MqEncoder::IntegerContexts refined_{};
  std::array<MqEncoder::IntegerContexts, 4> changes_{};  // of width, height, X and Y
  std::vector<MqEncoder::Context> ids_;
  std::vector<MqEncoder::Context> pixels_;
};

class HuffmanTextWriter {
 public:
  // Chooses the tables, and names them in the header. With at most two fitted ones, a region's references
  // keep to the short form of 7.2.4; jbig2dec 0.19 misreads the long form.
  HuffmanTextWriter(Arrangement& arrangement, const ProfileRules& rules) {
    TextRegionHeader::Tables& tables = arrangement.header.tables;
    const bool free = rules.any_huffman_table;
    choose(arrangement.values_of(TextField::first_s), tables.first_s, free ? 2 : 1, free);
    choose(arrangement.values_of(TextField::delta_s), tables.delta_s, free ? 3 : 1, free);
    choose(arrangement.values_of(TextField::delta_t), tables.delta_t, free ? 3 : 1, false);
    position_bits_ += std::size_t{arrangement.header.instance_count} * arrangement.header.log_strip_size;
  }

  std::size_t position_bits() const { return position_bits_; }

  void write(Draft& draft, const Arrangement& arrangement, std::span<const TextInstance> instances,
             std::size_t symbol_count) const {
    draft.references.insert(draft.references.end(), tables_.begin(), tables_.end());
    std::vector<std::uint32_t> uses(symbol_count);
    for (const TextInstance& instance : instances) {
      ++uses[instance.id];
    }
    const SymbolIdCode ids(uses);
    BitPacker out(draft.data);
    ids.put_table(out);
    for (const auto [field, value] : arrangement.values) {
      if (field == TextField::instance) {
        ids.put(out, instances[value].id);
      } else if (field == TextField::strip_t) {
        out.put(value, arrangement.header.log_strip_size);
      } else {
        codes_.at(static_cast<std::size_t>(field)).put(out, value);
      }
    }
  }

 private:
  // `number` starts as the field's first standard table.
  void choose(const std::vector<std::int32_t>& values, std::uint8_t& number, int standard_count,
              bool may_fit) {
    std::vector<std::size_t> bits(standard_count);
    for (int index = 0; index < standard_count; ++index) {
      bits[index] = HuffmanCode(number + index).bits_for(values);
    }
    const auto best = std::ranges::min_element(bits);
    number = static_cast<std::uint8_t>(number + (best - bits.begin()));
    codes_.emplace_back(number);
    if (may_fit && std::ranges::count(values, oob_value) < std::ssize(values)) {
      HuffmanCode fitted = HuffmanCode::fitted_to(values);
      const auto table = share({SegmentType::code_table, fitted.table_data()});
      if (const std::size_t total = fitted.bits_for(values) + 8 * (coded_size({table}) + 1); total < *best) {
        *best = total;
        number = custom_table;
        codes_.back() = std::move(fitted);
        tables_.push_back(table);
      }
    }
    position_bits_ += *best;
  }

  std::vector<HuffmanCode> codes_;  // by field
  Drafts tables_;
  std::size_t position_bits_ = 0;
};

std::size_t position_bits(Arrangement arrangement, const ProfileRules& rules) {
  if (arrangement.header.huffman) {
    return HuffmanTextWriter(arrangement, rules).position_bits();
  }
  Octets data;
  ArithmeticTextWriter({}, 1).write(data, arrangement.values, {});
  return 8 * data.size();
}

// The smaller refinement template learns sooner, and the larger learns more.
Octets arithmetic_text(Arrangement& arrangement, std::span<const TextInstance> instances,
                       std::size_t symbol_count, const ProfileRules& rules) {
  TextRegionHeader& header = arrangement.header;
  const auto coded_with = [&](std::uint8_t template_number) {
    header.refinement.number = template_number;
    Octets data;
    write_header(data, header);
    ArithmeticTextWriter(header, symbol_count).write(data, arrangement.values, instances);
    return data;
  };
  Octets best = coded_with(1);
  if (header.refines && rules.largest_refinement_template >= RefinementTemplate{}.size()) {
    keep_shorter(best, coded_with(0));
  }
  return best;
}

// Lines may run across or down, and their letters be aligned on either side.
Arrangement best_arrangement(std::span<const TextInstance> instances, TextRegionHeader header,
                             const ProfileRules& rules) {
  Arrangement best;
  std::size_t fewest = SIZE_MAX;
  const auto try_strips = [&](std::initializer_list<std::uint8_t> log_sizes) {
    const std::vector<Seat> seats = seats_of(instances, header);
    for (const std::uint8_t log_size : log_sizes) {
      header.log_strip_size = log_size;
      Arrangement arrangement = arrange(seats, header);
      if (const std::size_t bits = position_bits(arrangement, rules); bits < fewest) {
        best = std::move(arrangement);
        fewest = bits;
      }
    }
  };
  constexpr std::array<std::pair<bool, Corner>, 4> ways{{{false, Corner::bottom_left},
                                                         {false, Corner::top_left},
                                                         {true, Corner::top_left},
                                                         {true, Corner::top_right}}};
  for (const auto& [transposed, corner] : ways) {
    if ((rules.transposition || !transposed) && (rules.any_corner || corner == Corner::bottom_left)) {
      header.transposed = transposed;
      header.corner = corner;
      try_strips({2});
    }
  }
  header = best.header;
  try_strips({0, 1, 3});
  return best;
}

}  // namespace

Drafts text_regions(std::span<const TextInstance> instances, const Drafts& dictionaries,
                    std::size_t symbol_count, bool huffman, const PageLayout& layout) {
  Drafts regions;
  for (const Box& stripe : layout.stripes) {
    // An instance across a stripe's end is sent in both, and each region clips it (7.4.10, Note 3).
    std::vector<TextInstance> here;
    std::ranges::copy_if(instances, std::back_inserter(here),
                         [&](const TextInstance& instance) { return !instance.ink.within(stripe).empty(); });
    if (here.empty()) {
      continue;
    }
    TextRegionHeader header{.region = region_at(stripe), .huffman = huffman};
    header.refines =
        std::ranges::any_of(here, [](const TextInstance& one) { return one.refined != nullptr; });

    header.instance_count = static_cast<std::uint32_t>(here.size());
    Arrangement arrangement = best_arrangement(here, header, layout.rules);

    Draft draft{.type = SegmentType::lossless_text, .references = dictionaries, .top = stripe.top};
    if (huffman) {
      const HuffmanTextWriter writer(arrangement, layout.rules);
      write_header(draft.data, arrangement.header);
      writer.write(draft, arrangement, here, symbol_count);
    } else {
      draft.data = arithmetic_text(arrangement, here, symbol_count, layout.rules);
    }
    regions.push_back(share(std::move(draft)));
  }
  return regions;
}

}  // namespace huefax::t88

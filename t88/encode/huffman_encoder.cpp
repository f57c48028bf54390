#include "t88/encode/huffman_encoder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <queue>

namespace huefax::t88 {
namespace {

// Huffman's lengths, 0 for what is never used. Counts are flattened until the lengths fit in four bits.
std::vector<std::uint8_t> prefix_lengths(std::span<const std::uint32_t> counts) {
  using Node = std::pair<std::uint64_t, std::size_t>;
  const int longest = std::max(15, static_cast<int>(std::bit_width(counts.size())));
  for (int flattening = 0;; ++flattening) {
    std::priority_queue<Node, std::vector<Node>, std::greater<>> lightest;
    for (std::size_t index = 0; index < counts.size(); ++index) {
      if (counts[index] > 0) {
        lightest.emplace((std::uint64_t{counts[index] - 1} >> flattening) + 1, index);
      }
    }
    std::vector<std::size_t> parents(counts.size());  // 0 for none
    while (lightest.size() > 1) {
      Node joined{0, parents.size()};
      for (int child = 0; child < 2; ++child, lightest.pop()) {
        joined.first += lightest.top().first;
        parents[lightest.top().second] = joined.second;
      }
      parents.push_back(0);
      lightest.push(joined);
    }
    std::vector<std::uint8_t> depths(parents.size());
    for (std::size_t node = parents.size(); node-- > 0;) {
      const bool alone = node < counts.size() && counts[node] > 0;
      depths[node] = static_cast<std::uint8_t>(parents[node] != 0 ? depths[parents[node]] + 1 : int{alone});
    }
    depths.resize(counts.size());
    if (std::ranges::all_of(depths, [&](int depth) { return depth <= longest; })) {
      return depths;
    }
  }
}

std::vector<std::uint8_t> lengths_of(std::span<const HuffmanLine> lines) {
  std::vector<std::uint8_t> lengths(lines.size());
  std::ranges::transform(lines, lengths.begin(), &HuffmanLine::prefix_length);
  return lengths;
}

// The ranges, each a power of two long, in which values with these running totals take the fewest bits.
std::vector<HuffmanLine> cheapest_ranges(const std::vector<std::uint32_t>& below, std::int64_t low) {
  constexpr double bits_per_line = 8;
  const std::size_t span = below.size() - 1;
  std::vector<double> bits_from(span + 1, 0);
  std::vector<std::uint8_t> length_at(span);
  for (std::size_t start = span; start-- > 0;) {
    bits_from[start] = INFINITY;
    std::size_t end = start;
    for (std::uint8_t length = 0; end < span; ++length) {
      end = std::min(start + (std::size_t{1} << length), span);
      const double count = below[end] - below[start];
      const double each = count > 0 ? length + std::max(std::log2(below.back() / count), 1.0) : 0;
      if (const double bits = bits_per_line + count * each + bits_from[end]; bits < bits_from[start]) {
        bits_from[start] = bits;
        length_at[start] = length;
      }
    }
  }
  std::vector<HuffmanLine> lines;
  for (std::size_t start = 0; start < span; start += std::size_t{1} << length_at[start]) {
    lines.push_back({low + static_cast<std::int64_t>(start), 0, length_at[start]});
  }
  return lines;
}

}  // namespace

void BitPacker::put(std::uint64_t bits, int count) {
  while (count > 0) {
    if (free_bits_ == 0) {
      to_.push_back(0);
      free_bits_ = 8;
    }
    const int taken = std::min(count, free_bits_);
    count -= taken;
    free_bits_ -= taken;
    to_.back() |= static_cast<std::uint8_t>((bits >> count & ((1U << taken) - 1)) << free_bits_);
  }
}

HuffmanCode::HuffmanCode(std::vector<HuffmanLine> lines)
    : lines_(std::move(lines)), codes_(assign_prefix_codes(lengths_of(lines_)).value()) {}

HuffmanCode::HuffmanCode(int standard_number)
    : HuffmanCode(
          std::vector(standard_table(standard_number).begin(), standard_table(standard_number).end())) {}

HuffmanCode HuffmanCode::fitted_to(std::span<const std::int32_t> values) {
  std::vector<std::int32_t> numbers(values.begin(), values.end());
  const auto oob_count = static_cast<std::uint32_t>(std::erase(numbers, oob_value));
  const std::int64_t low = *std::ranges::min_element(numbers);
  std::vector<std::uint32_t> below(*std::ranges::max_element(numbers) - low + 2);
  for (const std::int32_t number : numbers) {
    ++below[number - low + 1];
  }
  std::partial_sum(below.begin(), below.end(), below.begin());

  std::vector<HuffmanLine> lines = cheapest_ranges(below, low);
  std::vector<std::uint32_t> counts;
  std::int64_t high = low;
  for (const HuffmanLine& line : lines) {
    high += std::int64_t{1} << line.range_length;
    counts.push_back(below[std::min(high - low, std::ssize(below) - 1)] - below[line.base - low]);
  }
  lines.insert(lines.end(), {{low - 1, 0, 32, HuffmanLine::Kind::downward}, {high, 0, 32}});
  counts.resize(lines.size());
  if (oob_count > 0) {
    lines.push_back({.kind = HuffmanLine::Kind::out_of_band});
    counts.push_back(oob_count);
  }
  const std::vector<std::uint8_t> lengths = prefix_lengths(counts);
  for (std::size_t index = 0; index < lines.size(); ++index) {
    lines[index].prefix_length = lengths[index];
  }
  return HuffmanCode(std::move(lines));
}

std::size_t HuffmanCode::line_for(std::int32_t value) const {
  const auto holds = [value](const HuffmanLine& line) {
    if (value == oob_value || line.kind == HuffmanLine::Kind::out_of_band) {
      return value == oob_value && line.kind == HuffmanLine::Kind::out_of_band;
    }
    return line.kind == HuffmanLine::Kind::downward
               ? value <= line.base
               : value >= line.base && (value - line.base) >> line.range_length == 0;
  };
  return std::ranges::find_if(lines_, holds) - lines_.begin();
}

void HuffmanCode::put(BitPacker& out, std::int32_t value) const {
  const std::size_t index = line_for(value);
  const HuffmanLine& line = lines_.at(index);
  out.put(codes_[index], line.prefix_length);
  out.put(std::abs(value - line.base), line.range_length);
}

std::size_t HuffmanCode::bits_for(std::span<const std::int32_t> values) const {
  std::size_t bits = 0;
  for (const std::int32_t value : values) {
    const HuffmanLine& line = lines_.at(line_for(value));
    bits += line.prefix_length + line.range_length;
  }
  return bits;
}

Octets HuffmanCode::table_data() const {
  const bool has_oob = lines_.back().kind == HuffmanLine::Kind::out_of_band;
  const std::span<const HuffmanLine> ranges = std::span(lines_).first(lines_.size() - (has_oob ? 3 : 2));
  const auto field_size = [](std::span<const HuffmanLine> lines, std::uint8_t HuffmanLine::*field) {
    return static_cast<int>(std::bit_width((*std::ranges::max_element(lines, {}, field)).*field | 1U));
  };
  int prefix_size = field_size(lines_, &HuffmanLine::prefix_length);
  int range_size = field_size(ranges, &HuffmanLine::range_length);
  // jbig2dec 0.19 refuses a table that fills its last octet.
  if ((lines_.size() * prefix_size + ranges.size() * range_size) % 8 == 0) {
    ++(ranges.size() % 8 != 0 ? range_size : prefix_size);
  }
  Octets data;
  BitPacker out(data);
  out.put((range_size - 1) << 4 | (prefix_size - 1) << 1 | (has_oob ? 1 : 0), 8);
  out.put(ranges.front().base, 32);
  out.put(lines_[ranges.size() + 1].base, 32);
  for (std::size_t index = 0; index < lines_.size(); ++index) {
    out.put(lines_[index].prefix_length, prefix_size);
    out.put(lines_[index].range_length, index < ranges.size() ? range_size : 0);
  }
  return data;
}

SymbolIdCode::SymbolIdCode(std::span<const std::uint32_t> uses)
    : lengths_(prefix_lengths(uses)), codes_(assign_prefix_codes(lengths_).value()) {}

void SymbolIdCode::put_table(BitPacker& out) const {
  struct RunCode {
    std::size_t code;
    std::size_t extra = 0;
    unsigned extra_bits = 0;
  };
  std::vector<RunCode> runs;
  std::vector<std::uint32_t> counts(run_code_count);
  for (std::size_t at = 0; at < lengths_.size(); ++counts[runs.back().code]) {
    const std::uint8_t length = lengths_[at];
    const std::size_t longest_run = repeat_codes.back().least + (1U << repeat_codes.back().extra_bits) - 1;
    std::size_t same = 1;
    while (same < longest_run && at + same < lengths_.size() && lengths_[at + same] == length) {
      ++same;
    }
    const std::size_t zeros_kind = same >= repeat_codes.back().least ? 2 : 1;
    const std::size_t kind = length == 0 ? zeros_kind : 0;
    const RepeatCode repeat = repeat_codes.at(kind);
    if (same >= repeat.least && (length == 0 || (at > 0 && lengths_[at - 1] == length))) {
      const std::size_t extra = std::min<std::size_t>(same - repeat.least, (1U << repeat.extra_bits) - 1);
      runs.push_back({first_repeat_code + kind, extra, repeat.extra_bits});
      at += repeat.least + extra;
    } else {
      runs.push_back({length});
      ++at;
    }
  }
  const SymbolIdCode run_code(counts);
  for (const std::uint8_t length : run_code.lengths_) {
    out.put(length, 4);
  }
  for (const RunCode& run : runs) {
    run_code.put(out, static_cast<std::uint32_t>(run.code));
    out.put(run.extra, static_cast<int>(run.extra_bits));
  }
  out.align();
}

}  // namespace huefax::t88

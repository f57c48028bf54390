#include "t88/decode/huffman_decoder.hpp"

#include <algorithm>

namespace huefax::t88::decoding {
namespace {

Result<HuffmanTable> table_of(std::vector<HuffmanLine> lines) {
  std::vector<std::uint8_t> lengths(lines.size());
  std::ranges::transform(lines, lengths.begin(), &HuffmanLine::prefix_length);
  Result<PrefixCode> code = PrefixCode::from_lengths(lengths);
  if (!code) {
    return code.error();
  }
  return HuffmanTable{std::move(lines), std::move(*code)};
}

}  // namespace

Result<PrefixCode> PrefixCode::from_lengths(std::span<const std::uint8_t> lengths) {
  if (std::ranges::any_of(lengths, [](std::uint8_t length) { return length > longest_prefix; })) {
    return Error{ErrorKind::over_limit, "a Huffman code is over the limit of 32 bits"};
  }
  std::array<std::uint32_t, longest_prefix + 1> counts{};
  for (const std::uint8_t length : lengths) {
    ++counts.at(length);
  }
  PrefixCode code;
  for (std::size_t length = 1; length <= longest_prefix; ++length) {
    code.ends_.at(length) = code.ends_.at(length - 1) + (std::uint64_t{counts.at(length)} << (32 - length));
    code.firsts_.at(length + 1) = code.firsts_.at(length) + counts.at(length);
    if (code.ends_.at(length) > std::uint64_t{1} << 32) {
      return corrupt("the lengths in a Huffman table make no prefix code");
    }
  }
  code.ends_.back() = std::uint64_t{1} << 32;
  code.indices_.resize(code.firsts_.back());
  auto places = code.firsts_;
  for (std::uint32_t index = 0; index < lengths.size(); ++index) {
    if (lengths[index] != 0) {
      code.indices_[places.at(lengths[index])++] = index;
    }
  }
  std::uint8_t length = 1;
  for (std::uint64_t octet = 0; octet < code.least_length_.size(); ++octet) {
    while (octet << 24 >= code.ends_.at(length)) {
      ++length;
    }
    code.least_length_.at(octet) = length;
  }
  return code;
}

const HuffmanTable& standard_huffman_table(int number) {
  static const auto tables = [] {
    std::array<HuffmanTable, standard_table_count> all;
    for (int index = 0; index < standard_table_count; ++index) {
      const std::span<const HuffmanLine> lines = standard_table(index + 1);
      all.at(index) = std::move(*table_of({lines.begin(), lines.end()}));
    }
    return all;
  }();
  return tables.at(number - 1);
}

Result<HuffmanTable> decode_code_table(OctetView data, Budget& budget) {
  BitReader bits(data);
  const std::uint32_t flags = bits.read(8);
  const unsigned prefix_bits = (flags >> 1 & 7) + 1;  // HTPS
  const unsigned range_bits = (flags >> 4 & 7) + 1;   // HTRS
  const std::int64_t low = static_cast<std::int32_t>(bits.read(32));
  const std::int64_t high = static_cast<std::int32_t>(bits.read(32));
  const auto read_length = [&](unsigned count) { return static_cast<std::uint8_t>(bits.read(count)); };

  std::vector<HuffmanLine> lines;
  std::int64_t next = low;
  do {
    const HuffmanLine line{next, read_length(prefix_bits), read_length(range_bits)};
    if (line.range_length > 32) {
      return corrupt("a line of a code table spans more than 32 bits");
    }
    if (Status held = budget.hold(HuffmanTable::octets_a_line); !held) {
      return held.error();
    }
    lines.push_back(line);
    next += std::int64_t{1} << line.range_length;
  } while (next < high && !bits.overrun());
  lines.push_back({low - 1, read_length(prefix_bits), 32, HuffmanLine::Kind::downward});
  lines.push_back({high, read_length(prefix_bits), 32});
  if ((flags & 1) != 0) {
    lines.push_back({0, read_length(prefix_bits), 0, HuffmanLine::Kind::out_of_band});
  }
  if (bits.overrun()) {
    return corrupt("the code table ends early");
  }
  return table_of(std::move(lines));
}

Result<PrefixCode> decode_symbol_id_table(BitReader& bits, std::size_t symbol_count) {
  std::array<std::uint8_t, run_code_count> run_code_lengths{};
  for (std::uint8_t& length : run_code_lengths) {
    length = static_cast<std::uint8_t>(bits.read(4));
  }
  Result<PrefixCode> run_codes = PrefixCode::from_lengths(run_code_lengths);
  if (!run_codes) {
    return run_codes;
  }
  std::vector<std::uint8_t> lengths;
  while (lengths.size() < symbol_count && !bits.overrun()) {
    const std::optional<std::uint32_t> code = run_codes->read(bits);
    if (!code || (*code == first_repeat_code && lengths.empty())) {
      return corrupt("the table of symbol IDs has a bad run code");
    }
    if (*code < first_repeat_code) {
      lengths.push_back(static_cast<std::uint8_t>(*code));
      continue;
    }
    const RepeatCode repeat = repeat_codes.at(*code - first_repeat_code);
    const std::uint8_t length = *code == first_repeat_code ? lengths.back() : 0;
    lengths.insert(lengths.end(), repeat.least + bits.read(repeat.extra_bits), length);
  }
  if (bits.overrun() || lengths.size() != symbol_count) {
    return corrupt("the table of symbol IDs does not match the number of symbols");
  }
  bits.finish_octet();
  return PrefixCode::from_lengths(lengths);
}

}  // namespace huefax::t88::decoding

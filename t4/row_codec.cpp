#include "t4/row_codec.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "t4/run_codes.hpp"

namespace huefax::t4 {
namespace {

constexpr std::size_t make_up_count = longest_make_up / make_up_step;

// Index 0 is empty, for runs that need no make-up code.
constexpr auto make_up_table = [] {
  std::array<std::array<CodeWord, make_up_count + 1>, 2> table{};
  for (std::size_t colour = 0; colour < 2; ++colour) {
    for (std::size_t steps = 1; steps <= make_up_count; ++steps) {
      table[colour][steps] = make_up_code(colour, steps);
    }
  }
  return table;
}();

// By colour, for the runs that need at most one make-up word.
constexpr auto run_bits_table = [] {
  std::array<std::array<std::uint8_t, longest_make_up + make_up_step>, 2> table{};
  for (std::size_t colour = 0; colour < 2; ++colour) {
    for (std::size_t run = 0; run < table[colour].size(); ++run) {
      table[colour][run] = static_cast<std::uint8_t>(make_up_table[colour][run / make_up_step].length +
                                                     terminating_codes[colour][run % make_up_step].length);
    }
  }
  return table;
}();

inline std::size_t bits_of_run(std::size_t colour, unsigned run) {
  std::size_t bits = 0;
  for (; run >= longest_make_up + make_up_step; run -= longest_make_up)
    [[unlikely]] { bits += make_up_table[colour].back().length; }
  return bits + run_bits_table[colour][run];
}

inline void put(BitWriter& out, CodeWord word) { out.put(word.bits, word.length); }

inline void put_run(BitWriter& out, std::size_t colour, unsigned run) {
  for (; run >= longest_make_up + make_up_step; run -= longest_make_up) {
    put(out, make_up_table[colour].back());
  }
  const CodeWord make_up = make_up_table[colour][run / make_up_step];
  const CodeWord last = terminating_codes[colour][run % make_up_step];
  out.put(make_up.bits | std::uint64_t{last.bits} << make_up.length, make_up.length + last.length);
}

// Sets every entry whose index begins with the word.
template <typename Table>
constexpr void enter(Table& table, CodeWord word, typename Table::value_type entry) {
  for (std::size_t index = word.bits; index < table.size(); index += std::size_t{1} << word.length) {
    table[index] = entry;
  }
}

// By colour and the next bits: 16 times the run, plus the word's length; 0 where no word begins so.
constexpr unsigned longest_run_word = 13;
constexpr auto run_table = [] {
  std::array<std::array<std::uint16_t, 1U << longest_run_word>, 2> table{};
  for (std::size_t colour = 0; colour < 2; ++colour) {
    const auto add = [&](CodeWord word, std::size_t run) {
      enter(table[colour], word, static_cast<std::uint16_t>(run * 16 + word.length));
    };
    for (std::size_t run = 0; run < make_up_step; ++run) {
      add(terminating_codes[colour][run], run);
    }
    for (std::size_t steps = 1; steps <= make_up_count; ++steps) {
      add(make_up_code(colour, steps), steps * make_up_step);
    }
  }
  return table;
}();

// By the next bits: a vertical mode's length and offset; length 0 for any other mode.
struct Vertical {
  std::uint8_t length = 0;
  std::int8_t offset = 0;
};
constexpr unsigned longest_mode_word = 7;
constexpr auto vertical_table = [] {
  std::array<Vertical, 1U << longest_mode_word> table{};
  for (int offset = -max_vertical; offset <= max_vertical; ++offset) {
    const CodeWord word = vertical_codes[offset + max_vertical];
    enter(table, word, {static_cast<std::uint8_t>(word.length), static_cast<std::int8_t>(offset)});
  }
  return table;
}();

inline bool take(BitReader& in, CodeWord word) {
  const bool found = in.peek(word.length) == word.bits;
  in.skip(found ? word.length : 0);
  return found;
}

// Many strings of words give the same row. The canonical one is what T.4's procedure makes of it.
enum class Spelling { any, canonical };

// Where a run ends, or -1 if its words are invalid or pass the width.
template <Spelling spelling>
inline int read_run(BitReader& in, std::size_t colour, int start, int width) {
  for (int x = start;;) {
    in.refill();
    const int entry = run_table[colour][in.peek(longest_run_word)];
    in.skip(entry & 15);
    x += entry >> 4;
    if (entry == 0 || x > width) {
      return -1;
    }
    if (entry < make_up_step * 16) {
      return x;
    }
    // Only the longest make-up word has another after it (T.4 4.1.1).
    if (spelling == Spelling::canonical && (x - (entry >> 4) - start) % longest_make_up != 0) {
      return -1;
    }
  }
}

// Where the two runs of a horizontal mode end. The second is -1 if either is invalid.
template <Spelling spelling>
inline std::pair<int, int> read_two_runs(BitReader& in, std::size_t colour, int start, int width) {
  const int middle = read_run<spelling>(in, colour, start, width);
  return {middle, middle < 0 ? middle : read_run<spelling>(in, colour ^ 1, middle, width)};
}

// A run of no pels cancels the change before it.
inline int* append_change(int* out, int x) {
  if (out[-1] == x) {
    return out - 1;
  }
  *out = x;
  return out + 1;
}

// Ends a row of which `covered` pels are known.
int close_row(Changes& row, int* out, int covered) {
  if ((out - row.begin()) % 2 != 0) {
    out = append_change(out, covered);
  }
  row.end_at(out);
  return covered;
}

// b1, from a change of its colour that is not to the right of it.
inline const int* first_after(const int* b1, int a0) {
  while (*b1 <= a0) {
    b1 += 2;
  }
  return b1;
}

// The new b1, after a vertical mode has put a0 near the old one and changed the colour.
inline const int* after_vertical(const int* b1, int a0) {
  if (b1[-1] > a0 || b1[1] <= a0) [[unlikely]] {
    return first_after(b1 - 1, a0);
  }
  return b1 + 1;
}

// Whether T.4 4.2.1.3.3 lets a mode end its first run at a1. Only a row's first run may have no pels.
inline bool is_next_change(int a0, int a1, int b2, bool is_first_change) {
  return a1 <= b2 && (a1 > a0 || (a0 == 0 && is_first_change));
}

// Whether that clause would choose the horizontal mode, with these two runs.
inline bool needs_horizontal(int a0, int a1, int a2, const int* b1, int width, bool is_first_change) {
  return is_next_change(a0, a1, b1[1], is_first_change) && std::abs(a1 - *b1) > max_vertical &&
         (a2 != a1 || a1 >= width);
}

template <Spelling spelling>
int read_modes(BitReader& reader, Changes& row, const Changes& above) {
  constexpr bool strict = spelling == Spelling::canonical;
  BitReader in = reader;
  const int width = row.width();
  int* const first = row.overwrite();
  int* out = first;
  const int* b1 = above.begin();
  int a0 = 0;
  for (;;) {
    in.refill();
    const Vertical vertical = vertical_table[in.peek(longest_mode_word)];
    if (vertical.length != 0) [[likely]] {
      in.skip(vertical.length);
      const int a1 = *b1 + vertical.offset;
      if (strict && !is_next_change(a0, a1, b1[1], out == first)) [[unlikely]] {
        break;
      }
      if (a1 > a0 && a1 < width) [[likely]] {
        *out++ = a1;
      } else if (a1 == a0 || a1 == width) {
        out = append_change(out, a1);
      } else {
        break;
      }
      a0 = a1;
      if (a0 == width) {
        break;
      }
      b1 = after_vertical(b1, a0);
      continue;
    }
    if (take(in, horizontal_code)) {
      const auto colour = static_cast<std::size_t>(out - first) % 2;
      const auto [a1, a2] = read_two_runs<spelling>(in, colour, a0, width);
      if (a2 < 0 || (strict && !needs_horizontal(a0, a1, a2, b1, width, out == first))) {
        break;
      }
      out = append_change(append_change(out, a1), a2);
      a0 = a2;
    } else if (take(in, pass_code) && !(strict && b1[1] == width)) {
      a0 = b1[1];
    } else {
      break;
    }
    if (a0 == width) {
      break;
    }
    b1 = first_after(b1, a0);
  }
  reader = in;
  return close_row(row, out, a0);
}

}  // namespace

void put_row_1d(BitWriter& writer, const Changes& row) {
  BitWriter out = writer;
  int x = 0;
  std::size_t colour = 0;
  for (const int change : std::span(row.begin(), row.size() + 1)) {
    put_run(out, colour, change - x);
    x = change;
    colour ^= 1;
  }
  writer = out;
}

RowMeasures measure_row(const Changes& row) {
  RowMeasures measures;
  int x = 0;
  // The end mark closes a row that ends black.
  for (const int* change = row.begin(); change < row.end(); change += 2) {
    measures.bits_1d += bits_of_run(0, change[0] - x) + bits_of_run(1, change[1] - change[0]);
    measures.black_pels += change[1] - change[0];
    x = change[1];
  }
  measures.bits_1d += x < row.width() ? bits_of_run(0, row.width() - x) : 0;
  return measures;
}

void put_row_2d(BitWriter& writer, const Changes& row, const Changes& above) {
  BitWriter out = writer;
  const int width = row.width();
  const int* const first = row.begin();
  const int* a1 = first;
  const int* b1 = above.begin();
  for (int a0 = 0;;) {
    const auto vertical = static_cast<unsigned>(*a1 - *b1 + max_vertical);
    if (b1[1] < *a1) {
      put(out, pass_code);
      a0 = b1[1];
      b1 += 2;
    } else if (vertical <= 2 * max_vertical) {
      a0 = *a1++;
      put(out, vertical_codes[vertical]);
      if (a0 == width) {
        break;
      }
      b1 = after_vertical(b1, a0);
    } else {
      const auto colour = static_cast<std::size_t>(a1 - first) % 2;
      put(out, horizontal_code);
      put_run(out, colour, a1[0] - a0);
      put_run(out, colour ^ 1, a1[1] - a1[0]);
      a0 = a1[1];
      a1 += 2;
      if (a0 == width) {
        break;
      }
      b1 = first_after(b1, a0);
    }
  }
  writer = out;
}

int read_row_1d(BitReader& reader, Changes& row) {
  BitReader in = reader;
  const int width = row.width();
  int* out = row.overwrite();
  int x = 0;
  for (std::size_t colour = 0; x < width; colour ^= 1) {
    const int end = read_run<Spelling::any>(in, colour, x, width);
    if (end < 0) {
      break;
    }
    x = end;
    out = append_change(out, x);
  }
  reader = in;
  return close_row(row, out, x);
}

int read_row_2d(BitReader& reader, Changes& row, const Changes& above) {
  return read_modes<Spelling::any>(reader, row, above);
}

bool at_eofb(BitReader& reader) {
  reader.refill();
  return reader.peek(eofb_length) == eofb_bits;
}

bool read_canonical_row_2d(BitReader& reader, Changes& row, const Changes& above) {
  return read_modes<Spelling::canonical>(reader, row, above) == row.width();
}

}  // namespace huefax::t4

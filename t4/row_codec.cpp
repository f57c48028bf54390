#include "t4/row_codec.hpp"

#include <algorithm>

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

struct BitCounter {
  std::size_t count = 0;

  void put(std::uint64_t /*bits*/, unsigned length) { count += length; }
};

inline void put(auto& out, CodeWord word) { out.put(word.bits, word.length); }

inline void put_run(auto& out, std::size_t colour, unsigned run) {
  for (; run >= longest_make_up + make_up_step; run -= longest_make_up) {
    put(out, make_up_table[colour].back());
  }
  const CodeWord make_up = make_up_table[colour][run / make_up_step];
  const CodeWord last = terminating_codes[colour][run % make_up_step];
  out.put(make_up.bits | std::uint64_t{last.bits} << make_up.length, make_up.length + last.length);
}

inline void put_runs(auto& out, const Changes& row) {
  int x = 0;
  std::size_t colour = 0;
  for (const int change : std::span(row.begin(), row.size() + 1)) {
    put_run(out, colour, change - x);
    x = change;
    colour ^= 1;
  }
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

// Where a run from x ends, or -1 if its words are invalid or pass the width.
inline int read_run(BitReader& in, std::size_t colour, int x, int width) {
  for (;;) {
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
  }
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

}  // namespace

void put_row_1d(BitWriter& writer, const Changes& row) {
  BitWriter out = writer;
  put_runs(out, row);
  writer = out;
}

std::size_t bits_of_row_1d(const Changes& row) {
  BitCounter counter;
  put_runs(counter, row);
  return counter.count;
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
    const int end = read_run(in, colour, x, width);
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
      const int a1 = read_run(in, colour, a0, width);
      const int a2 = a1 < 0 ? a1 : read_run(in, colour ^ 1, a1, width);
      if (a2 < 0) {
        break;
      }
      out = append_change(append_change(out, a1), a2);
      a0 = a2;
    } else if (take(in, pass_code)) {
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

}  // namespace huefax::t4

#include "modem/v17/coder.hpp"

#include <algorithm>
#include <string_view>

namespace huefax::modem::v17 {
namespace {

// The labels as the figures place them. Each row is centred.
constexpr std::string_view figure_2 = R"(
                            0000110 ....... 0001110
                        0000011 1001111 0001011 1000111
                    1100100 1001010 1110100 1000010 1010100
                1011101 1100001 1111101 1110001 1101101 1010001
            1010110 1011000 0010110 1111000 0011110 1101000 1011110
        1010011 1101111 0010011 0101111 0011011 0100111 1011011 1100111
    1000100 1101010 0100100 0101010 0110100 0100010 0010100 1100010 0000100
0001101 1000001 0011101 0100001 0111101 0110001 0101101 0010001 1001101 0000001
    0001000 1110110 0011000 0110110 0111000 0111110 0101000 1111110 1001000
        1110011 1111111 0110011 0111111 0111011 0110111 1111011 1110111
    1001100 1111010 0101100 0111010 0111100 0110010 0011100 1110010 0001100
0000101 1001001 0010101 0101001 0110101 0111001 0100101 0011001 1000101 0001001
    0000000 1100110 0010000 0100110 0110000 0101110 0100000 1101110 1000000
        1100011 1011111 0100011 0011111 0101011 0010111 1101011 1010111
            1011010 1101100 0011010 1111100 0010010 1011100 1010010
                1010101 1101001 1110101 1111001 1100101 1011001
                    1010000 1000110 1110000 1001110 1100000
                        1000011 0001111 1001011 0000111
                            0001010 ....... 0000010
)";
constexpr std::string_view figure_3 = R"(
010100 010001 111110 000111 011100 011001 110110 010111
110101 110000 111011 000010 100101 100000 110011 010010
011110 100111 001100 001001 101110 001111 111100 111001
011011 100010 101101 101000 101011 001010 000101 000000
000100 000001 001110 101111 101100 101001 100110 011111
111101 111000 001011 101010 001101 001000 100011 011010
010110 110111 100100 100001 000110 111111 110100 110001
010011 110010 011101 011000 000011 111010 010101 010000
)";
constexpr std::string_view figure_4 = R"(
         11111 00011
      00010 10100 01010
   01001 10101 11001 00101
00000 11110 01000 10110 11000
   10011 01111 01011 10111
11100 10010 01100 11010 00100
   00001 11101 10001 01101
      01110 10000 00110
         00111 11011
)";
constexpr std::string_view figure_5 = R"(
0100 0001 1110 0111
1101 1000 1011 0010
0110 1111 1100 1001
0011 1010 0101 0000
)";

// The steps are those from one label to the next, and from one row to the next.
std::vector<Point> points_of(std::string_view figure, float x_step, float y_step) {
  figure.remove_prefix(1);
  const std::size_t digits = figure.substr(figure.find_first_of("01")).find(' ');
  std::vector<Point> points(std::size_t{1} << digits);
  float y = static_cast<float>(std::ranges::count(figure, '\n') - 1) * y_step / 2;
  for (; !figure.empty(); figure.remove_prefix(figure.find('\n') + 1), y -= y_step) {
    std::string_view row = figure.substr(0, figure.find('\n'));
    row.remove_prefix(row.find_first_not_of(' '));
    float x = static_cast<float>(std::ranges::count(row, ' ')) * -x_step / 2;
    for (std::size_t at = 0; at < row.size(); at += digits + 1, x += x_step) {
      std::size_t label = 0;
      for (const char digit : row.substr(at, digits)) {
        label = 2 * label + (digit == '1' ? 1 : 0);
      }
      if (row[at] != '.') {
        points[label] = {x, y};
      }
    }
  }
  return points;
}

// Each is made when it is first needed.
const SignalSpace& space_for(unsigned bits_per_symbol) {
  if (bits_per_symbol == 6) {
    static const SignalSpace space(points_of(figure_2, 2, 1), 14);
    return space;
  }
  if (bits_per_symbol == 5) {
    static const SignalSpace space(points_of(figure_3, 2, 2), 10);
    return space;
  }
  if (bits_per_symbol == 4) {
    static const SignalSpace space(points_of(figure_4, 4, 2), 7);
    return space;
  }
  static const SignalSpace space(points_of(figure_5, 4, 4), 5);
  return space;
}

constexpr Trellis trellis = [] {
  Trellis made;
  std::array<std::size_t, subset_count> branches{};
  for (unsigned state = 0; state < subset_count; ++state) {
    for (unsigned y = 0; y < branch_count; ++y) {
      const Step step = convolve(state, y);
      const std::size_t branch = branches.at(step.next_state)++;
      made.from.at(branch).at(step.next_state) = static_cast<std::uint8_t>(state);
      made.subset.at(branch).at(step.next_state) = static_cast<std::uint8_t>(y << 1 | step.y0);
    }
  }
  return made;
}();

// A, B, C and D, each a quarter turn on from the last.
constexpr std::array<Point, 4> training_states = {{{-6, -2}, {2, -6}, {6, 2}, {-2, 6}}};

// Table 4 gives the scrambler's first output, from which its state before that follows.
constexpr Scrambler first_scrambler = [] {
  constexpr std::string_view output = "00010001000100010001000";
  std::uint32_t history = 0;
  for (unsigned n = Scrambler::length; n-- > 0;) {
    const unsigned earlier = n >= 18 ? output[n - 18] - '0' : history >> (n + 5) & 1;
    history |= ((output[n] - '0') ^ earlier ^ 1) << n;
  }
  return Scrambler(history);
}();

}  // namespace

Scheme Coder::scheme() const {
  // 2.4 wants the edges 4.5 dB down, within 2.5, and this puts them at 5.1. With a plain root raised cosine,
  // spandsp's receiver comes out of a short training with its clock wrong, and spoils the first row.
  static const Passband passband(1800, 2400, 0.33, 0.06);
  static const SignalSpace training({training_states.begin(), training_states.end()}, 10);
  return {.passband = &passband,
          .data = &space_for(bits_),
          .training = &training,
          .trellis = &trellis,
          .bits_per_symbol = bits_,
          .ones_before = 48,
          .ones_after = 32,
          .silence_after = 48};
}

Training Coder::train(bool long_training) {
  // By dibit, with the first bit lowest: Table 4's states, and Table 6's quarter turns.
  constexpr std::array<unsigned, 4> pattern_states = {2, 1, 3, 0};
  constexpr std::array<unsigned, 4> bridge_turns = {1, 2, 0, 3};
  constexpr unsigned bridge_word = 0x8880;  // Table 5
  const std::size_t pattern = long_training ? 2976 : short_pattern;
  const std::size_t bridge = long_training ? 64 : 0;

  Training training{.alternation = 256};
  training.symbols.reserve(training.alternation + pattern + bridge);
  for (std::size_t n = 0; n < training.alternation; ++n) {
    training.symbols.push_back(training_states.at(n % 2));
  }
  scrambler_ = first_scrambler;
  unsigned state = 0;
  for (std::size_t n = 0; n < pattern + bridge; ++n) {
    const unsigned dibit = scrambler_.scramble(n < pattern ? 3 : bridge_word >> 2 * ((n - pattern) % 8), 2);
    state = n < pattern ? pattern_states.at(dibit) : (state + bridge_turns.at(dibit)) % 4;
    training.symbols.push_back(training_states.at(state));
    // 5.1.4. In Figure 5, A to D are points of data, with Y2 Y1 from 3 down to 0.
    y_ = n <= pattern ? 3 - state : y_;
  }
  state_ = 0;
  return training;
}

}  // namespace huefax::modem::v17

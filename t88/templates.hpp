#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

// The pixels from which the arithmetic coder's contexts are formed (T.88 6.2.5.3, 6.3.5.3). T.88 leaves the
// order of a context's bits free. Ours is the reading order of the nominal places, so the last pixel is bit
// 0.
namespace huefax::t88 {

// A place relative to the pixel being coded.
struct Offset {
  std::int8_t x = 0;
  std::int8_t y = 0;

  // Figure 7.
  constexpr bool already_coded() const { return y < 0 || (y == 0 && x < 0); }
  bool operator==(const Offset&) const = default;
};

// A template's pixels in one row, from `left` to `right` inclusive.
struct TemplateRow {
  int left = 0;
  int right = -1;

  constexpr int size() const { return right - left + 1; }
};

// Figures 3 to 6, with the AT pixels at their nominal places.
struct TemplateShape {
  TemplateRow above2;
  TemplateRow above;
  TemplateRow current;
  std::uint16_t typical_context;  // for SLTP, Figures 8 to 11

  constexpr int size() const { return above2.size() + above.size() + current.size(); }
  constexpr int bit_of(Offset place) const {
    if (place.y == 0) {
      return current.right - place.x;
    }
    return current.size() + (place.y == -1 ? above.right - place.x : above.size() + above2.right - place.x);
  }
};

// By GBTEMPLATE.
inline constexpr std::array<TemplateShape, 4> template_shapes{{
    {{-2, 2}, {-3, 3}, {-4, -1}, 0x9B25},
    {{-1, 2}, {-2, 3}, {-3, -1}, 0x0795},
    {{-1, 1}, {-2, 2}, {-2, -1}, 0x00E5},
    {{}, {-3, 2}, {-4, -1}, 0x0195},
}};

inline constexpr std::size_t most_at_pixels = 12;

struct GenericTemplate {
  std::uint8_t number = 0;                  // GBTEMPLATE
  bool extended = false;                    // EXTTEMPLATE; only with number 0
  std::array<Offset, most_at_pixels> at{};  // the first at_count() are used

  // Table 5.
  static constexpr GenericTemplate nominal(int number, bool extended = false) {
    if (number != 0) {
      return {static_cast<std::uint8_t>(number), false, {{number == 1 ? Offset{3, -1} : Offset{2, -1}}}};
    }
    if (!extended) {
      return {0, false, {{{3, -1}, {-3, -1}, {2, -2}, {-2, -2}}}};
    }
    return {0,
            true,
            {{{-2, 0},
              {0, -2},
              {-2, -1},
              {-1, -2},
              {1, -2},
              {2, -1},
              {-3, 0},
              {-4, 0},
              {2, -2},
              {3, -1},
              {-2, -2},
              {-3, -1}}}};
  }

  constexpr const TemplateShape& shape() const { return template_shapes.at(number); }
  constexpr int size() const { return shape().size(); }
  constexpr std::size_t at_count() const {
    if (number != 0) {
      return 1;
    }
    return extended ? most_at_pixels : 4;
  }
  constexpr Offset nominal_at(std::size_t index) const { return nominal(number, extended).at.at(index); }
  // The context bit that an AT pixel supplies, wherever it lies.
  constexpr int at_bit(std::size_t index) const { return shape().bit_of(nominal_at(index)); }

  // By context bit, the pixel that supplies it. The first size() are used.
  constexpr std::array<Offset, 16> pixels() const {
    std::array<Offset, 16> places{};
    std::int8_t y = -2;
    for (const TemplateRow row : {shape().above2, shape().above, shape().current}) {
      for (int x = row.left; x <= row.right; ++x) {
        const Offset place{static_cast<std::int8_t>(x), y};
        places.at(shape().bit_of(place)) = place;
      }
      ++y;
    }
    for (std::size_t index = 0; index < at_count(); ++index) {
      places.at(at_bit(index)) = at.at(index);
    }
    return places;
  }

  constexpr bool operator==(const GenericTemplate& other) const {
    return number == other.number && at_count() == other.at_count() &&
           std::equal(at.begin(), at.begin() + static_cast<std::ptrdiff_t>(at_count()), other.at.begin());
  }
};

// Table 27: the first AT pixel lies in the pattern before. A pattern may be wider than an Offset reaches, and
// the decoder allows for that; this is for those of up to 128 pixels.
constexpr GenericTemplate pattern_template(int number, int pattern_width) {
  GenericTemplate pixels = GenericTemplate::nominal(number);
  pixels.at[0] = {static_cast<std::int8_t>(-pattern_width), 0};
  return pixels;
}

struct RefinementPixel {
  bool in_reference = false;  // or else in the bitmap being coded
  Offset offset;
};

struct RefinementTemplate {
  std::uint8_t number = 0;  // GRTEMPLATE
  // For template 0: RA1 in the bitmap being coded, and RA2 in the reference.
  std::array<Offset, 2> at{{{-1, -1}, {-1, -1}}};

  constexpr int size() const { return number == 0 ? 13 : 10; }
  constexpr std::size_t at_count() const { return number == 0 ? 2 : 0; }
  constexpr bool is_nominal() const { return number != 0 || at == RefinementTemplate{}.at; }
  // For SLTP, Figures 14 and 15: only the reference's middle pixel is black.
  constexpr std::uint16_t typical_context() const { return number == 0 ? 0x0010 : 0x0008; }

  // By context bit, the pixel that supplies it (Figures 12 and 13). The first size() are used.
  constexpr std::array<RefinementPixel, 13> pixels() const {
    if (number == 0) {
      return {{{true, {1, 1}},
               {true, {0, 1}},
               {true, {-1, 1}},
               {true, {1, 0}},
               {true, {0, 0}},
               {true, {-1, 0}},
               {true, {1, -1}},
               {true, {0, -1}},
               {true, at[1]},
               {false, {-1, 0}},
               {false, {1, -1}},
               {false, {0, -1}},
               {false, at[0]}}};
    }
    return {{{true, {1, 1}},
             {true, {0, 1}},
             {true, {1, 0}},
             {true, {0, 0}},
             {true, {-1, 0}},
             {true, {0, -1}},
             {false, {-1, 0}},
             {false, {1, -1}},
             {false, {0, -1}},
             {false, {-1, -1}}}};
  }

  bool operator==(const RefinementTemplate&) const = default;
};

}  // namespace huefax::t88

#include "t42/block.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "t42/block.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Only operations that IEEE 754 rounds exactly are used here: no fused or approximate ones.
HWY_BEFORE_NAMESPACE();
namespace huefax::t42::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Integers = hn::RebindToSigned<Floats>;
using Vector = hn::Vec<Floats>;

HWY_INLINE Vector all(double value) { return hn::Set(Floats(), static_cast<float>(value)); }

HWY_INLINE Vector line(Vector x, double slope, double intercept) {
  return hn::Add(hn::Mul(x, all(slope)), all(intercept));
}

// For positive x. A third of a float's bit pattern is near that of its cube root; each step of Halley's
// method then triples the good digits.
HWY_INLINE Vector cube_root(Vector x) {
  constexpr double two_thirds_of_one = 0x2A51'0000;
  const Vector pattern = hn::ConvertTo(Floats(), hn::BitCast(Integers(), x));
  Vector root = hn::BitCast(Floats(), hn::ConvertTo(Integers(), line(pattern, 1.0 / 3, two_thirds_of_one)));
  for (int step = 0; step < 2; ++step) {
    const Vector cube = hn::Mul(hn::Mul(root, root), root);
    root = hn::Add(root, hn::Mul(root, hn::Div(hn::Sub(x, cube), hn::Add(hn::Add(cube, cube), x))));
  }
  return root;
}

HWY_INLINE Vector compress(Vector ratio) {
  return hn::IfThenElse(hn::Gt(ratio, all(lab_knee)), cube_root(hn::Max(ratio, all(lab_knee))),
                        line(ratio, lab_slope, 16.0 / 116));
}

HWY_INLINE Vector expand(Vector root) {
  const Vector cube = hn::Mul(hn::Mul(root, root), root);
  return hn::IfThenElse(hn::Gt(cube, all(lab_knee)), cube,
                        line(root, 1 / lab_slope, -16.0 / 116 / lab_slope));
}

HWY_INLINE Vector tone_curve(Vector light) {
  const Vector knee = all(0.0031308);
  const Vector root = cube_root(hn::Min(hn::Max(light, knee), all(1)));
  const Vector power = hn::Mul(root, hn::Sqrt(hn::Sqrt(root)));  // 1/2.4 = 1/3 + 1/12
  return hn::IfThenElse(hn::Gt(light, knee), line(power, 1.055, -0.055), hn::Mul(light, all(12.92)));
}

// Replaces every pixel's values. Lanes past the block's size hold leftovers, which nothing reads.
template <typename Change>
HWY_INLINE void change_values(Block& block, const Change& change) {
  for (std::size_t at = 0; at < block.size; at += hn::Lanes(Floats())) {
    Vector first = hn::Load(Floats(), &block.values[0][at]);
    Vector second = hn::Load(Floats(), &block.values[1][at]);
    Vector third = hn::Load(Floats(), &block.values[2][at]);
    change(first, second, third);
    hn::Store(first, Floats(), &block.values[0][at]);
    hn::Store(second, Floats(), &block.values[1][at]);
    hn::Store(third, Floats(), &block.values[2][at]);
  }
}

void lab_to_ratios(Block& block) {
  change_values(block, [](Vector& first, Vector& second, Vector& third) HWY_ATTR {
    const Vector root_y = line(first, 1.0 / 116, 16.0 / 116);
    first = expand(hn::Add(root_y, hn::Mul(second, all(1.0 / 500))));
    second = expand(root_y);
    third = expand(hn::Sub(root_y, hn::Mul(third, all(1.0 / 200))));
  });
}

void ratios_to_lab(Block& block) {
  change_values(block, [](Vector& first, Vector& second, Vector& third) HWY_ATTR {
    const Vector root_y = compress(second);
    second = hn::Mul(hn::Sub(compress(first), root_y), all(500));
    third = hn::Mul(hn::Sub(root_y, compress(third)), all(200));
    first = line(root_y, 116, -16);
  });
}

// Works on differences from the second value, so that a neutral pixel stays exactly neutral.
void apply_mix(const Mix& mix, Block& block) {
  change_values(block, [mix](Vector& first, Vector& second, Vector& third) HWY_ATTR {
    const Vector base = second;
    const Vector before = hn::Sub(first, base);
    const Vector after = hn::Sub(third, base);
    const auto mixed = [&](int row) HWY_ATTR {
      return hn::Add(base, hn::Add(hn::Mul(before, all(mix[row][0])), hn::Mul(after, all(mix[row][2]))));
    };
    first = mixed(0);
    second = mixed(1);
    third = mixed(2);
  });
}

void apply_tone_curve(int components, Block& block) {
  for (int component = 0; component < components; ++component) {
    for (std::size_t at = 0; at < block.size; at += hn::Lanes(Floats())) {
      float* light = &block.values[component][at];
      hn::Store(tone_curve(hn::Load(Floats(), light)), Floats(), light);
    }
  }
}

bool round_to_codes(const Conversion& conversion, Block& block) {
  Vector worst = all(0);
  for (std::size_t at = 0; at < block.size; at += hn::Lanes(Floats())) {
    Vector squared_excess = all(0);
    for (int component = 0; component < conversion.components; ++component) {
      const Vector value = hn::Load(Floats(), &block.values[component][at]);
      const Vector exact = line(value, conversion.scale[component], conversion.offset[component]);
      const Vector kept = hn::Min(hn::Max(exact, all(0)), all(conversion.max_code[component]));
      hn::Store(hn::ConvertTo(Integers(), hn::Add(kept, all(0.5))), Integers(), &block.codes[component][at]);

      const Vector steps = hn::Abs(hn::Sub(exact, kept));  // up to half a step is mere rounding
      const Vector excess =
          hn::IfThenElseZero(hn::Gt(steps, all(0.5)), hn::Mul(steps, all(1 / conversion.scale[component])));
      squared_excess = hn::Add(squared_excess, hn::Mul(excess, excess));
    }
    hn::Store(squared_excess, Floats(), &block.squared_excess[at]);
    worst = hn::Max(worst, hn::IfThenElseZero(hn::FirstN(Floats(), block.size - at), squared_excess));
  }
  return !hn::AllFalse(Floats(), hn::Gt(worst, all(0)));
}

}  // namespace

bool convert_block(const Conversion& conversion, Block& block) {
  if (conversion.mixes) {
    if (conversion.from == Values::lab) {
      lab_to_ratios(block);
    }
    apply_mix(conversion.mix, block);
    if (conversion.to == Values::lab) {
      ratios_to_lab(block);
    } else {
      apply_tone_curve(conversion.components, block);
    }
  }
  return round_to_codes(conversion, block);
}

}  // namespace huefax::t42::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace huefax::t42 {

HWY_EXPORT(convert_block);

bool convert(const Conversion& conversion, Block& block) {
  return HWY_DYNAMIC_DISPATCH(convert_block)(conversion, block);
}

}  // namespace huefax::t42
#endif

#include "t88/encode/symbols/glyph_costs.hpp"

#include <cmath>

#include "t88/encode/context_walk.hpp"
#include "t88/encode/generic_encoder.hpp"

namespace huefax::t88 {
namespace {

constexpr unsigned refinement_contexts = 1U << RefinementTemplate{}.size();

struct BitSum {
  const float* bits;
  float sum = 0;

  void pixel(unsigned context, unsigned bit) { sum += bits[context * 2 + bit]; }
  void run(unsigned context, unsigned bit, std::uint32_t count) {
    sum += bits[context * 2 + bit] * static_cast<float>(count);
  }
};

struct PixelTally {
  std::uint32_t* counts;
  std::uint32_t weight = 1;

  void pixel(unsigned context, unsigned bit) const { counts[context * 2 + bit] += weight; }
  void run(unsigned context, unsigned bit, std::uint32_t count) const {
    counts[context * 2 + bit] += weight * count;
  }
};

template <typename Visitor>
void walk_direct(const Bitmap& bitmap, const GenericTemplate& pixels, Visitor& visitor) {
  const GenericWalk walk(pixels);
  for (int y = 0; y < static_cast<int>(bitmap.height()); ++y) {
    walk.row(bitmap, y, visitor);
  }
}

void set_bits(std::vector<float>& bits, unsigned context, double chance_of_black) {
  bits[context * 2] = static_cast<float>(-std::log2(1 - chance_of_black));
  bits[context * 2 + 1] = static_cast<float>(-std::log2(chance_of_black));
}

// Before anything is known: each context pixel pulls towards its own colour, the nearest most.
double guessed_chance_of_black(unsigned context) {
  constexpr std::array<double, 13> pulls{0.2, 0.7, 0.2, 0.7, 1.1, 0.0, 0.1, 0.0, 0.0, 1.2, 0.5, 1.2, 0.0};
  double pull = 0;
  for (std::size_t bit = 0; bit < pulls.size(); ++bit) {
    pull += (context >> bit & 1) != 0 ? pulls[bit] : -pulls[bit];
  }
  return 1 / (1 + std::exp(-pull));
}

Box room_of(const Bitmap& prototype, Shift shift) { return Box::around(prototype).moved(shift.x, shift.y); }

// The context and value of each pixel of one bitmap, kept up to date while a prototype's pixels change.
class CostField {
 public:
  // Flipping a pixel of the prototype flips these bits of the cell so far from it.
  struct Effect {
    int distance;
    unsigned bits;
  };

  CostField(const std::vector<float>& bits, const std::vector<Effect>& effects, std::uint32_t weight)
      : bits_(bits.data()), effects_(effects), weight_(static_cast<float>(weight)) {}

  void pixel(unsigned context, unsigned bit) { cells_.push_back(context * 2 + bit); }
  void run(unsigned context, unsigned bit, std::uint32_t count) {
    cells_.insert(cells_.end(), count, context * 2 + bit);
  }

  float cost_of_flip(int at) const {
    float change = 0;
    for (const Effect effect : effects_) {
      const unsigned cell = cells_[at + effect.distance];
      change += bits_[cell ^ effect.bits] - bits_[cell];
    }
    return change * weight_;
  }
  void flip(int at) {
    for (const Effect effect : effects_) {
      cells_[at + effect.distance] ^= effect.bits;
    }
  }

 private:
  const float* bits_;
  std::span<const Effect> effects_;
  float weight_;
  std::vector<unsigned> cells_;
};

// For each pixel of the canvas, how many of the members' instances are black there.
std::vector<std::uint32_t> black_votes(std::span<const Member> members, const Box& canvas) {
  std::vector<std::uint32_t> votes(static_cast<std::size_t>(canvas.width()) * canvas.height());
  for (const Member& member : members) {
    const Box box = Box::around(member.shape->bitmap);
    for (int y = 0; y < box.bottom; ++y) {
      const int start = (y - member.shift.y - canvas.top) * canvas.width() - member.shift.x - canvas.left;
      for (int x = 0; x < box.right; ++x) {
        votes[start + x] += member.shape->bitmap.pixel(x, y) ? member.shape->count : 0;
      }
    }
  }
  return votes;
}

void flip_while_cheaper(Bitmap& prototype, const std::vector<int>& doubtful, std::vector<CostField>& fields) {
  bool changed = true;
  for (int pass = 0; changed && pass < 3; ++pass) {
    changed = false;
    for (const int at : doubtful) {
      float change = 0;
      for (const CostField& field : fields) {
        change += field.cost_of_flip(at);
      }
      if (change < 0) {
        std::ranges::for_each(fields, [at](CostField& field) { field.flip(at); });
        const std::uint32_t x = at % prototype.width();
        const std::uint32_t y = at / prototype.width();
        prototype.set_pixel(x, y, !prototype.pixel(x, y));
        changed = true;
      }
    }
  }
}

}  // namespace

GlyphCosts::GlyphCosts(std::span<const Shape> shapes, const ProfileRules& rules)
    : pixels_(allowed_templates(rules).front()),

      direct_bits_(std::size_t{2} << pixels_.size(), 1),
      refined_bits_(2 * refinement_contexts),
      observed_(2 * refinement_contexts) {
  std::vector<std::uint32_t> counts(direct_bits_.size());
  PixelTally tally{counts.data()};
  for (const Shape& shape : shapes) {
    walk_direct(shape.bitmap, pixels_, tally);
  }
  for (unsigned context = 0; context < counts.size() / 2; ++context) {
    if (const double seen = counts[context * 2] + counts[context * 2 + 1]; seen > 0) {
      set_bits(direct_bits_, context, (counts[context * 2 + 1] + 0.5) / (seen + 1));
    }
  }
  learn();
}

float GlyphCosts::direct(const Bitmap& bitmap) const {
  BitSum bits{direct_bits_.data()};
  walk_direct(bitmap, pixels_, bits);
  return bits.sum;
}

float GlyphCosts::refined(const Member& member, const Bitmap& prototype) const {
  if (is_exact(member, prototype)) {
    return 0;
  }
  const Box room = room_of(prototype, member.shift);
  const Box area = room.joined(Box::around(member.shape->bitmap));
  constexpr float bits_for_growing = 4;
  BitSum bits{refined_bits_.data(), 1};
  bits.sum += area.width() > room.width() ? bits_for_growing : 0;
  bits.sum += area.height() > room.height() ? bits_for_growing : 0;
  walk_refinement(member.shape->bitmap, area, prototype, member.shift.x, member.shift.y, bits);
  return bits.sum;
}

void GlyphCosts::observe(const Member& member, const Bitmap& prototype) {
  if (!is_exact(member, prototype)) {
    PixelTally tally{observed_.data(), member.shape->count};
    const Box area = room_of(prototype, member.shift).joined(Box::around(member.shape->bitmap));
    walk_refinement(member.shape->bitmap, area, prototype, member.shift.x, member.shift.y, tally);
  }
}

// By the smaller template, whichever will be used: one page is too little to fit the larger to.
void GlyphCosts::learn() {
  std::vector<std::uint32_t> narrow(observed_.size());
  for (unsigned cell = 0; cell < observed_.size(); ++cell) {
    narrow[narrow_refinement_context(cell / 2) * 2 + cell % 2] += observed_[cell];
  }
  for (unsigned context = 0; context < refinement_contexts; ++context) {
    constexpr double weight_of_guess = 4;
    const std::uint32_t* const seen = &narrow[narrow_refinement_context(context) * 2];
    set_bits(refined_bits_, context,
             (seen[1] + weight_of_guess * guessed_chance_of_black(context)) /
                 (seen[0] + seen[1] + weight_of_guess));
  }
  std::ranges::fill(observed_, 0);
}

Patch GlyphCosts::blend(std::span<const Member> members, const Bitmap& current) const {
  Box canvas;
  std::uint32_t voters = 0;
  for (const Member& member : members) {
    canvas = canvas.joined(Box::around(member.shape->bitmap).moved(-member.shift.x, -member.shift.y));
    voters += member.shape->count;
  }
  // Room for all the contexts that a black pixel enters.
  canvas = {canvas.left - 3, canvas.top - 1, canvas.right + 4, canvas.bottom + 2};
  const std::vector<std::uint32_t> votes = black_votes(members, canvas);
  Bitmap prototype = crop(current, canvas);
  std::vector<int> doubtful;
  for (int at = 0; at < std::ssize(votes); ++at) {
    if (votes[at] * 2 != voters) {
      prototype.set_pixel(at % canvas.width(), at / canvas.width(), votes[at] * 2 > voters);
    }
    if (std::min(votes[at], voters - votes[at]) * 8 > voters) {
      doubtful.push_back(at);
    }
  }

  std::vector<CostField::Effect> on_itself{{0, 1}};
  std::vector<CostField::Effect> on_members;
  const std::array<Offset, 16> direct_places = pixels_.pixels();
  for (int bit = 0; bit < pixels_.size(); ++bit) {
    on_itself.push_back({-direct_places[bit].y * canvas.width() - direct_places[bit].x, 2U << bit});
  }
  unsigned bits = 2;
  for (const RefinementPixel place : RefinementTemplate{}.pixels()) {
    if (place.in_reference) {
      on_members.push_back({-place.offset.y * canvas.width() - place.offset.x, bits});
    }
    bits *= 2;
  }
  std::vector<CostField> fields;
  fields.reserve(members.size() + 1);
  walk_direct(prototype, pixels_, fields.emplace_back(direct_bits_, on_itself, 1));
  for (const Member& member : members) {
    const Box area = canvas.moved(member.shift.x, member.shift.y);
    walk_refinement(member.shape->bitmap, area, prototype, area.left, area.top,
                    fields.emplace_back(refined_bits_, on_members, member.shape->count));
  }
  flip_while_cheaper(prototype, doubtful, fields);
  const Box ink = ink_box(prototype);
  return {crop(prototype, ink), canvas.left + ink.left, canvas.top + ink.top};
}

}  // namespace huefax::t88

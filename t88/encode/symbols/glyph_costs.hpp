#pragma once

#include <span>
#include <vector>

#include "t88/encode/box.hpp"
#include "t88/encode/symbols/glyphs.hpp"
#include "t88/encode/symbols/likeness.hpp"
#include "t88/profile/profiles.hpp"

namespace huefax::t88 {

// A shape, and where a prototype's top left lies in it.
struct Member {
  const Shape* shape = nullptr;
  Shift shift;
};

// How many bits the arithmetic coder will spend on a glyph, by the statistics of this page.
class GlyphCosts {
 public:
  GlyphCosts(std::span<const Shape> shapes, const ProfileRules& rules);

  float direct(const Bitmap& bitmap) const;
  // For one instance. It is 0 for the prototype itself.
  float refined(const Member& member, const Bitmap& prototype) const;

  // Refinement starts from a guess, and learns from the matches observed since it last learnt.
  void observe(const Member& member, const Bitmap& prototype);
  void learn();

  // A prototype for these members that may be none of them: their majority, with each doubtful pixel then set
  // as makes the whole cheapest. Its place is relative to `current`.
  Patch blend(std::span<const Member> members, const Bitmap& current) const;

 private:
  GenericTemplate pixels_;

  // These are by twice the context, plus the pixel.
  std::vector<float> direct_bits_;
  std::vector<float> refined_bits_;
  std::vector<std::uint32_t> observed_;
};

inline bool is_exact(const Member& member, const Bitmap& prototype) {
  return member.shift == Shift{} && member.shape->bitmap == prototype;
}

}  // namespace huefax::t88

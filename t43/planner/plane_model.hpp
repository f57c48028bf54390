#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "t43/planner/neighbourhoods.hpp"

namespace huefax::t43 {

// Estimates what JBIG spends on each bit plane when every colour is given a number, from the entropy of the
// plane's contexts, and follows changes to those numbers without another look at the page.
class PlaneModel {
 public:
  static constexpr int max_planes = 16;
  using PlaneCosts = std::array<float, max_planes>;  // in bits of the sample; plane 0 is the lowest bit

  PlaneModel(const Neighbourhoods& page, std::span<const std::uint16_t> numbers, int planes);

  // For the whole page, without markers.
  double octets() const;

  // What inverting this colour's bit would add to each plane. The quick form holds the contexts'
  // probabilities as they were at the last refit(), which suits all but the commonest colours.
  PlaneCosts quick_flip_costs(std::size_t colour);
  PlaneCosts exact_flip_costs(std::size_t colour);

  // Inverts the colour's bit in each of these planes.
  void flip(std::size_t colour, unsigned planes);
  void refit();

  // How many patterns the functions above have visited: a measure of time that is the same on every machine.
  std::size_t work() const { return work_; }

 private:
  // A pattern is a plane's bits at a neighbourhood's places: the context, then the pixel in the lowest bit.
  static constexpr std::size_t pattern_count = 1U << Neighbourhoods::places;
  // Aligning it adds a cache line, which keeps the planes' busiest counts out of one cache set.
  struct alignas(64) Plane {
    std::array<std::uint32_t, pattern_count> counts{};
    std::array<float, pattern_count> bits{};  // to code the pixel
    bool fitted = false;
  };

  const Neighbourhoods& page_;
  std::vector<std::array<std::uint16_t, max_planes>> patterns_;  // by neighbourhood and plane
  std::vector<Plane> planes_;
  std::size_t work_ = 0;
};

}  // namespace huefax::t43

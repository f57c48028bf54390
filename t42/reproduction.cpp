#include "t42/reproduction.hpp"

#include <algorithm>
#include <limits>

namespace huefax::t42 {
namespace {

constexpr std::size_t sectors = 6;

// The edges from black to white and to two corners of neighbouring hues.
using Edges = std::array<Lab, 3>;

Lab from_black(const ReproductionInfo& info, const Lab& colour) {
  return {colour.l - info.black.l, colour.a - info.black.a, colour.b - info.black.b};
}

Edges edges_of(const ReproductionInfo& info, std::size_t sector) {
  const std::array<Lab, sectors> by_hue{info.red,  info.yellow, info.green,
                                        info.cyan, info.blue,   info.magenta};
  return {from_black(info, info.white), from_black(info, by_hue[sector]),
          from_black(info, by_hue[(sector + 1) % sectors])};
}

double signed_volume(const Edges& edges) {
  const auto& [u, v, w] = edges;
  return u.l * (v.a * w.b - v.b * w.a) - u.a * (v.l * w.b - v.b * w.l) + u.b * (v.l * w.a - v.a * w.l);
}

// How much of each edge makes up the colour, by Cramer's rule.
std::array<double, 3> shares_of(const Edges& edges, const Lab& colour) {
  std::array<double, 3> shares{};
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    Edges replaced = edges;
    replaced[edge] = colour;
    shares[edge] = signed_volume(replaced) / signed_volume(edges);
  }
  return shares;
}

}  // namespace

ReproductionInfo ReproductionInfo::srgb() {
  return {srgb_to_lab({1, 1, 1}), srgb_to_lab({0, 0, 0}), srgb_to_lab({0, 1, 1}), srgb_to_lab({1, 0, 1}),
          srgb_to_lab({1, 1, 0}), srgb_to_lab({1, 0, 0}), srgb_to_lab({0, 1, 0}), srgb_to_lab({0, 0, 1})};
}

Result<ColourMap> ColourMap::create(const ReproductionInfo& original, const ReproductionInfo& device) {
  for (std::size_t sector = 0; sector < sectors; ++sector) {
    if (!(signed_volume(edges_of(original, sector)) > 0)) {
      return Error{ErrorKind::invalid_argument,
                   "the original's red, yellow, green, cyan, blue and magenta do not surround its greys in "
                   "that order"};
    }
  }
  return ColourMap(original, device);
}

Lab ColourMap::operator()(const Lab& colour) const {
  // The colour lies in the sector where neither hue's share is negative.
  std::size_t sector = 0;
  std::array<double, 3> shares{};
  double best_fit = -std::numeric_limits<double>::infinity();
  for (std::size_t other = 0; other < sectors; ++other) {
    const std::array<double, 3> other_shares =
        shares_of(edges_of(original_, other), from_black(original_, colour));
    if (const double fit = std::min(other_shares[1], other_shares[2]); fit > best_fit) {
      best_fit = fit;
      sector = other;
      shares = other_shares;
    }
  }
  Lab mapped = device_.black;
  const Edges edges = edges_of(device_, sector);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    mapped.l += shares[edge] * edges[edge].l;
    mapped.a += shares[edge] * edges[edge].a;
    mapped.b += shares[edge] * edges[edge].b;
  }
  return mapped;
}

}  // namespace huefax::t42

#include "t43/planner/reduction.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "t43/planner/clusters.hpp"
#include "t43/planner/numbering.hpp"

namespace huefax::t43 {
namespace {

// Text is read by its lightness, so errors in a* and b* count for less.
constexpr double chroma_weight = 0.6;

// What a pixel's length of border is worth, as a share of the mean squared error and at most. More than this
// begins to break up small print.
constexpr float border_price_share = 0.3F;
constexpr float max_border_price = 20;

// Noise is measured in squares, between pixels far enough apart to have noise of their own in a JPEG or an
// enlarged scan. A square that varies more than this holds a picture.
constexpr std::size_t grain_square = 16;
constexpr std::size_t grain_step = 4;
constexpr float max_grain = 25;

// The page's distinct colours.
struct Census {
  std::size_t width = 0;
  std::vector<std::uint32_t> pixels;  // each one's number among them
  std::vector<t42::Codes> codes;
  std::vector<LabPoint> points;
};

LabPoint point_of(const t42::Codes& codes, const t42::CodeSpace& space) {
  const t42::Lab colour = space.colour(codes);
  return {static_cast<float>(colour.l), static_cast<float>(chroma_weight * colour.a),
          static_cast<float>(chroma_weight * colour.b)};
}

Census take_census(std::span<const std::uint16_t> codes, std::size_t width, const Conversion& conversion) {
  const auto stride = static_cast<std::size_t>(conversion.components);
  Census census{width};
  census.pixels.reserve(codes.size() / stride);
  Numbering numbering;
  for (std::size_t at = 0; at < codes.size(); at += stride) {
    census.pixels.push_back(numbering.number(colour_key(&codes[at], conversion)));
  }
  census.codes = colours_of_keys(numbering.keys(), conversion);
  for (const t42::Codes& colour : census.codes) {
    census.points.push_back(point_of(colour, conversion.space));
  }
  return census;
}

// How many pixels have each colour. A pixel on the slope between two others counts for little, as its colour
// is a blend that the page can do without. The middle of a thin stroke counts in full.
std::vector<float> weigh_pixels(const Census& census) {
  constexpr float slope = 100;  // a squared colour difference across the pixel that halves its weight
  std::vector<double> sums(census.points.size());
  const std::size_t size = census.pixels.size();
  const auto gap = [&](std::size_t at, std::size_t step) {
    return at >= step && at + step < size ? squared_distance(census.points[census.pixels[at - step]],
                                                             census.points[census.pixels[at + step]])
                                          : 0;
  };
  for (std::size_t at = 0; at < size; ++at) {
    sums[census.pixels[at]] += slope / (slope + gap(at, 1) + gap(at, census.width));
  }
  return {sums.begin(), sums.end()};
}

float median(std::span<float> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// The variance of a square's noise, from how far each pixel is from the mean of two on either side. That is
// blind to gradients, and its median to text. Gives nothing for drawn artwork, where most pixels are equal.
std::optional<float> grain_at(const Census& census, std::size_t corner) {
  constexpr std::size_t side = grain_square - 2 * grain_step;
  std::array<float, side * side> gaps{};
  std::size_t equal = 0;
  for (std::size_t place = 0; place < gaps.size(); ++place) {
    const std::size_t at = corner + (grain_step + place / side) * census.width + grain_step + place % side;
    const std::size_t step = place % 2 == 0 ? grain_step : grain_step * census.width;
    const LabPoint& before = census.points[census.pixels[at - step]];
    const LabPoint& after = census.points[census.pixels[at + step]];
    const LabPoint mean{(before[0] + after[0]) / 2, (before[1] + after[1]) / 2, (before[2] + after[2]) / 2};
    gaps[place] = squared_distance(census.points[census.pixels[at]], mean);
    equal += census.pixels[at] == census.pixels[at + step] ? 1 : 0;
  }
  // For Gaussian noise in two or three components, this median is about the variance.
  return 2 * equal < gaps.size() ? std::optional(median(gaps)) : std::nullopt;
}

// The variance of the page's noise: the median over its quiet squares, or 0 if they are too few to be paper.
float measure_grain(const Census& census) {
  std::vector<float> variances;
  for (std::size_t y = 0; (y + grain_square) * census.width <= census.pixels.size(); y += grain_square) {
    for (std::size_t x = 0; x + grain_square <= census.width; x += grain_square) {
      if (const std::optional<float> variance = grain_at(census, y * census.width + x);
          variance && *variance < max_grain) {
        variances.push_back(*variance);
      }
    }
  }
  const std::size_t squares = census.pixels.size() / (grain_square * grain_square);
  return variances.size() > squares / 32 ? median(variances) : 0;
}

// Evens out the weights of crowded and sparse parts of colour space, so that the paper's grain does not take
// the entries that a small stamp needs.
std::vector<float> temper(std::span<const LabPoint> points, std::vector<float> weights) {
  constexpr float cell_size = 8;
  constexpr double power = 0.8;
  constexpr double few_pixels = 30;
  Numbering cells;
  std::vector<std::uint32_t> cell_of;
  std::vector<double> totals;
  for (std::size_t at = 0; at < points.size(); ++at) {
    const auto place = [&](int axis) {
      return static_cast<std::uint64_t>(points[at][axis] / cell_size + 1000.5F) << 16 * axis;
    };
    cell_of.push_back(cells.number(place(0) | place(1) | place(2)));
    totals.resize(cells.size());
    totals[cell_of.back()] += weights[at];
  }
  for (std::size_t at = 0; at < points.size(); ++at) {
    weights[at] *= static_cast<float>(std::pow(totals[cell_of[at]] + few_pixels, -power));
  }
  return weights;
}

// Each cluster's mean, unless one colour dominates it: pure white and a chart's fills stay as they are.
std::vector<t42::Codes> representatives(const Census& census, std::span<const float> weights,
                                        const Clusters& clusters, const t42::CodeSpace& space) {
  struct Tally {
    double weight = 0;
    std::array<double, 3> sums{};
    float heaviest = 0;
    t42::Codes mode{};
  };
  std::vector<Tally> tallies(clusters.centres.size());
  for (std::size_t at = 0; at < weights.size(); ++at) {
    Tally& tally = tallies[clusters.membership[at]];
    tally.weight += weights[at];
    for (int axis = 0; axis < 3; ++axis) {
      tally.sums[axis] += static_cast<double>(weights[at]) * census.points[at][axis];
    }
    if (weights[at] > tally.heaviest) {
      tally.heaviest = weights[at];
      tally.mode = census.codes[at];
    }
  }
  std::vector<t42::Codes> colours;
  colours.reserve(tallies.size());
  for (const auto& [weight, sums, heaviest, mode] : tallies) {
    colours.push_back(4 * heaviest >= weight
                          ? mode
                          : space.codes({sums[0] / weight, sums[1] / weight / chroma_weight,
                                         sums[2] / weight / chroma_weight}));
  }
  return colours;
}

// Gives a pixel a neighbour's colour where the shorter border is worth the greater error.
class Smoother {
 public:
  Smoother(const Census& census, IndexedPage& page, const t42::CodeSpace& space)
      : census_(census), page_(page) {
    for (const t42::Codes& colour : page.colours) {
      palette_.push_back(point_of(colour, space));
    }
  }

  // The price of a pixel's length of border is a squared colour difference.
  void smooth(float border_price, const Executor& executor) {
    // Bands that touch never run together, so the result does not depend on the threads.
    constexpr std::size_t band_rows = 64;
    constexpr std::size_t sweeps = 3;
    const std::size_t pairs = page_.height / (2 * band_rows) + 1;
    for (std::size_t turn = 0; turn < 2 * sweeps; ++turn) {
      executor.for_each(pairs, [&](std::size_t pair) {
        const std::size_t first = 1 + (2 * pair + turn % 2) * band_rows;
        for (std::size_t y = first; y < first + band_rows && y + 1 < page_.height; ++y) {
          for (std::size_t x = 1; x + 1 < page_.width; ++x) {
            settle(y * page_.width + x, border_price);
          }
        }
      });
    }
  }

 private:
  void settle(std::size_t at, float border_price) {
    std::uint16_t* pixel = &page_.pixels[at];
    const std::uint16_t* up = pixel - page_.width;
    const std::uint16_t* down = pixel + page_.width;
    const std::array around{pixel[-1], pixel[1], up[0], down[0], up[-1], up[1], down[-1], down[1]};
    if (std::ranges::count(around, *pixel) == std::ssize(around)) {
      return;
    }
    const auto cost = [&](std::uint16_t colour) {
      float border = 0;
      for (std::size_t side = 0; side < around.size(); ++side) {
        border += around[side] == colour ? 0 : side < 4 ? 1 : 0.7F;
      }
      return squared_distance(census_.points[census_.pixels[at]], palette_[colour]) + border_price * border;
    };
    float least = cost(*pixel);
    for (const std::uint16_t colour : std::span(around).first(4)) {
      const float other = colour == *pixel ? least : cost(colour);
      *pixel = other < least ? colour : *pixel;
      least = std::min(least, other);
    }
  }

  const Census& census_;
  IndexedPage& page_;
  std::vector<LabPoint> palette_;
};

float mean_squared_error(std::span<const LabPoint> points, std::span<const float> weights,
                         const Clusters& clusters) {
  double error = 0;
  double total = 0;
  for (std::size_t at = 0; at < points.size(); ++at) {
    error += weights[at] * squared_distance(points[at], clusters.centres[clusters.membership[at]]);
    total += weights[at];
  }
  return static_cast<float>(error / total);
}

// Smoothing can leave an entry unused, and two means can round to the same codes.
void drop_spare_colours(IndexedPage& page) {
  Numbering numbering;
  const Conversion in_colour;
  for (std::uint16_t& pixel : page.pixels) {
    pixel = static_cast<std::uint16_t>(numbering.number(colour_key(page.colours[pixel].data(), in_colour)));
  }
  page.colours = colours_of_keys(numbering.keys(), in_colour);
}

}  // namespace

Reduced reduce_colours(std::span<const std::uint16_t> codes, std::uint32_t width,
                       const Conversion& conversion, std::size_t max_colours, const Executor& executor) {
  const Census census = take_census(codes, width, conversion);
  IndexedPage page{width, static_cast<std::uint32_t>(census.pixels.size() / width)};
  if (census.codes.size() <= max_colours) {
    page.colours = census.codes;
    page.pixels.assign(census.pixels.begin(), census.pixels.end());
    return {std::move(page), census.codes.size()};
  }

  const std::vector<float> weights = weigh_pixels(census);
  const std::vector<float> tempered = temper(census.points, weights);
  // Entries that only told one grain of the paper from another would cost more than all the rest.
  const float grain = measure_grain(census);
  const Clusters clusters = find_clusters(census.points, tempered, max_colours, 1.5F * grain, executor);
  page.colours = representatives(census, weights, clusters, conversion.space);
  page.pixels.reserve(census.pixels.size());
  for (const std::uint32_t pixel : census.pixels) {
    page.pixels.push_back(clusters.membership[pixel]);
  }
  const float border_price =
      std::min(max_border_price,
               std::max(grain, border_price_share * mean_squared_error(census.points, tempered, clusters)));
  Smoother(census, page, conversion.space).smooth(border_price, executor);
  drop_spare_colours(page);
  return {std::move(page), census.codes.size()};
}

}  // namespace huefax::t43

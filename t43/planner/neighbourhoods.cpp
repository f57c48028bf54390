#include "t43/planner/neighbourhoods.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "t43/planner/numbering.hpp"

namespace huefax::t43 {
namespace {

// Sampling stops after about this many distinct neighbourhoods, or pixels in busy tiles. It takes the more to
// meet every colour of a large palette.
constexpr std::size_t least_neighbourhoods = 32'000;
constexpr std::size_t neighbourhoods_per_colour = 96;
constexpr std::size_t most_neighbourhoods = 64'000;
constexpr std::size_t enough_pixels = 1'000'000;

// JBIG predicts a border that runs straight on, so it costs less than one that turns.
constexpr float straight_border = 0.2F;

// Rows are examined in tiles, between margins as wide as the template reaches.
constexpr std::size_t tile_width = 16;
constexpr std::size_t margin = 2;
constexpr std::int32_t mixed = -1;

using Arrangement = std::array<std::uint16_t, Neighbourhoods::places>;
enum Place { self = 0, left = 1, above_left = 4, above = 5 };

class Collector {
 public:
  explicit Collector(const IndexedPage& page)
      : page_(page),
        width_(page.width),
        tiles_(width_ > 2 * margin ? (width_ - 2 * margin + tile_width - 1) / tile_width : 0),
        enough_(std::clamp(neighbourhoods_per_colour * page.colours.size(), least_neighbourhoods,
                           most_neighbourhoods)),
        flat_pixels_(page.colours.size()) {}

  Neighbourhoods collect() {
    find_flat_tiles();
    // Rows are taken in interlaced passes, so that the sample is spread over the page whenever it ends.
    const std::size_t step = page_.pixels.size() / (2 * enough_) | 1;
    std::size_t busy_tiles = 0;
    std::size_t sampled_tiles = 0;
    for (std::size_t pass = 0; pass < step; ++pass) {
      const bool wanted = arrangements_.size() < enough_ && sampled_tiles * tile_width < enough_pixels;
      for (std::size_t y = margin + pass; y < page_.height; y += step) {
        const std::size_t busy = visit_row(y, wanted);
        busy_tiles += busy;
        sampled_tiles += wanted ? busy : 0;
      }
    }
    for (std::size_t colour = 0; colour < flat_pixels_.size(); ++colour) {
      if (flat_pixels_[colour] > 0) {
        arrangements_.emplace_back().fill(static_cast<std::uint16_t>(colour));
        counts_.push_back(flat_pixels_[colour]);
      }
    }

    Neighbourhoods result{counts_, std::vector<Neighbourhoods::Colour>(page_.colours.size())};
    result.scale =
        sampled_tiles > 0 ? static_cast<double>(busy_tiles) / static_cast<double>(sampled_tiles) : 1;
    result.coded_pixels = coded_pixels_;
    list_uses(result);
    list_borders(result);
    return result;
  }

 private:
  std::size_t tile_size(std::size_t tile) const {
    return std::min(tile_width, width_ - 2 * margin - tile * tile_width);
  }

  void find_flat_tiles() {
    tile_colours_.resize(tiles_ * page_.height);
    for (std::size_t y = 0; y < page_.height; ++y) {
      for (std::size_t tile = 0; tile < tiles_; ++tile) {
        const std::uint16_t* first = &page_.pixels[y * width_ + tile * tile_width];
        const bool flat = tile + 1 < tiles_
                              ? std::memcmp(first, first + 1, 2 * (tile_width + 2 * margin - 1)) == 0
                              : std::equal(first + 1, first + tile_size(tile) + 2 * margin, first);
        tile_colours_[y * tiles_ + tile] = flat ? *first : mixed;
      }
    }
  }

  // Returns the number of busy tiles. Typical prediction codes a repeated row without looking at its pixels.
  std::size_t visit_row(std::size_t y, bool wanted) {
    const std::uint16_t* row = &page_.pixels[y * width_];
    if (std::equal(row, row + width_, row - width_)) {
      return 0;
    }
    coded_pixels_ += width_;
    std::size_t busy = 0;
    for (std::size_t tile = 0; tile < tiles_; ++tile) {
      const std::size_t at = y * tiles_ + tile;
      const std::int32_t colour = tile_colours_[at];
      if (colour != mixed && colour == tile_colours_[at - tiles_] &&
          colour == tile_colours_[at - 2 * tiles_]) {
        flat_pixels_[colour] += wanted ? std::uint32_t{tile_width} : 0;
        continue;
      }
      ++busy;
      for (std::size_t x = 0; wanted && x < tile_size(tile); ++x) {
        add(row + margin + tile * tile_width + x);
      }
    }
    return busy;
  }

  static std::uint64_t four_pixels(const std::uint16_t* first) {
    std::uint64_t word = 0;
    std::memcpy(&word, first, sizeof word);
    return word;
  }

  void add(const std::uint16_t* pixel) {
    const std::uint16_t* up = pixel - width_;
    const std::uint16_t* top = up - width_;
    const std::uint64_t near = pixel[0] | std::uint64_t{pixel[-1]} << 16 | std::uint64_t{pixel[-2]} << 32 |
                               std::uint64_t{up[2]} << 48;
    const std::uint64_t middle = four_pixels(up - 2);
    const std::uint64_t far =
        top[-1] | std::uint64_t{top[0]} << 16 | std::uint64_t{top[1]} << 32 | std::uint64_t{pixel[0]} << 48;
    const std::uint64_t flat = pixel[0] * 0x0001'0001'0001'0001U;
    if (((near ^ flat) | (middle ^ flat) | (far ^ flat)) == 0) {
      ++flat_pixels_[pixel[0]];
      return;
    }
    // Two arrangements with one hash would only blur the estimate.
    constexpr std::uint64_t odd = 0xD6E8'FEB8'6659'FD93U;
    const std::uint32_t number =
        numbering_.number(std::rotl((std::rotl(near * odd, 29) ^ middle) * odd, 29) ^ far);
    if (number == counts_.size()) {
      arrangements_.push_back(
          {pixel[0], pixel[-1], pixel[-2], up[-2], up[-1], up[0], up[1], up[2], top[-1], top[0], top[1]});
      counts_.push_back(0);
    }
    ++counts_[number];
  }

  void list_uses(Neighbourhoods& result) const {
    std::vector<std::uint16_t> places(result.colours.size());
    for (std::uint32_t number = 0; number < arrangements_.size(); ++number) {
      const Arrangement& arrangement = arrangements_[number];
      result.colours[arrangement[self]].pixels += counts_[number];
      for (std::size_t place = 0; place < arrangement.size(); ++place) {
        places[arrangement[place]] |= static_cast<std::uint16_t>(1U << place);
      }
      for (const std::uint16_t colour : arrangement) {
        if (places[colour] != 0) {
          result.colours[colour].uses.push_back({number, places[colour]});
          places[colour] = 0;
        }
      }
    }
  }

  void list_borders(Neighbourhoods& result) const {
    Numbering pairs;
    std::vector<float> weights;
    for (std::size_t number = 0; number < arrangements_.size(); ++number) {
      const Arrangement& colours = arrangements_[number];
      for (const auto& [across, along] : {std::pair{left, above}, std::pair{above, left}}) {
        if (colours[self] != colours[across]) {
          const auto [low, high] = std::minmax(colours[self], colours[across]);
          const std::uint32_t pair = pairs.number(std::uint64_t{high} << 16 | low);
          weights.resize(pairs.size());
          const bool straight = colours[self] == colours[along] && colours[across] == colours[above_left];
          weights[pair] += static_cast<float>(counts_[number]) * (straight ? straight_border : 1);
        }
      }
    }
    for (std::size_t pair = 0; pair < weights.size(); ++pair) {
      const std::array ends{static_cast<std::uint16_t>(pairs.keys()[pair]),
                            static_cast<std::uint16_t>(pairs.keys()[pair] >> 16)};
      for (int end = 0; end < 2; ++end) {
        result.colours[ends[end]].borders.push_back({ends[1 - end], weights[pair]});
        result.colours[ends[end]].border_weight += weights[pair];
      }
    }
  }

  const IndexedPage& page_;
  std::size_t width_;
  std::size_t tiles_;                       // in a row
  std::size_t enough_;                      // neighbourhoods
  std::vector<std::int32_t> tile_colours_;  // the one colour of each tile and its margins, or `mixed`
  std::vector<std::uint32_t> flat_pixels_;  // by colour: those whose whole neighbourhood has it
  Numbering numbering_{least_neighbourhoods};
  std::vector<Arrangement> arrangements_;
  std::vector<std::uint32_t> counts_;
  std::size_t coded_pixels_ = 0;
};

}  // namespace

Neighbourhoods find_neighbourhoods(const IndexedPage& page) { return Collector(page).collect(); }

}  // namespace huefax::t43

#include "page/tones/paper.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

namespace huefax::page {
namespace {

constexpr int cell_side = 16;  // 200ths of an inch: wider than a stroke, and narrower than a shadow's edge
constexpr int darkest_paper = 50;  // in deep shade

constexpr int darkest_blank_paper = 200;

// How far below its own tone paper may lie by grain and shading.
int tolerance_at(int tone) { return 6 + tone / 12; }

}  // namespace

bool is_drawn(const Plane& tones) {
  constexpr std::size_t run = 8;  // JPEG leaves shorter runs of one tone in any scan
  std::size_t inked = 0;
  std::size_t flat = 0;
  std::size_t white = 0;
  for (std::size_t y = 0; y < tones.height; y += 5) {
    const OctetView row = tones.row(y);
    for (std::size_t x = 0; x + 2 * run <= row.size(); x += run) {
      const auto [least, most] = std::ranges::minmax(row.subspan(x, 2 * run));
      white += least == 255 ? 1 : 0;
      inked += most < 255 ? 1 : 0;
      flat += most < 255 && least == most ? 1 : 0;
    }
  }
  return 2 * flat > inked || 8 * inked < white;
}

Paper::Paper(const Plane& tones, Reach cell) : cell_(cell), columns_((tones.width + cell.x - 1) / cell.x) {
  for (std::size_t top = 0; top < tones.height; top += cell.y) {
    for (std::size_t left = 0; left < tones.width; left += cell.x) {
      std::array<int, 256> counts{};
      int all = 0;
      for (std::size_t y = top; y < std::min(top + cell.y, tones.height); ++y) {
        for (const std::uint8_t tone : tones.row(y).subspan(left, std::min(cell.x, tones.width - left))) {
          ++counts[tone];
          ++all;
        }
      }
      int tone = 255;
      for (int lighter = counts[tone]; 4 * lighter < all; lighter += counts[tone]) {
        --tone;
      }
      const int tolerance = tolerance_at(tone);
      double near = 0;
      double sum = 0;
      double squares = 0;
      for (int other = std::max(tone - tolerance, 0); other <= std::min(tone + tolerance, 255); ++other) {
        near += counts[other];
        sum += counts[other] * other;
        squares += counts[other] * other * other;
      }
      const auto* const first = std::ranges::find_if(counts, [](int count) { return count > 0; });
      const double mean = sum / near;
      cells_.push_back({.tone = static_cast<std::uint8_t>(std::lround(mean)),
                        .even = near > 0.55 * all && tone >= darkest_paper,
                        .inked = first - counts.begin() < tone - 2 * tolerance,
                        .grain = static_cast<float>(std::sqrt(std::max(squares / near - mean * mean, 0.0)))});
    }
  }
}

std::vector<std::size_t> Paper::neighbours(std::size_t at) const {
  std::vector<std::size_t> found;
  if (at % columns_ > 0) {
    found.push_back(at - 1);
  }
  if (at % columns_ + 1 < columns_) {
    found.push_back(at + 1);
  }
  if (at >= columns_) {
    found.push_back(at - columns_);
  }
  if (at + columns_ < cells_.size()) {
    found.push_back(at + columns_);
  }
  return found;
}

// Light changes by degrees, where a tint or a picture begins at an edge. The pure white around a scan that
// was set on a page is no part of it.
std::vector<std::size_t> Paper::largest_even_region() const {
  std::vector<std::size_t> largest;
  std::vector<bool> seen(cells_.size());
  const auto may_join = [&](std::size_t at) { return !seen[at] && cells_[at].even; };
  for (std::size_t start = 0; start < cells_.size(); ++start) {
    if (!may_join(start) || (cells_[start].tone == 255 && cells_[start].grain == 0)) {
      continue;
    }
    std::vector<std::size_t> region{start};
    seen[start] = true;
    for (std::size_t next = 0; next < region.size(); ++next) {
      const int tone = cells_[region[next]].tone;
      for (const std::size_t other : neighbours(region[next])) {
        if (may_join(other) && std::abs(cells_[other].tone - tone) <= 3 + tone / 24) {
          seen[other] = true;
          region.push_back(other);
        }
      }
    }
    if (region.size() > largest.size()) {
      largest = std::move(region);
    }
  }
  return largest;
}

void Paper::spread_from(std::vector<std::size_t> cells) {
  nearest_bare_.assign(cells_.size(), cells_.size());
  for (const std::size_t at : cells) {
    cells_[at].bare = true;
    nearest_bare_[at] = at;
  }
  for (std::size_t next = 0; next < cells.size(); ++next) {
    for (const std::size_t other : neighbours(cells[next])) {
      if (nearest_bare_[other] == cells_.size()) {
        nearest_bare_[other] = nearest_bare_[cells[next]];
        cells.push_back(other);
      }
    }
  }
}

// A sky or a wall is even too, but has no writing on it. Nor is anything much lighter than paper.
bool Paper::holds_a_document(std::size_t bare_cells) const {
  double written = 0;
  double lighter = 0;
  double blank = 0;
  double dim = 0;
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    const Cell& cell = cells_[at];
    const int paper = cells_[nearest_bare_[at]].tone;
    const bool pure_white = cell.tone == 255 && cell.grain == 0;
    written += cell.bare && cell.inked ? 1 : 0;
    dim += cell.bare && cell.tone < darkest_blank_paper ? 1 : 0;
    blank += pure_white && !cell.bare ? 1 : 0;
    lighter += !pure_white && cell.tone > paper + 2 * tolerance_at(paper) ? 1 : 0;
  }
  const auto bare = static_cast<double>(bare_cells);
  const double share = bare / (static_cast<double>(cells_.size()) - blank);
  return lighter < 0.02 * bare &&
         (share > 0.85 ? dim < 0.05 * bare || written > 0.03 * bare : share > 0.3 && written > 0.1 * bare);
}

std::optional<Paper> Paper::find(const Plane& tones, const Scale& scale) {
  if (is_drawn(tones)) {
    return std::nullopt;
  }
  Paper paper(tones, scale.reach(cell_side));
  const std::vector<std::size_t> region = paper.largest_even_region();
  if (region.empty()) {
    return std::nullopt;
  }
  paper.spread_from(region);
  if (!paper.holds_a_document(region.size())) {
    return std::nullopt;
  }
  // The grain that matters is that of the darker parts, which flattening raises most.
  std::vector<float> grains;
  for (const std::size_t at : region) {
    const Cell& cell = paper.cells_[at];
    grains.push_back(cell.inked ? 0 : cell.grain * 255 / static_cast<float>(cell.tone));
  }
  const auto most = grains.begin() + static_cast<std::ptrdiff_t>(grains.size() * 9 / 10);
  std::ranges::nth_element(grains, most);
  paper.grain_ = *most;
  return paper;
}

// For each cell, what brings one channel of its paper to 255.
std::vector<float> Paper::gains(const Raster& page, int channel) const {
  const std::size_t channels = channel_count(page.format());
  std::vector<float> sums(cells_.size());
  std::vector<float> counts(cells_.size());
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    const OctetView row = page.row(y);
    for (std::size_t x = y % 2; x < page.width(); x += 2) {
      const std::size_t at = y / cell_.y * columns_ + x / cell_.x;
      const auto [least, most] = std::ranges::minmax(row.subspan(x * channels, channels));
      const int tone = cells_[at].tone;
      if (most + least >= 2 * tone - tolerance_at(tone)) {
        sums[at] += static_cast<float>(row[x * channels + channel]);
        ++counts[at];
      }
    }
  }
  std::vector<float> found;
  for (std::size_t at = 0; at < cells_.size(); ++at) {
    // Ink darkens a cell's edge pixels, so the lightest of those around is nearest the truth.
    float level = 0;
    std::vector<std::size_t> around =
        cells_[at].inked || !cells_[at].bare ? neighbours(at) : std::vector<std::size_t>();
    around.push_back(at);
    for (const std::size_t near : around) {
      const std::size_t bare = nearest_bare_[near];
      level += counts[bare] > 0 ? sums[bare] / counts[bare] : static_cast<float>(cells_[bare].tone);
    }
    found.push_back(255 * static_cast<float>(around.size()) / std::max(level, 1.0F));
  }
  return found;
}

void Paper::flatten(Raster& page) const {
  // Each gain holds at its cell's centre, and changes evenly from there to the next.
  const auto place = [](std::size_t pixel, std::size_t side, std::size_t count) {
    const float exact = std::clamp((static_cast<float>(pixel) + 0.5F) / static_cast<float>(side) - 0.5F, 0.0F,
                                   static_cast<float>(count - 1));
    const auto first = static_cast<std::size_t>(exact);
    return std::tuple{first, std::min(first + 1, count - 1), exact - static_cast<float>(first)};
  };
  const int channels = channel_count(page.format());
  std::vector<std::vector<float>> by_channel;
  by_channel.reserve(channels);
  for (int channel = 0; channel < channels; ++channel) {
    by_channel.push_back(gains(page, channel));
  }
  std::vector<std::tuple<std::size_t, std::size_t, float>> across;
  across.reserve(page.width());
  for (std::size_t x = 0; x < page.width(); ++x) {
    across.push_back(place(x, cell_.x, columns_));
  }
  std::vector<float> line(columns_);
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    const auto [above, below, down] = place(y, cell_.y, cells_.size() / columns_);
    for (int channel = 0; channel < channels; ++channel) {
      for (std::size_t column = 0; column < columns_; ++column) {
        const float upper = by_channel[channel][above * columns_ + column];
        line[column] = upper + (by_channel[channel][below * columns_ + column] - upper) * down;
      }
      std::uint8_t* sample = &page.row(y)[channel];
      for (const auto& [left, right, share] : across) {
        const float gain = line[left] + (line[right] - line[left]) * share;
        *sample = static_cast<std::uint8_t>(std::min(static_cast<float>(*sample) * gain + 0.5F, 255.0F));
        sample += channels;
      }
    }
  }
}

void whiten(Raster& page, const Paper& paper, const Scale& scale) {
  paper.flatten(page);
  const std::size_t channels = channel_count(page.format());
  Plane weakest(page.width(), page.height());
  for (std::size_t at = 0; at < weakest.values.size(); ++at) {
    weakest.values[at] = std::ranges::min(page.octets().subspan(at * channels, channels));
  }
  // Grain averages out over a few pixels, and the faintest ink does not.
  const Plane near = averaged(weakest, scale.reach(1));
  const double white = 255 - 8 - 2 * paper.grain();
  for (std::size_t at = 0; at < weakest.values.size(); ++at) {
    if (near.values[at] >= white || weakest.values[at] >= white) {
      std::ranges::fill(page.octets().subspan(at * channels, channels), 255);
    }
  }
}

}  // namespace huefax::page

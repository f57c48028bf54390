#pragma once

#include <optional>
#include <vector>

#include "base/raster.hpp"
#include "page/tones/plane.hpp"

namespace huefax::page {

// Whether a program drew the page, in flat tones, and no scanner or camera took it.
bool is_drawn(const Plane& tones);

// The bare paper of a scanned or photographed document, and how it was lit.
class Paper {
 public:
  // Nothing for a drawn page, or for a picture of anything but marks on paper.
  static std::optional<Paper> find(const Plane& tones, const Scale& scale);

  // The page as it would be on white paper under an even light. It must be grey8 or rgb8, and the one whose
  // tones found the paper. Its grain stays.
  void flatten(Raster& page) const;

  // How far the flattened paper's tone wanders from pixel to pixel, as a standard deviation.
  double grain() const { return grain_; }

 private:
  struct Cell {
    std::uint8_t tone = 0;  // of its lighter pixels
    bool even = false;      // most of it has that tone
    bool inked = false;
    bool bare = false;  // it is joined to the rest of the paper
    float grain = 0;
  };

  Paper(const Plane& tones, Reach cell);

  std::vector<std::size_t> neighbours(std::size_t at) const;
  std::vector<std::size_t> largest_even_region() const;
  void spread_from(std::vector<std::size_t> cells);
  bool holds_a_document(std::size_t bare_cells) const;
  std::vector<float> gains(const Raster& page, int channel) const;

  Reach cell_;
  std::size_t columns_;
  std::vector<Cell> cells_;
  std::vector<std::size_t> nearest_bare_;
  double grain_ = 0;
};

// For coding in colour: the paper flattened, and then made one white wherever no mark is near.
void whiten(Raster& page, const Paper& paper, const Scale& scale);

}  // namespace huefax::page

#pragma once

#include "page/tones/plane.hpp"

namespace huefax::page {

// Which cells of a page on white paper lie in a photograph, where an edge is no sign of text.
class PictureMap {
 public:
  static constexpr std::size_t cell = 8;

  explicit PictureMap(const Plane& tones);

  OctetView row_at(std::size_t y) const { return pictures_.row(y / cell); }

  // Whether photographs are much of the page, or most of what is on it.
  bool is_photograph() const;

 private:
  Plane pictures_;
  std::size_t inked_ = 0;
};

}  // namespace huefax::page

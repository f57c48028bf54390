#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace huefax::t4 {

// A bilevel row as its changing elements (T.4 4.2.1.3.1): rising positions, the first a change to black.
// So that coders need no bounds, -1 stands before them and the width several times after.
class Changes {
 public:
  // A white row.
  explicit Changes(std::uint32_t width);

  int width() const { return width_; }
  const int* begin() const { return positions_.data() + 1; }
  const int* end() const { return begin() + count_; }
  std::size_t size() const { return count_; }

  // A decoder writes up to width + 2 positions from here, then names their end. One at the width is dropped.
  int* overwrite() { return positions_.data() + 1; }
  void end_at(int* end);

  // Rows are packed as in a Raster.
  void scan(std::span<const std::uint8_t> row);
  void paint(std::span<std::uint8_t> row);

 private:
  int width_;
  std::size_t count_ = 0;
  std::vector<int> positions_;
  std::vector<std::uint64_t> words_;  // zeros between calls of paint()
};

}  // namespace huefax::t4

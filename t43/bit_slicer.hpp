#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

// The vector loops behind planes.hpp, for one row.
namespace huefax::t43 {

struct RowSlices {
  std::array<std::uint8_t, 3> bits;  // 0 for the samples that a pixel lacks
  bool gray_coded;
  std::size_t width;
  std::span<const std::span<std::uint8_t>> planes;
  std::size_t offset;  // of the row in each plane
};

// The greatest value of each sample.
using Peaks = std::array<std::uint16_t, 3>;

void slice_row(const RowSlices& row, const std::uint16_t* samples, Peaks& peaks);
// Raises only the first peak: planes cannot hold too great a value, but can hold a bad index.
void join_row(const RowSlices& row, std::uint16_t* samples, Peaks& peaks);

}  // namespace huefax::t43

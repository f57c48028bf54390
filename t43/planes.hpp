#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/executor.hpp"
#include "base/octets.hpp"
#include "t43/image.hpp"

// Samples to and from bit planes, in the order of 7.3.2.2 and with the Gray code of 7.3.1 where the image
// type has it. A plane is whole packed rows, as t82 takes them. The header's type and depths must be
// conforming.
namespace huefax::t43 {

// Takes whole rows of samples, and room for as many rows in each plane. Fails if a sample exceeds its depth,
// or is an index beyond a palette that is not empty.
Status split_rows(const Header& header, std::uint32_t width, std::span<const std::uint16_t> samples,
                  std::span<const std::span<std::uint8_t>> planes, const Executor& executor = {});

// The reverse, which fails for the same indices.
Status merge_rows(const Header& header, std::uint32_t width, std::span<const std::span<std::uint8_t>> planes,
                  std::span<std::uint16_t> samples, const Executor& executor = {});

// Room for a band of rows in each plane.
class PlaneBuffer {
 public:
  std::span<const std::span<std::uint8_t>> resize(int planes, std::uint32_t width, std::size_t rows);

 private:
  Octets octets_;
  std::vector<std::span<std::uint8_t>> planes_;
};

// Every plane of a page.
Result<std::vector<Octets>> split_planes(const Image& image, const Executor& executor = {});

}  // namespace huefax::t43

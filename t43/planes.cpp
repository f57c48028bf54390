#include "t43/planes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t43/bit_slicer.hpp"
#include "t82/header.hpp"
#include "t82/machine.hpp"

namespace huefax::t43 {
namespace {

using PlaneRows = std::span<const std::span<std::uint8_t>>;

constexpr std::size_t rows_per_task = 16;

Status check_peaks(const Header& header, const Peaks& peaks, ErrorKind kind) {
  for (int sample = 0; sample < header.samples_per_pixel(); ++sample) {
    if (peaks.at(sample) >> header.bits.at(sample) != 0) {
      return Error{
          kind, fmt::format("sample {} does not fit in {} bits", peaks.at(sample), header.bits.at(sample))};
    }
  }
  if (header.has_palette() && !header.palette.empty() && peaks[0] >= header.palette.size()) {
    return Error{kind,
                 fmt::format("index {} is beyond the palette's {} entries", peaks[0], header.palette.size())};
  }
  return {};
}

bool has_usable_depths(const Header& header) {
  for (int sample = 0; sample < 3; ++sample) {
    const int bits = header.bits.at(sample);
    if (sample < header.samples_per_pixel() ? bits < 1 || bits > 16 : bits != 0) {
      return false;
    }
  }
  return true;
}

template <typename Sample>
Status for_each_row(const Header& header, std::uint32_t width, std::span<Sample> samples, PlaneRows planes,
                    const Executor& executor, void (*convert)(const RowSlices&, Sample*, Peaks&),
                    ErrorKind bad_sample) {
  const std::size_t row_samples = std::size_t{width} * header.samples_per_pixel();
  const std::size_t rows = width == 0 ? 0 : samples.size() / row_samples;
  const std::size_t row_size = t82::row_octets(width);
  if (!has_usable_depths(header) || rows * row_samples != samples.size() ||
      std::ssize(planes) != header.plane_count() ||
      std::ranges::any_of(planes, [&](auto plane) { return plane.size() != rows * row_size; })) {
    return Error{ErrorKind::invalid_argument, "the samples, the planes and the header's depths do not match"};
  }
  std::vector<Peaks> task_peaks((rows + rows_per_task - 1) / rows_per_task);
  executor.for_each(task_peaks.size(), [&](std::size_t task) {
    Peaks peaks{};
    for (std::size_t y = task * rows_per_task; y < std::min(rows, (task + 1) * rows_per_task); ++y) {
      convert({header.bits, header.gray_coded(), width, planes, y * row_size}, &samples[y * row_samples],
              peaks);
    }
    task_peaks[task] = peaks;
  });
  for (const Peaks& peaks : task_peaks) {
    if (Status checked = check_peaks(header, peaks, bad_sample); !checked) {
      return checked;
    }
  }
  return {};
}

}  // namespace

Status split_rows(const Header& header, std::uint32_t width, std::span<const std::uint16_t> samples,
                  PlaneRows planes, const Executor& executor) {
  return for_each_row(header, width, samples, planes, executor, slice_row, ErrorKind::invalid_argument);
}

Status merge_rows(const Header& header, std::uint32_t width, PlaneRows planes,
                  std::span<std::uint16_t> samples, const Executor& executor) {
  return for_each_row(header, width, samples, planes, executor, join_row, ErrorKind::corrupt);
}

PlaneRows PlaneBuffer::resize(int planes, std::uint32_t width, std::size_t rows) {
  using t82::cache_line;
  const std::size_t size = rows * t82::row_octets(width);
  // An odd count of cache lines apart, so that one row of all the planes spreads over the cache's sets.
  const std::size_t stride = ((size / cache_line + 1) | 1) * cache_line;
  octets_.resize(std::max(octets_.size(), planes * stride));
  planes_.clear();
  for (int plane = 0; plane < planes; ++plane) {
    planes_.push_back(std::span(octets_).subspan(plane * stride, size));
  }
  return planes_;
}

Result<std::vector<Octets>> split_planes(const Image& image, const Executor& executor) {
  if (image.samples.size() / image.header.samples_per_pixel() != std::size_t{image.width} * image.height) {
    return Error{ErrorKind::invalid_argument, fmt::format("{} samples do not make {} x {} pixels",
                                                          image.samples.size(), image.width, image.height)};
  }
  std::vector<Octets> planes(image.header.plane_count());
  std::vector<std::span<std::uint8_t>> rows;
  for (Octets& plane : planes) {
    plane.resize(image.height * t82::row_octets(image.width));
    rows.emplace_back(plane);
  }
  if (Status split = split_rows(image.header, image.width, image.samples, rows, executor); !split) {
    return split.error();
  }
  return planes;
}

}  // namespace huefax::t43

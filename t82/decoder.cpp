#include "t82/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "base/proportion.hpp"
#include "t82/schedule.hpp"

namespace huefax::t82 {
namespace {

constexpr std::size_t segment_overhead = 32;
constexpr std::size_t slice_size = 1 << 16;

}  // namespace

Result<std::size_t> Decoder::feed(OctetView chunk) {
  std::size_t used = 0;
  // In slices, so that the limit is met before much has been stored.
  while (status_ && used < chunk.size() && !parser_.ended()) {
    OctetView slice = chunk.subspan(used, std::min(slice_size, chunk.size() - used));
    used += slice.size();
    status_ = parse(slice);
    used -= slice.size();
  }
  if (!status_) {
    return status_.error();
  }
  return used;
}

Status Decoder::parse(OctetView& chunk) {
  while (!chunk.empty() && !parser_.ended()) {
    Result<std::optional<Segment>> segment = parser_.next(chunk);
    if (Status started = start(); !started) {
      return started;
    }
    if (!segment) {
      return segment.error();
    }
    if (Status accepted = *segment ? accept(std::move(**segment)) : Status(); !accepted) {
      return accepted;
    }
    if (parser_.size() + overhead_ > limits_.max_coded_page) {
      return Error{ErrorKind::over_limit,
                   fmt::format("the JBIG data is over the limit of {} octets", limits_.max_coded_page)};
    }
    if (Status admitted = admit_rows(); !admitted) {
      return admitted;
    }
  }
  return {};
}

Status Decoder::finish() {
  if (status_) {
    status_ = parser_.finish();
  }
  if (status_) {
    status_ = admit_rows();
  }
  return status_;
}

Status Decoder::start() {
  if (!planes_.empty() || !parser_.header()) {
    return {};
  }
  const Header& header = *parser_.header();
  if (Status checked = check_header(header); !checked) {
    return checked;
  }
  // With VLENGTH the height may be a placeholder, so rows meet the limits as they come.
  if (Status admitted =
          limits_.admit(header.width, header.has(option::vlength) ? 1 : header.height, header.planes);
      !admitted) {
    return admitted;
  }
  planes_.reserve(header.planes);
  for (int plane = 0; plane < header.planes; ++plane) {
    planes_.emplace_back(header);
  }
  return {};
}

Status Decoder::accept(Segment segment) {
  if (segment.fault) {
    return *segment.fault;
  }
  overhead_ += segment_overhead;
  const std::uint64_t first_row = std::uint64_t{segment.stripe} * parser_.header()->stripe_rows;
  if (segment.marker == Marker::atmove) {
    const std::uint64_t row =
        std::min<std::uint64_t>(first_row + segment.value, std::numeric_limits<std::uint32_t>::max());
    planes_[segment.plane].add_at_move({static_cast<std::uint32_t>(row), segment.at_offset});
  } else if (segment.marker == Marker::sdnorm || segment.marker == Marker::sdrst) {
    planes_[segment.plane].add_stripe(std::move(segment.data), segment.marker == Marker::sdrst);
  }
  return {};
}

Status Decoder::admit_rows() {
  if (parser_.settled_rows() == admitted_rows_) {
    return {};
  }
  const Header& header = *parser_.header();
  Status admitted = limits_.admit(header.width, parser_.settled_rows(), header.planes);
  if (admitted) {
    admitted = admit_for_data(header.width, parser_.settled_rows(),
                              header.planes == 1 ? PixelKind::bilevel : PixelKind::tone, parser_.size());
  }
  if (admitted) {
    admitted_rows_ = parser_.settled_rows();
  }
  return admitted;
}

Status Decoder::read(std::span<const std::span<std::uint8_t>> planes) {
  const std::size_t row_size = planes_.empty() ? 1 : row_octets(parser_.header()->width);
  const std::size_t rows = planes.empty() ? 0 : planes.front().size() / row_size;
  if (planes.size() != planes_.size() || rows > rows_ready() ||
      std::ranges::any_of(planes, [&](auto plane) { return plane.size() != rows * row_size; })) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("each of {} planes needs room for the same whole rows, at most {}",
                             planes_.size(), rows_ready())};
  }
  const auto count = static_cast<std::uint32_t>(rows);
  std::vector<std::uint8_t> fitted(planes.size());
  for_each_plane(
      executor_, planes.size(), [&](std::size_t plane) { return planes_[plane].coded_size(count); },
      [&](std::size_t plane) { fitted[plane] = planes_[plane].get_rows(planes[plane], strict_) ? 1 : 0; });
  if (std::ranges::count(fitted, 0) > 0) {
    admitted_rows_ = rows_read_;
    status_ = Error{ErrorKind::corrupt, fmt::format("the JBIG data is damaged, or is not of {} x {} pixels",
                                                    parser_.header()->width, parser_.height())};
    return status_;
  }
  rows_read_ += count;
  return {};
}

}  // namespace huefax::t82

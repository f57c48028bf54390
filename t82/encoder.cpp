#include "t82/encoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "t82/schedule.hpp"

namespace huefax::t82 {
namespace {

// Far beyond any page, and small enough that a position in a row cannot overflow.
constexpr std::uint32_t max_width = 1U << 24;

Error invalid(std::string message) { return {ErrorKind::invalid_argument, std::move(message)}; }

Status check_at_offset(int offset, bool two_line_template, int most) {
  const int least = min_at_offset(two_line_template);
  if (offset != 0 && (offset < least || offset > most)) {
    return invalid(fmt::format("an AT offset of {} is outside {} to {}", offset, least, most));
  }
  return {};
}

// A guess at the work in coding these rows: how much a few of them differ from the rows above.
std::size_t guess_work(OctetView rows, std::size_t row_size) {
  constexpr std::size_t samples = 8;
  const std::size_t count = rows.size() / row_size;
  std::size_t changes = 0;
  for (std::size_t y = 1 + count / (2 * samples); y < count; y += 1 + count / samples) {
    const std::uint8_t* const row = &rows[y * row_size];
    changes += std::inner_product(row, row + row_size, row - row_size, 0U, std::plus{}, std::not_equal_to{});
  }
  return changes;
}

}  // namespace

Result<Encoder> Encoder::create(std::uint32_t width, std::uint32_t height, int planes, const Options& options,
                                Executor executor) {
  if (planes < 1 || planes > max_planes) {
    return invalid(fmt::format("{} planes is outside 1 to {}", planes, max_planes));
  }
  if (width > max_width) {
    return invalid(fmt::format("a width of {} is over {}", width, max_width));
  }
  if (std::ssize(options.at_offsets) > planes) {
    return invalid(fmt::format("there are {} AT offsets for {} planes", options.at_offsets.size(), planes));
  }
  Header header{.planes = static_cast<std::uint8_t>(planes),
                .width = width,
                .height = height,
                .stripe_rows = options.stripe_rows,
                .max_at_x = options.max_at_offset,
                .order = static_cast<std::uint8_t>(options.order),
                .options = static_cast<std::uint8_t>((options.two_line_template ? option::lrltwo : 0) |
                                                     (options.typical_prediction ? option::tpbon : 0) |
                                                     (options.variable_length ? option::vlength : 0))};
  for (const std::uint8_t offset : options.at_offsets) {
    if (Status checked = check_at_offset(offset, options.two_line_template, max_at_offset); !checked) {
      return checked.error();
    }
    header.max_at_x = std::max(header.max_at_x, offset);
  }
  if (Status checked = check_header(header); !checked) {
    return invalid(checked.error().message);
  }
  return Encoder(header, options, std::move(executor));
}

Encoder::Encoder(const Header& header, const Options& options, Executor executor)
    : header_(header),
      reset_stripes_(options.reset_stripes),
      comment_(options.comment),
      executor_(std::move(executor)) {
  planes_.reserve(header.planes);
  for (std::size_t plane = 0; plane < header.planes; ++plane) {
    planes_.push_back({PlaneEncoder(header.width, options.two_line_template, options.typical_prediction)});
    planes_.back().encoder.move_at(plane < options.at_offsets.size() ? options.at_offsets[plane] : 0);
  }
}

void Encoder::start_output() {
  if (std::exchange(started_, true)) {
    return;
  }
  append_header(output_, header_);
  if (!comment_.empty()) {
    append_marker(output_, Marker::comment);
    append_big_endian(output_, static_cast<std::uint32_t>(comment_.size()), 4);
    append(output_, comment_);
  }
}

Status Encoder::move_at(int plane, std::uint8_t offset) {
  if (plane < 0 || plane >= header_.planes) {
    return invalid(fmt::format("there is no plane {}", plane));
  }
  Status checked = check_at_offset(offset, header_.has(option::lrltwo), header_.max_at_x);
  if (checked) {
    planes_[plane].encoder.move_at(offset);
  }
  return checked;
}

Status Encoder::put(std::span<const OctetView> planes) {
  const std::size_t row_size = row_octets(header_.width);
  const std::size_t rows = planes.empty() ? 0 : planes.front().size() / row_size;
  const std::uint32_t rows_left = header_.height - rows_put_;
  if (planes.size() != planes_.size() || rows > rows_left ||
      std::ranges::any_of(planes, [&](OctetView plane) { return plane.size() != rows * row_size; })) {
    return invalid(
        fmt::format("each of {} planes needs the same whole rows, at most {}", planes_.size(), rows_left));
  }
  for_each_plane(
      executor_, planes.size(), [&](std::size_t plane) { return guess_work(planes[plane], row_size); },
      [&](std::size_t plane) { put_plane(planes_[plane], planes[plane]); });
  rows_put_ += static_cast<std::uint32_t>(rows);
  if (header_.stripe_interleaved() || planes_.size() == 1) {
    // A stripe that may prove the last waits, so that NEWLEN can go before it.
    release_stripes(header_.has(option::vlength) && rows_put_ % header_.stripe_rows == 0 ? 1 : 0);
  }
  return {};
}

void Encoder::put_plane(Plane& plane, OctetView rows) const {
  const std::size_t row_size = row_octets(header_.width);
  for (std::size_t room = header_.stripe_rows - rows_put_ % header_.stripe_rows;
       rows.size() >= room * row_size; room = header_.stripe_rows) {
    plane.encoder.put_rows(rows.first(room * row_size));
    rows = rows.subspan(room * row_size);
    end_stripe(plane);
  }
  plane.encoder.put_rows(rows);
}

void Encoder::end_stripe(Plane& plane) const {
  plane.encoder.end_stripe(plane.stripes.emplace_back(), reset_stripes_);
}

void Encoder::release_stripes(std::size_t kept) {
  while (planes_.front().stripes.size() > kept) {
    start_output();
    for (Plane& plane : planes_) {
      append(output_, plane.stripes.front());
      plane.stripes.pop_front();
    }
  }
}

Status Encoder::finish() {
  if (finished_) {
    return {};
  }
  if (rows_put_ == 0 || (rows_put_ < header_.height && !header_.has(option::vlength))) {
    return invalid(fmt::format("only {} of {} rows were given", rows_put_, header_.height));
  }
  finished_ = true;
  if (started_ && rows_put_ < header_.height) {
    append_marker(output_, Marker::newlen);
    append_big_endian(output_, rows_put_, 4);
  }
  header_.height = rows_put_;
  start_output();
  if (rows_put_ % header_.stripe_rows != 0) {
    for (Plane& plane : planes_) {
      end_stripe(plane);
    }
  }
  if (header_.stripe_interleaved()) {
    release_stripes(0);
  }
  for (Plane& plane : planes_) {
    for (; !plane.stripes.empty(); plane.stripes.pop_front()) {
      append(output_, plane.stripes.front());
    }
  }
  return {};
}

}  // namespace huefax::t82

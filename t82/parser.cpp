#include "t82/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace huefax::t82 {
namespace {

constexpr std::size_t private_table_size = 1728;  // DPTABLE, of no use with one layer

Error corrupt(std::string message) { return {ErrorKind::corrupt, std::move(message)}; }

std::size_t fixed_size(Marker marker) {
  if (marker == Marker::atmove) {
    return 8;
  }
  return marker == Marker::newlen || marker == Marker::comment ? 6 : 2;
}

}  // namespace

Result<std::optional<Segment>> Parser::next(OctetView& input) {
  while (!input.empty() && state_ != State::ended) {
    if (state_ == State::header) {
      if (Status read = read_bih(input); !read) {
        return read.error();
      }
    } else if (state_ == State::skipping) {
      to_skip_ -= take(input, to_skip_).size();
      state_ = to_skip_ > 0 ? State::skipping : State::data;
    } else if (state_ == State::data) {
      read_data(input);
    } else if (auto segment = read_marker(input); !segment || *segment) {
      return segment;
    }
  }
  return std::optional<Segment>();
}

Status Parser::finish() {
  if (!header_) {
    return Error{ErrorKind::truncated, "the data ends within the JBIG header"};
  }
  if (!complete_) {
    return Error{ErrorKind::truncated,
                 fmt::format("the JBIG data ends in stripe {} of plane {}, with {} rows complete", stripe_,
                             plane_, rows_in(whole_stripes_))};
  }
  if (to_skip_ > 0 || gathered_.size() > 1) {
    return Error{ErrorKind::truncated, "the JBIG data ends within a marker segment"};
  }
  if (!ended()) {
    end();
  }
  return {};
}

OctetView Parser::take(OctetView& input, std::size_t size) {
  const OctetView taken = input.first(std::min(size, input.size()));
  input = input.subspan(taken.size());
  position_ += taken.size();
  return taken;
}

bool Parser::gather(OctetView& input, std::size_t size) {
  if (gathered_.size() < size) {
    append(gathered_, take(input, size - gathered_.size()));
  }
  return gathered_.size() >= size;
}

Status Parser::read_bih(OctetView& input) {
  if (!gather(input, Header::size)) {
    return {};
  }
  header_ = read_header(OctetView(gathered_).first<Header::size>());
  gathered_.clear();
  height_ = header_->height;
  if (header_->planes == 0 || height_ == 0 || header_->stripe_rows == 0 ||
      header_->differential_layers != 0) {
    return check_header(*header_);  // there is no telling which SDE is which
  }
  if (header_->has(option::dpon) && header_->has(option::dppriv) && !header_->has(option::dplast)) {
    to_skip_ = private_table_size;
  }
  state_ = State::skipping;
  return {};
}

void Parser::read_data(OctetView& input) {
  if (complete_ && input.front() != escape) {
    end();
    return;
  }
  const auto* found = static_cast<const std::uint8_t*>(std::memchr(input.data(), escape, input.size()));
  const OctetView plain = take(input, found != nullptr ? found - input.data() : input.size());
  append(data_, plain);
  data_size_ += plain.size();
  if (found != nullptr) {
    state_ = State::marker;
  }
}

Result<std::optional<Segment>> Parser::read_marker(OctetView& input) {
  const std::optional<Segment> none;
  if (!gather(input, 2)) {
    return none;
  }
  const auto marker = static_cast<Marker>(gathered_[1]);
  const bool ends_stripe = marker == Marker::sdnorm || marker == Marker::sdrst;
  if (complete_ && fixed_size(marker) == 2 && !(ends_stripe && spare_end_due_)) {
    end();
    return none;
  }
  if (!gather(input, fixed_size(marker))) {
    return none;
  }
  state_ = State::data;
  if (marker == Marker::stuff) {
    gathered_.clear();
    data_.push_back(escape);
    data_size_ += 2;
    return none;
  }
  if (ends_stripe) {
    return end_stripe(marker);
  }
  if (fixed_size(marker) > 2) {
    return std::optional(floating_segment(marker));
  }
  if (marker == Marker::abort) {
    return corrupt(
        fmt::format("the sender aborted the JBIG image in stripe {} of plane {}", stripe_, plane_));
  }
  return corrupt(fmt::format("the JBIG data has marker FF {:02X} in stripe {} of plane {}, at octet {}",
                             gathered_[1], stripe_, plane_, position_ - 2));
}

std::optional<Segment> Parser::end_stripe(Marker marker) {
  gathered_.clear();
  const std::size_t size = std::exchange(data_size_, 0) + 2;
  if (std::exchange(spare_end_due_, false) && data_.empty()) {
    return std::nullopt;
  }
  Segment segment{.marker = marker,
                  .position = position_ - size,
                  .size = size,
                  .plane = plane_,
                  .stripe = stripe_,
                  .data = std::exchange(data_, {})};
  last_stripe_ = stripe_;
  last_at_row_ = 0;

  // NEWLEN may follow the SDE that it shortens (6.2.6.2), so that one settles only with the next.
  settled_rows_ = rows_in(whole_stripes_);
  if (plane_ + 1 == header_->planes) {
    whole_stripes_ = stripe_ + 1;
  }
  if (!header_->has(option::vlength)) {
    settled_rows_ = rows_in(whole_stripes_);
  }
  if (!header_->stripe_interleaved()) {
    ++stripe_;
  } else if (++plane_ == header_->planes) {
    plane_ = 0;
    ++stripe_;
  }
  wrap_position();
  return segment;
}

void Parser::wrap_position() {
  if (complete_ || stripe_ < stripe_count()) {
    return;
  }
  if (header_->stripe_interleaved() || plane_ + 1 == header_->planes) {
    complete_ = true;
  } else {
    stripe_ = 0;
    ++plane_;
  }
}

Segment Parser::floating_segment(Marker marker) {
  Segment segment{.marker = marker,
                  .position = position_ - gathered_.size(),
                  .size = gathered_.size(),
                  .plane = plane_,
                  .stripe = stripe_,
                  .value = read_big_endian(OctetView(gathered_).subspan(2, 4))};
  if (marker == Marker::atmove) {
    move_at(segment);
  } else if (marker == Marker::newlen) {
    set_height(segment);
  } else {
    segment.size += segment.value;
    to_skip_ = segment.value;
    state_ = State::skipping;
  }
  gathered_.clear();
  return segment;
}

void Parser::move_at(Segment& segment) {
  const int offset = segment.at_offset = gathered_[6];
  if (const int rows_up = gathered_[7]; rows_up != 0) {
    segment.fault = Error{rows_up > header_->max_at_y ? ErrorKind::corrupt : ErrorKind::unsupported,
                          fmt::format("ATMOVE puts the AT pixel {} rows up", rows_up)};
  } else if (const int least = min_at_offset(header_->has(option::lrltwo));
             offset != 0 && (offset < least || offset > header_->max_at_x)) {
    segment.fault =
        corrupt(fmt::format("ATMOVE has offset {}, where the template needs at least {} and MX is {}", offset,
                            least, header_->max_at_x));
  } else if (segment.value < last_at_row_ || segment.value >= header_->stripe_rows) {
    segment.fault = corrupt(fmt::format("ATMOVE names row {} of a stripe, outside {} to {}", segment.value,
                                        last_at_row_, header_->stripe_rows - 1));
  } else {
    last_at_row_ = segment.value;
  }
}

void Parser::set_height(Segment& segment) {
  const std::uint32_t least = std::max(settled_rows_, 1U);
  if (segment.value < least || segment.value > height_) {
    segment.fault =
        corrupt(fmt::format("NEWLEN gives a height of {}, outside {} to {}", segment.value, least, height_));
  } else {
    height_ = segment.value;
    spare_end_due_ = data_.empty() && last_stripe_ && *last_stripe_ + 1 >= stripe_count();
    wrap_position();
  }
  if (!header_->has(option::vlength)) {
    segment.fault = corrupt("NEWLEN appears, but the JBIG header does not set VLENGTH");
  }
}

void Parser::end() {
  trailer_ = std::exchange(gathered_, {});
  settled_rows_ = height_;
  state_ = State::ended;
}

std::uint32_t Parser::rows_in(std::uint32_t stripes) const {
  return static_cast<std::uint32_t>(
      std::min<std::uint64_t>(std::uint64_t{stripes} * header_->stripe_rows, height_));
}

}  // namespace huefax::t82

#include "t43/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/proportion.hpp"

namespace huefax::t43 {

Status Decoder::feed(OctetView chunk) {
  if (status_ && !header_.ended()) {
    status_ = feed_header(chunk);
  }
  if (status_ && header_.ended() && !coder_.parser().ended()) {
    status_ = feed_image(chunk);
  }
  if (status_ && coder_.parser().ended()) {
    status_ = feed_ending(chunk);
  }
  return status_;
}

Status Decoder::feed_header(OctetView& chunk) {
  if (Status read = header_.feed(chunk); !read) {
    return read;
  }
  if (header_.size() > limits_.max_coded_page) {
    return Error{ErrorKind::over_limit,
                 fmt::format("the T.43 header is over the limit of {} octets", limits_.max_coded_page)};
  }
  const auto fatal = std::ranges::find(header_.breaches(), Breach::Effect::not_read, &Breach::effect);
  if (fatal != header_.breaches().end()) {
    return Error{ErrorKind::corrupt, fatal->message};
  }
  return {};
}

Status Decoder::feed_image(OctetView& chunk) {
  const Result<std::size_t> used = coder_.feed(chunk);
  const Status followed = used || coder_.rows_ready() > 0 ? follow_coder() : Status();
  if (!followed) {
    return followed.error();
  }
  if (!used) {
    return used.error();
  }
  chunk = chunk.subspan(*used);
  append(ending_, coder_.parser().trailer());
  return {};
}

Status Decoder::follow_coder() {
  const t82::Parser& parser = coder_.parser();
  if (!parser.header()) {
    return {};
  }
  const t82::Header& bih = *parser.header();
  const int pixel_bits = 16 * header_.header().samples_per_pixel();
  if (!outline_) {
    if (bih.planes != header_.header().plane_count()) {
      return Error{ErrorKind::corrupt,
                   fmt::format("the T.43 header names {} planes, but the JBIG image has {}",
                               header_.header().plane_count(), bih.planes)};
    }
    if (Status admitted =
            limits_.admit(bih.width, bih.has(t82::option::vlength) ? 1 : bih.height, pixel_bits);
        !admitted) {
      return admitted;
    }
    outline_ = Outline{.header = header_.header(),
                       .width = bih.width,
                       .interleave = bih.stripe_interleaved() ? Interleave::stripe : Interleave::plane,
                       .stripe_rows = bih.stripe_rows};
    if (!outline_->header.has_palette()) {
      outline_->header.palette.clear();
    }
  }
  outline_->height = parser.height();
  const std::uint32_t rows = rows_read_ + coder_.rows_ready();
  Status admitted = rows > admitted_rows_ ? limits_.admit(bih.width, rows, pixel_bits) : Status();
  admitted = admitted ? admit_for_data(bih.width, rows, PixelKind::tone, parser.size()) : admitted;
  if (admitted) {
    admitted_rows_ = rows;
  }
  return admitted;
}

Status Decoder::feed_ending(OctetView chunk) {
  append(ending_, chunk.first(std::min(chunk.size(), ending_marker.size() - ending_.size())));
  if (!std::equal(ending_.begin(), ending_.end(), ending_marker.begin())) {
    return Error{ErrorKind::corrupt, "the JBIG image is not followed by T.43's ending marker, FF A9"};
  }
  if (ended()) {
    outline_->size = header_.size() + coder_.parser().size() + ending_marker.size();
  }
  return {};
}

Status Decoder::finish() {
  if (!status_ || ended()) {
    return status_;
  }
  if (!header_.ended()) {
    status_ = Error{ErrorKind::truncated, "the data ends within the T.43 header"};
    return status_;
  }
  status_ = coder_.finish();
  if (status_) {
    status_ = follow_coder();
  }
  if (status_) {
    status_ = Error{ErrorKind::truncated, "the data ends before T.43's ending marker, FF A9"};
  }
  return status_;
}

Status Decoder::read(std::span<std::uint16_t> samples) {
  const Header& header = header_.header();
  const std::size_t row_samples = outline_ ? std::size_t{outline_->width} * header.samples_per_pixel() : 1;
  if (samples.size() % row_samples != 0 || samples.size() / row_samples > rows_ready()) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("room is needed for whole rows, and only {} are ready", rows_ready())};
  }
  while (!samples.empty()) {
    const std::size_t rows = std::min<std::size_t>(samples.size() / row_samples, basic_stripe_rows);
    const auto planes = band_.resize(header.plane_count(), outline_->width, rows);
    if (Status decoded = coder_.read(planes); !decoded) {
      return decoded;
    }
    rows_read_ += static_cast<std::uint32_t>(rows);
    if (Status merged =
            merge_rows(header, outline_->width, planes, samples.first(rows * row_samples), executor_);
        !merged) {
      status_ = merged;
      return merged;
    }
    samples = samples.subspan(rows * row_samples);
  }
  return {};
}

}  // namespace huefax::t43

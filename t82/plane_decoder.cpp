#include "t82/plane_decoder.hpp"

#include <algorithm>
#include <cstring>

namespace huefax::t82 {
namespace {

// The latest pixels of the row being decoded, as far back as the template reaches.
template <typename Shape>
class History {
 public:
  explicit History(int at_offset) : at_offset_(at_offset) {}

  std::uint64_t pixels() const { return near_; }

  [[gnu::always_inline]] std::uint32_t context_bits() const {
    const std::uint32_t bits = near_ & Shape::row_mask;
    if constexpr (Shape::moved) {
      const std::uint64_t word = at_offset_ > 64 ? far_ : near_;
      return bits | static_cast<std::uint32_t>(word >> (at_offset_ - 1) % 64 & 1) << Shape::at_bit;
    }
    return bits;
  }

  // What context_bits() will be if the next pixel is 0.
  [[gnu::always_inline]] std::uint32_t next_context_bits() const {
    History next = *this;
    next.add(0);
    return next.context_bits();
  }

  // Whether more of this pixel would leave context_bits() as they are.
  [[gnu::always_inline]] bool holds_only(std::uint32_t pixel) const {
    const std::uint64_t fill = 0 - std::uint64_t{pixel};
    if constexpr (Shape::moved) {
      return at_offset_ > 64 ? near_ == fill && (far_ ^ fill) << (128 - at_offset_) == 0
                             : (near_ ^ fill) << (64 - at_offset_) == 0;
    }
    return ((near_ ^ fill) & Shape::row_mask) == 0;
  }

  [[gnu::always_inline]] void add(std::uint64_t pixel) {
    if constexpr (Shape::moved) {
      far_ = far_ << 1 | near_ >> 63;
    }
    near_ = 2 * near_ + pixel;
  }

  // Repeats the last pixel up to 63 times.
  [[gnu::always_inline]] void repeat(std::uint32_t count) {
    if constexpr (Shape::moved) {
      far_ = far_ << count | near_ >> 1 >> (63 - count);
    }
    const std::uint64_t last = near_ & 1;
    near_ = ((near_ + last) << count) - last;
  }

 private:
  std::uint64_t near_ = 0;  // the last pixel is in bit 0
  std::uint64_t far_ = 0;
  int at_offset_;
};

template <typename Shape>
class RowDecoder {
 public:
  RowDecoder(const Model& model, Estimates& contexts, const ArithmeticDecoder& coder)
      : coder_(coder), history_(model.at_offset), contexts_(contexts.data()) {}

  const ArithmeticDecoder& coder() const { return coder_; }

  // Returns the pixels in the top bits. Runs are sought only where the rows above stay the same for
  // seven pixels or more.
  [[gnu::always_inline]] std::uint64_t get_span(std::uint64_t above, std::uint64_t above2,
                                                std::uint32_t count) {
    const int end = first_pixel_bit - static_cast<int>(count);
    const std::uint64_t end_mark = std::uint64_t{1} << end;
    const std::uint64_t changes = (Shape::changes_above(above, above2) & span_mask(count)) | end_mark;
    const std::uint64_t soon = changes << 1 | changes << 2;
    const std::uint64_t calm = (~(soon | soon << 2 | soon << 4) & span_mask(count)) | end_mark;
    for (int bit = first_pixel_bit; bit > end;) {
      const int calm_start = highest_up_to(calm, bit);
      get_busy(above, above2, bit, calm_start);
      if (calm_start == end) {
        break;
      }
      bit = highest_up_to(changes, calm_start - 1);
      get_calm(Shape::from_above(above, above2, calm_start), calm_start - bit);
    }
    return history_.pixels() << (64 - count);
  }

  // Passes over whole spans like the last pixel, under rows that are each of one colour, while the coder has
  // slack for them. Returns the octet after them.
  [[gnu::always_inline]] std::size_t skip_plain_spans(const std::uint8_t* above_row,
                                                      const std::uint8_t* above2_row, std::uint8_t* row,
                                                      std::size_t octet, std::size_t end) {
    const std::uint64_t above = window(above_row + octet);
    const std::uint64_t above2 = window(above2_row + octet);
    if (!all_plain(above, above2)) {
      return octet;
    }
    const Estimate estimate =
        contexts_[Shape::from_above(above, above2, first_pixel_bit) | history_.context_bits()];
    if (!history_.holds_only(probable_pixel(estimate))) {
      return octet;
    }
    const std::uint64_t fill = 0 - std::uint64_t{probable_pixel(estimate)};
    const std::uint32_t cost = span_pixels * lps_size(estimate);
    const std::uint32_t slack = coder_.slack();
    std::uint32_t used = 0;
    for (; octet < end && used + cost <= slack && window(above_row + octet) == above &&
           window(above2_row + octet) == above2;
         octet += span_pixels / 8, used += cost) {
      store_big_endian(row + octet, fill);
    }
    coder_.narrow(used);
    return octet;
  }

 private:
  static int highest_up_to(std::uint64_t marks, int bit) {
    return bit - __builtin_clzll(marks << (63 - bit));
  }

  // A pixel's context waits on the pixel before. Loading both that it may be takes the load off that path.
  [[gnu::always_inline]] void get_busy(std::uint64_t above, std::uint64_t above2, int bit, int end) {
    if (bit == end) {
      return;
    }
    Estimate* context = contexts_ + (Shape::from_above(above, above2, bit) | history_.context_bits());
    Estimate estimate = *context;
    // From here on the windows look one pixel ahead, and the loop counts in from_above's own shifts.
    above <<= 1;
    above2 <<= 1;
    int shift = bit - Shape::above2_bit;
    const int last = opaque(end - Shape::above2_bit);
    do {
      Estimate* const pair = opaque(contexts_ + Shape::from_above(above, above2, shift + Shape::above2_bit)) +
                             history_.next_context_bits();
      const std::uint64_t pixel = coder_.get(*context, estimate);
      history_.add(pixel);
      context = pair + pixel;
      estimate = load_either(pair, pixel);
    } while (--shift != last);
  }

  // Pixels to which the rows above all give the same context bits.
  [[gnu::always_inline]] void get_calm(std::uint32_t from_above, std::uint32_t count) {
    do {
      Estimate& context = contexts_[from_above | history_.context_bits()];
      const Estimate estimate = context;
      if (history_.holds_only(probable_pixel(estimate))) {
        const std::uint32_t slack = coder_.slack();
        const std::uint32_t size = lps_size(estimate);
        const std::uint32_t skipped = count * size <= slack ? count : slack / size;
        coder_.narrow(skipped * size);
        history_.repeat(skipped);
        count -= skipped;
        if (count == 0) {
          return;
        }
      }
      history_.add(coder_.get(context, estimate));
    } while (--count > 0);
  }

  ArithmeticDecoder coder_;
  History<Shape> history_;
  Estimate* contexts_;
};

template <typename Shape>
[[gnu::always_inline]] inline void decode_row(Model& model, Estimates& contexts, ArithmeticDecoder& coder) {
  RowDecoder<Shape> decoder(model, contexts, coder);
  const std::uint8_t* const above = model.above();
  const std::uint8_t* const above2 = model.above2();
  std::uint8_t* const row = model.row();
  const std::uint32_t width = model.width();
  // The last span is never skipped, since it must leave the margin white.
  const std::size_t last = (width - 1) / span_pixels * (span_pixels / 8);
  for (std::size_t octet = 0; octet <= last; octet += span_pixels / 8) {
    octet = decoder.skip_plain_spans(above, above2, row, octet, last);
    const std::uint32_t count = std::min(width - static_cast<std::uint32_t>(8 * octet), span_pixels);
    store_big_endian(row + octet, decoder.get_span(window(above + octet), window(above2 + octet), count));
  }
  coder = decoder.coder();
}

template <typename Shape>
[[gnu::noinline]] void decode_row_anywhere(Model& model, Estimates& contexts, ArithmeticDecoder& coder) {
  decode_row<Shape>(model, contexts, coder);
}

template <typename Shape>
[[gnu::noinline, HUEFAX_BIT_INSTRUCTIONS]] void decode_row_fast(Model& model, Estimates& contexts,
                                                                ArithmeticDecoder& coder) {
  decode_row<Shape>(model, contexts, coder);
}

}  // namespace

PlaneDecoder::PlaneDecoder(const Header& header)
    : model_(header.width, header.has(option::lrltwo)),
      typical_prediction_(header.has(option::tpbon)),
      stripe_rows_(std::min(header.stripe_rows, header.height)) {
  contexts_.fill(first_estimate);
}

// The zeros let data_fits_rows() tell a coder that has merely read ahead from one that is far past the end.
void PlaneDecoder::add_stripe(Octets data, bool resets) {
  constexpr std::size_t zeros = 16;
  if (!data.empty()) {
    data.reserve(data.size() + zeros);
    data.resize(data.size() + zeros);
  }
  stripes_.push_back({std::move(data), resets});
}

// An encoder may leave out any number of final zeros (6.8.2.10), but over 64 bits come out as zeros only
// while the interval's start stands still.
bool PlaneDecoder::data_fits_rows() const {
  const OctetView unread = coder_.unread();
  if (unread.empty()) {
    return coder_.is_at_interval_start();
  }
  return rows_left_in_stripe_ > 1 ||
         std::ranges::all_of(unread, [](std::uint8_t octet) { return octet == 0; });
}

std::size_t PlaneDecoder::coded_size(std::uint32_t row_count) const {
  const std::size_t stripe_count = std::min<std::size_t>(stripes_.size(), (row_count - 1) / stripe_rows_ + 1);
  std::size_t size = 0;
  for (std::size_t index = 0; index < stripe_count; ++index) {
    size += stripes_[index].data.size();
  }
  return size;
}

bool PlaneDecoder::get_rows(std::span<std::uint8_t> rows, bool strict) {
  const std::size_t size = row_octets(model_.width());
  for (; rows.size() >= size; rows = rows.subspan(size), ++next_row_) {
    if (rows_left_in_stripe_ == 0) {
      coder_ = ArithmeticDecoder(stripes_.front().data);
      rows_left_in_stripe_ = stripe_rows_;
    }
    for (; !at_moves_.empty() && at_moves_.front().row == next_row_; at_moves_.pop_front()) {
      model_.at_offset = at_moves_.front().offset;
    }
    get_row();
    if (strict && !data_fits_rows()) {
      return false;
    }
    std::memcpy(rows.data(), model_.above(), size);
    if (--rows_left_in_stripe_ == 0) {
      if (stripes_.front().resets) {
        model_.reset();
        contexts_.fill(first_estimate);
      }
      stripes_.pop_front();
    }
  }
  return true;
}

void PlaneDecoder::get_row() {
  if (typical_prediction_) {
    model_.was_typical = model_.was_typical == (coder_.get(contexts_[model_.prediction_context()]) != 0);
    if (model_.was_typical) {
      model_.repeat_row();
      return;
    }
  }
  model_.with_template([this]<typename Shape>(Shape) {
    has_bit_instructions() ? decode_row_fast<Shape>(model_, contexts_, coder_)
                           : decode_row_anywhere<Shape>(model_, contexts_, coder_);
  });
  model_.advance();
}

}  // namespace huefax::t82

#include "t82/plane_encoder.hpp"

#include <algorithm>
#include <cstring>

namespace huefax::t82 {
namespace {

// With this many changes in a span, looking for runs costs more than it saves.
constexpr int busy_span = 36;

// The windows on one span. A symbol is a pixel's context, and below it the pixel.
template <typename Shape>
struct Span {
  std::uint64_t row;
  std::uint64_t above;
  std::uint64_t above2;
  std::uint64_t at;  // the AT pixel of each pixel, when it has moved

  [[gnu::always_inline]] std::uint32_t symbol(int bit) const {
    std::uint32_t context = Shape::from_above(above, above2, bit);
    if constexpr (Shape::moved) {
      context |= (at << Shape::at_bit >> bit) & 1U << Shape::at_bit;
    }
    return context << 1 | ((row >> bit) & (Shape::row_mask << 1 | 1));
  }

  // Marks at least each pixel whose symbol differs from the one before.
  [[gnu::always_inline]] std::uint64_t changes() const {
    return Shape::changes_above(above, above2) | Shape::changes_in_row(row) | edges(at);
  }
};

// Cuts the row into runs of one symbol, and codes each when the next one starts.
template <typename Shape>
[[gnu::always_inline]] inline void code_row(Model& model, ArithmeticEncoder& saved_coder) {
  ArithmeticEncoder coder = saved_coder;
  Estimate* const contexts = model.contexts();
  const std::uint32_t width = model.width();
  const auto span_at =
      [ row = model.row(), above = model.above(), above2 = model.above2(),
        offset = model.at_offset ](std::size_t octet) __attribute__((always_inline)) {
    return Span<Shape>{window(row + octet), window(above + octet), window(above2 + octet),
                       Shape::moved ? window(row + octet - offset / 8) >> offset % 8 : 0};
  };

  std::uint32_t symbol = span_at(0).symbol(first_pixel_bit);
  std::uint32_t run_start = 0;
  std::uint64_t wanted = span_mask(span_pixels) - span_mask(1);
  for (std::uint32_t x = 0; x < width; x += span_pixels, wanted = span_mask(span_pixels)) {
    const Span<Shape> span = span_at(x / 8);
    std::uint64_t changes = span.changes() & wanted;
    if (changes == 0) {
      continue;
    }
    if (width - x < span_pixels) {
      changes &= span_mask(width - x);
    } else if (std::popcount(changes) >= busy_span) {
      if (x > 0) {
        coder.put_run(contexts[symbol >> 1], symbol & 1, x - run_start);
      }
      constexpr int last_bit = first_pixel_bit + 1 - span_pixels;
      for (int bit = first_pixel_bit; bit > last_bit; --bit) {
        symbol = span.symbol(bit);
        coder.put(contexts[symbol >> 1], symbol & 1);
      }
      symbol = span.symbol(last_bit);
      run_start = x + span_pixels - 1;
      continue;
    }
    while (changes != 0) {
      const int bit = 63 - __builtin_clzll(changes);
      changes ^= std::uint64_t{1} << bit;
      const std::uint32_t run_end = x + first_pixel_bit - bit;
      coder.put_run(contexts[symbol >> 1], symbol & 1, run_end - run_start);
      symbol = span.symbol(bit);
      run_start = run_end;
    }
  }
  coder.put_run(contexts[symbol >> 1], symbol & 1, width - run_start);
  saved_coder = coder;
}

template <typename Shape>
[[gnu::noinline]] void code_row_anywhere(Model& model, ArithmeticEncoder& coder) {
  code_row<Shape>(model, coder);
}

template <typename Shape>
[[gnu::noinline, HUEFAX_BIT_INSTRUCTIONS]] void code_row_fast(Model& model, ArithmeticEncoder& coder) {
  code_row<Shape>(model, coder);
}

}  // namespace

PlaneEncoder::PlaneEncoder(std::uint32_t width, bool two_line_template, bool typical_prediction)
    : model_(width, two_line_template), typical_prediction_(typical_prediction) {}

void PlaneEncoder::put_rows(OctetView rows) {
  if (model_.at_offset != wanted_at_offset_ && !rows.empty()) {
    model_.at_offset = wanted_at_offset_;
    append_marker(at_moves_, Marker::atmove);
    append_big_endian(at_moves_, rows_in_stripe_, 4);
    at_moves_.push_back(model_.at_offset);
    at_moves_.push_back(0);
  }
  const std::size_t size = row_octets(model_.width());
  for (; rows.size() >= size; rows = rows.subspan(size)) {
    make_room();
    put_row(rows.data());
    words_used_ = coder_.position() - words_.data();
    ++rows_in_stripe_;
  }
}

void PlaneEncoder::put_row(const std::uint8_t* row) {
  const std::size_t last = row_octets(model_.width()) - 1;
  const auto last_octet = static_cast<std::uint8_t>(row[last] & 0xFF << (7 - (model_.width() - 1) % 8));
  if (typical_prediction_) {
    const bool typical = last_octet == model_.above()[last] && std::memcmp(row, model_.above(), last) == 0;
    coder_.put(model_.prediction_context(), typical == model_.was_typical ? 1 : 0);
    model_.was_typical = typical;
    if (typical) {
      model_.repeat_row();
      return;
    }
  }
  std::memcpy(model_.row(), row, last);
  model_.row()[last] = last_octet;
  model_.with_template([this]<typename Shape>(Shape) {
    has_bit_instructions() ? code_row_fast<Shape>(model_, coder_) : code_row_anywhere<Shape>(model_, coder_);
  });
  model_.advance();
}

void PlaneEncoder::make_room() {
  const std::size_t needed = words_used_ + ArithmeticEncoder::max_words(std::size_t{model_.width()} + 1);
  if (words_.size() < needed) {
    words_.resize(needed);
  }
  coder_.write_at(words_.data() + words_used_);
}

void PlaneEncoder::end_stripe(Octets& to, bool reset) {
  append(to, at_moves_);
  at_moves_.clear();
  make_room();
  coder_.finish(words_.data(), to);
  append_marker(to, reset ? Marker::sdrst : Marker::sdnorm);
  words_used_ = 0;
  rows_in_stripe_ = 0;
  if (reset) {
    model_.reset();
  }
}

}  // namespace huefax::t82

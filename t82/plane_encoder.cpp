#include "t82/plane_encoder.hpp"

#include <algorithm>
#include <cstring>

#include "t82/stretches.hpp"

namespace huefax::t82 {
namespace {

constexpr std::size_t read_ahead = 2048;

[[gnu::always_inline]] inline void code_stretches(const Stretches& stretches, std::size_t count,
                                                  ArithmeticEncoder::Context* contexts,
                                                  ArithmeticEncoder& saved_coder) {
  ArithmeticEncoder coder = saved_coder;
#pragma GCC unroll 2
  for (std::size_t index = 0; index < count; ++index) {
    coder.put(contexts[stretches.contexts[index]], stretches.repeats[index], stretches.flips[index]);
  }
  saved_coder = coder;
}

[[gnu::noinline]] void code_anywhere(const Stretches& stretches, std::size_t count,
                                     ArithmeticEncoder::Context* contexts, ArithmeticEncoder& coder) {
  code_stretches(stretches, count, contexts, coder);
}

[[gnu::noinline, HUEFAX_BIT_INSTRUCTIONS]] void code_fast(const Stretches& stretches, std::size_t count,
                                                          ArithmeticEncoder::Context* contexts,
                                                          ArithmeticEncoder& coder) {
  code_stretches(stretches, count, contexts, coder);
}

}  // namespace

PlaneEncoder::PlaneEncoder(std::uint32_t width, bool two_line_template, bool typical_prediction)
    : model_(width, two_line_template), typical_prediction_(typical_prediction) {
  reset();
}

void PlaneEncoder::reset() {
  model_.reset();
  for (std::uint32_t context = 0; context < context_count; ++context) {
    contexts_[context] = ArithmeticEncoder::first_context(context & 1);
  }
}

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
    // A typical row takes less time than fetching it from memory.
    for (std::size_t ahead = read_ahead; ahead < std::min(read_ahead + size, rows.size());
         ahead += cache_line) {
      __builtin_prefetch(&rows[ahead]);
    }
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
    const std::uint32_t context = model_.prediction_context();
    const std::uint32_t slntp = typical == model_.was_typical ? 1 : 0;
    coder_.put(contexts_[context], 0, slntp ^ (context & 1));
    model_.was_typical = typical;
    if (typical) {
      model_.repeat_row();
      return;
    }
  }
  std::memcpy(model_.row(), row, last);
  model_.row()[last] = last_octet;
  Stretches stretches;
  for (std::uint32_t x = 0; x < model_.width(); x += Stretches::max_pixels) {
    const std::size_t count =
        find_stretches(model_, x, std::min(x + Stretches::max_pixels, model_.width()), stretches);
    (has_bit_instructions() ? code_fast : code_anywhere)(stretches, count, contexts_.data(), coder_);
  }
  model_.advance();
}

void PlaneEncoder::make_room() {
  const std::size_t needed = words_used_ + ArithmeticEncoder::max_words(std::size_t{model_.width()} + 1);
  if (words_.size() < needed) {
    words_.resize(needed);
  }
  coder_.write_at(words_.data() + words_used_);
}

void PlaneEncoder::end_stripe(Octets& to, bool resets) {
  append(to, at_moves_);
  at_moves_.clear();
  make_room();
  coder_.finish(words_.data(), to);
  append_marker(to, resets ? Marker::sdrst : Marker::sdnorm);
  words_used_ = 0;
  rows_in_stripe_ = 0;
  if (resets) {
    reset();
  }
}

}  // namespace huefax::t82

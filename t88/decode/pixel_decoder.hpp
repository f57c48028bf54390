#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "t88/bitmap.hpp"
#include "t88/decode/mq_decoder.hpp"
#include "t88/templates.hpp"

// The inner loop of generic and refinement decoding (T.88 6.2.5.7 step 3d, 6.3.5.6 steps 3c and 3d).
namespace huefax::t88::decoding {

// A template's pixels in one row, and the context bit of the rightmost.
struct Strand {
  TemplateRow pixels;
  int low_bit = 0;

  constexpr std::uint32_t mask() const { return ((1U << pixels.size()) - 1) << low_bit; }
};

// The pixel of a bitmap at an offset from the one being decoded.
struct Source {
  const Bitmap* bitmap = nullptr;
  std::int64_t x = 0;
  std::int64_t y = 0;
};

// What takes a bitmap off the fastest path: AT pixels that have moved, and pixels that are not coded.
class Irregularities {
 public:
  static constexpr std::uint32_t span_pixels = 32;

  struct Tap {
    Source source;
    int bit = 0;
  };

  // Takes a context bit from somewhere other than its nominal place.
  void move(int bit, Source source, const Bitmap& decoded) {
    moved_bits |= 1U << bit;
    if (source.bitmap == &decoded && source.y == 0 && -source.x < span_pixels) {
      near.push_back({source, bit});
      reach |= (std::uint64_t{1} << -source.x) - 1;
    } else {
      far.push_back({source, bit});
    }
  }
  bool any() const { return moved_bits != 0 || skip != nullptr || predicts; }

  std::vector<Tap> near;  // these may lie in the span being decoded
  std::vector<Tap> far;
  std::uint32_t moved_bits = 0;
  std::uint64_t reach = 0;       // the latest pixels, as far back as the near taps
  const Bitmap* skip = nullptr;  // 6.2.5.6
  bool predicts = false;         // 6.3.5.6 step 3d; the first three strands are the reference's
};

// Decodes a row in spans of 32 pixels. Where the context stands still, as it does over most of a page, a run
// of probable pixels is taken in one step. Layout has `strands` for the known rows, and `current`.
template <typename Layout, bool irregular>
class RowDecoder {
 public:
  static constexpr std::size_t strand_count = Layout::strands.size();
  using Sources = std::array<Source, strand_count>;

  // The row must be white.
  static void decode(MqDecoder& coder, Context* contexts, const Sources& sources,
                     const Irregularities& extras, Bitmap& bitmap, std::uint32_t y) {
    RowDecoder decoder(coder, contexts, extras);
    std::array<std::span<const std::uint64_t>, strand_count> rows;
    each_strand([&](auto at) {
      const std::int64_t from = y + sources[at].y;
      if (from >= 0 && from < sources[at].bitmap->height()) {
        rows[at] = sources[at].bitmap->row(from);
      }
    });
    std::uint64_t* const row = bitmap.row(y).data();
    const std::uint32_t width = bitmap.width();
    for (std::uint32_t x = 0; x < width; x += span_pixels) {
      const std::uint32_t count = std::min(span_pixels, width - x);
      decoder.stops_ = top_bit >> count;
      each_strand(
          [&](auto at) { decoder.load(at, Bitmap::pixels_from(rows[at], x + sources[at].x - margin)); });
      Taps taps;
      if constexpr (irregular) {
        decoder.load_irregularities(taps, x, y);
      }
      decoder.decode_span(taps, count);
      row[x / 64] |= decoder.history_ << (64 - count) >> x % 64;
    }
    coder = decoder.coder_;
  }

 private:
  static constexpr std::uint32_t span_pixels = Irregularities::span_pixels;
  static constexpr int margin = 8;  // a window's pixels to the left of the one being decoded
  static constexpr std::uint64_t top_bit = std::uint64_t{1} << 63;
  static constexpr int shortest_run = 4;

  // The span as each far tap sees it.
  using Taps = std::array<std::uint64_t, most_at_pixels>;

  RowDecoder(const MqDecoder& coder, Context* contexts, const Irregularities& extras)
      : coder_(coder), contexts_(contexts), extras_(extras) {}

  template <typename Action>
  [[gnu::always_inline]] static void each_strand(Action action) {
    [&]<std::size_t... at>(std::index_sequence<at...>) __attribute__((always_inline)) {
      (action(std::integral_constant<std::size_t, at>{}), ...);
    }
    (std::make_index_sequence<strand_count>{});
  }

  template <std::size_t at>
  [[gnu::always_inline]] void load(std::integral_constant<std::size_t, at>, std::uint64_t window) {
    constexpr TemplateRow pixels = Layout::strands[at].pixels;
    windows_[at] = window;
    const std::uint64_t edges = window ^ window >> 1;
#pragma GCC unroll 8
    for (int x = pixels.left; x <= pixels.right; ++x) {
      stops_ |= edges << (margin + x);
    }
  }

  [[gnu::always_inline]] void load_irregularities(Taps& taps, std::int64_t x, std::int64_t y) {
    for (std::size_t at = 0; at < extras_.far.size(); ++at) {
      const Source& source = extras_.far[at].source;
      taps[at] = source.bitmap->pixels_from(x + source.x, y + source.y);
      stops_ |= taps[at] ^ taps[at] >> 1;
    }
    uncoded_ = extras_.skip != nullptr ? extras_.skip->pixels_from(x, y) : 0;
    if constexpr (strand_count >= 3) {
      if (extras_.predicts) {
        const std::uint64_t all = windows_[0] & windows_[1] & windows_[2];
        const std::uint64_t some = windows_[0] | windows_[1] | windows_[2];
        predicted_ = (all & all << 1 & all >> 1) << margin;
        uncoded_ = predicted_ | ~(some | some << 1 | some >> 1) << margin;
      }
    }
    stops_ |= uncoded_;
  }

  [[gnu::always_inline]] std::uint32_t context_number(const Taps& taps, std::uint32_t done) const {
    std::uint64_t number = history_ << Layout::current.low_bit & Layout::current.mask();
    each_strand([&](auto at) {
      constexpr Strand strand = Layout::strands[decltype(at)::value];
      number |= windows_[at] >> (63 - margin - strand.pixels.right - strand.low_bit) & strand.mask();
    });
    if constexpr (irregular) {
      number &= ~extras_.moved_bits;
      for (std::size_t at = 0; at < extras_.far.size(); ++at) {
        number |= (taps[at] << done >> 63) << extras_.far[at].bit;
      }
      for (const Irregularities::Tap& tap : extras_.near) {
        number |= (history_ >> ~tap.source.x & 1) << tap.bit;
      }
    }
    return static_cast<std::uint32_t>(number);
  }

  // The pixels are in the low bits.
  [[gnu::always_inline]] void advance(std::uint32_t count, std::uint64_t pixels) {
    history_ = history_ << count | pixels;
    stops_ <<= count;
    each_strand([&](auto at) { windows_[at] <<= count; });
  }

  [[gnu::always_inline]] void decode_span(const Taps& taps, std::uint32_t count) {
    const std::uint64_t reach =
        Layout::current.mask() >> Layout::current.low_bit | (irregular ? extras_.reach : 0);
    for (std::uint32_t done = 0; done < count;) {
      if (irregular && (uncoded_ << done & top_bit) != 0) {
        const auto run = std::min<std::uint32_t>(std::countl_one(uncoded_ << done), count - done);
        advance(run, predicted_ << done >> (64 - run));
        done += run;
        continue;
      }
      Context& context = contexts_[context_number(taps, done)];
      const std::uint64_t fill = 0 - std::uint64_t{probable_symbol(context)};
      if ((stops_ << 1 >> (65 - shortest_run) | ((history_ ^ fill) & reach)) == 0) {
        const auto run = static_cast<std::uint32_t>(1 + __builtin_clzll(stops_ << 1));
        const std::uint32_t taken = coder_.take_probable(context, run);
        advance(taken, fill & ((std::uint64_t{1} << taken) - 1));
        done += taken;
        if (taken == run) {
          continue;
        }
      }
      advance(1, coder_.decode(context));
      ++done;
    }
  }

  MqDecoder coder_;
  Context* contexts_;
  const Irregularities& extras_;
  std::array<std::uint64_t, strand_count> windows_{};
  std::uint64_t history_ = 0;    // the row so far, its last pixel in bit 0
  std::uint64_t stops_ = 0;      // from the pixel in hand, in the top bit: those at which a run must end
  std::uint64_t uncoded_ = 0;    // from the span's first pixel
  std::uint64_t predicted_ = 0;  // their values
};

}  // namespace huefax::t88::decoding

#include "modem/dsp/kernels.hpp"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/dsp/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace huefax::modem::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Reals = hn::CappedTag<float, 8>;

// These keep squares and sums of squares within 16 bits. The second also limits what an impulse can cost a
// path.
constexpr std::int16_t farthest_offset = 90;
constexpr std::int16_t worst_branch = 3200;

#if HWY_TARGET == HWY_SCALAR

std::int32_t dot(const std::int16_t* values, const FilterRow& row) {
  std::int32_t sum = 0;
  for (std::size_t n = 0; n < filter_length; ++n) {
    sum += values[n] * row.weights[n];
  }
  return sum;
}

std::size_t measure_subsets(std::int16_t x, std::int16_t y, const Cell& cell, Metrics& distances) {
  std::size_t nearest = 0;
  for (std::size_t subset = 0; subset < subset_count; ++subset) {
    const int across = std::min<int>(std::abs(x - cell.x[subset]), farthest_offset);
    const int up = std::min<int>(std::abs(y - cell.y[subset]), farthest_offset);
    distances[subset] = static_cast<std::int16_t>(across * across + up * up);
    nearest = distances[subset] >> 2 < distances[nearest] >> 2 ? subset : nearest;
  }
  return nearest;
}

void extend(const Trellis& trellis, const Decisions& decisions, unsigned erased, Metrics& paths,
            Metrics* survivors) {
  for (std::size_t n = 0; n < block_symbols; ++n) {
    const std::int16_t limit = (erased >> n & 1) != 0 ? std::int16_t{0} : worst_branch;
    for (std::size_t state = 0; state < subset_count; ++state) {
      int best = hwy::LimitsMax<std::int16_t>();
      for (std::size_t branch = 0; branch < branch_count; ++branch) {
        const int cost = std::min(decisions.distances[n][trellis.subset[branch][state]], limit) & ~3;
        best = std::min(best, paths[trellis.from[branch][state]] + cost + static_cast<int>(branch));
      }
      survivors[n][state] = static_cast<std::int16_t>(best);
    }
    for (std::size_t state = 0; state < subset_count; ++state) {
      paths[state] = static_cast<std::int16_t>((survivors[n][state] & ~3) - (survivors[n][0] & ~3));
    }
  }
}

#else

using Shorts = hn::CappedTag<std::int16_t, 16>;
using States = hn::FixedTag<std::int16_t, subset_count>;

HWY_INLINE std::int32_t dot(const std::int16_t* values, const FilterRow& row) {
  const hn::Repartition<std::int32_t, Shorts> sums;
  auto some = hn::Zero(sums);
  auto others = hn::Zero(sums);
  for (std::size_t n = 0; n < filter_length; n += hn::Lanes(Shorts())) {
    some = hn::ReorderWidenMulAccumulate(sums, hn::LoadU(Shorts(), values + n),
                                         hn::Load(Shorts(), row.weights.data() + n), some, others);
  }
  return hn::GetLane(hn::SumOfLanes(sums, hn::Add(some, others)));
}

HWY_INLINE hn::Vec<States> squared_offsets(std::int16_t coordinate, const std::int8_t* points) {
  const auto wide = hn::PromoteTo(States(), hn::LoadU(hn::Rebind<std::int8_t, States>(), points));
  const auto offset =
      hn::Min(hn::Abs(hn::Sub(hn::Set(States(), coordinate), wide)), hn::Set(States(), farthest_offset));
  return hn::Mul(offset, offset);
}

HWY_INLINE std::size_t measure_subsets(std::int16_t x, std::int16_t y, const Cell& cell, Metrics& distances) {
  const auto squares = hn::Add(squared_offsets(x, cell.x.data()), squared_offsets(y, cell.y.data()));
  hn::Store(squares, States(), distances.data());
  const auto named = hn::Or(hn::ShiftLeft<3>(hn::ShiftRight<2>(squares)), hn::Iota(States(), 0));
  return hn::GetLane(hn::MinOfLanes(States(), named)) & 7;
}

// The octets to look up, for the lanes that a column names.
HWY_INLINE hn::Vec<States> shuffle_for(const Trellis::Column& column) {
  const auto lanes = hn::PromoteTo(States(), hn::LoadU(hn::Rebind<std::uint8_t, States>(), column.data()));
  return hn::Add(hn::Mul(lanes, hn::Set(States(), 0x0202)), hn::Set(States(), 0x0100));
}

HWY_INLINE void extend(const Trellis& trellis, const Decisions& decisions, unsigned erased, Metrics& paths,
                       Metrics* survivors) {
  const States states;
  alignas(16) std::array<Metrics, branch_count> from{};
  alignas(16) std::array<Metrics, branch_count> subset{};
  for (std::size_t branch = 0; branch < branch_count; ++branch) {
    hn::Store(shuffle_for(trellis.from[branch]), states, from[branch].data());
    hn::Store(shuffle_for(trellis.subset[branch]), states, subset[branch].data());
  }
  const auto whole = hn::Set(states, ~3);
  auto lengths = hn::LoadU(states, paths.data());
  for (std::size_t n = 0; n < block_symbols; ++n) {
    const auto limit = hn::Set(states, (erased >> n & 1) != 0 ? std::int16_t{0} : worst_branch);
    const auto costs = hn::And(hn::Min(hn::Load(states, decisions.distances[n].data()), limit), whole);
    const auto by = [&](std::int16_t branch) HWY_ATTR {
      const auto cost = hn::TableLookupBytes(costs, hn::Load(states, subset[branch].data()));
      return hn::Add(hn::TableLookupBytes(lengths, hn::Load(states, from[branch].data())),
                     hn::Or(cost, hn::Set(states, branch)));
    };
    const auto best = hn::Min(hn::Min(by(0), by(1)), hn::Min(by(2), by(3)));
    hn::StoreU(best, states, survivors[n].data());
    lengths = hn::And(best, whole);
    lengths = hn::Sub(lengths, hn::Broadcast<0>(lengths));
  }
  hn::StoreU(lengths, states, paths.data());
}

#endif

// Adds to each of `sums` the weights times the values from its place on, or times their conjugates.
template <bool conjugate, std::size_t weight_count, std::size_t sum_count>
HWY_INLINE void slide(const Window::value_type& values, const Points<weight_count>& weights,
                      Points<sum_count>& sums) {
  const Reals reals;
  for (std::size_t lane = 0; lane < sum_count; lane += hn::Lanes(reals)) {
    auto re_re = hn::Load(reals, sums.re.data() + lane);
    auto im_re = hn::Load(reals, sums.im.data() + lane);
    auto re_im = hn::Zero(reals);
    auto im_im = hn::Zero(reals);
    for (std::size_t n = 0; n < weight_count; ++n) {
      const auto re = hn::LoadU(reals, values.re.data() + lane + n);
      const auto im = hn::LoadU(reals, values.im.data() + lane + n);
      const auto weight_re = hn::Set(reals, weights.re[n]);
      const auto weight_im = hn::Set(reals, weights.im[n]);
      re_re = hn::Add(re_re, hn::Mul(weight_re, re));
      im_re = hn::Add(im_re, hn::Mul(weight_im, re));
      re_im = hn::Add(re_im, hn::Mul(weight_re, im));
      im_im = hn::Add(im_im, hn::Mul(weight_im, im));
    }
    hn::Store(conjugate ? hn::Add(re_re, im_im) : hn::Sub(re_re, im_im), reals, sums.re.data() + lane);
    hn::Store(conjugate ? hn::Sub(im_re, re_im) : hn::Add(im_re, re_im), reals, sums.im.data() + lane);
  }
}

}  // namespace

void shape_in_vectors(const std::int16_t* symbols, std::span<const FilterRow> rows, std::size_t row,
                      std::size_t step, std::span<std::int16_t> samples) {
  constexpr std::int32_t half = 1 << (pulse_fraction_bits - 1);
  for (std::int16_t& sample : samples) {
    sample = static_cast<std::int16_t>((dot(symbols, rows[row]) + half) >> pulse_fraction_bits);
    row += step;
    const bool wraps = row >= rows.size();
    row -= wraps ? rows.size() : 0;
    symbols += wraps ? 2 : 0;
  }
}

void advance_in_vectors(const Sampling& sampling, Window& window) {
  constexpr std::size_t kept = equaliser_span * sizeof(float);
  for (std::size_t half = 0; half < window.size(); ++half) {
    auto& [re, im] = window[half];
    std::memmove(re.data(), re.data() + block_symbols, kept);
    std::memmove(im.data(), im.data() + block_symbols, kept);
    std::uint64_t time = sampling.time + half * sampling.half_symbol;
    for (std::size_t n = equaliser_span; n < re.size(); ++n, time += 2 * sampling.half_symbol) {
      const std::size_t first = time >> 32;
      const FilterRow* const rows = sampling.rows + 2 * ((time & 0xFFFF'FFFF) >> (32 - sampling.phase_bits));
      const auto along = static_cast<float>(dot(sampling.samples + first, rows[0]));
      const auto across = static_cast<float>(dot(sampling.samples + first, rows[1]));
      const Point carrier = sampling.carrier[first];
      re[n] = along * carrier.real() - across * carrier.imag();
      im[n] = along * carrier.imag() + across * carrier.real();
    }
  }
}

void equalise_in_vectors(const Window& window, const Taps& taps, Symbols& symbols) {
  symbols = {};
  for (std::size_t half = 0; half < window.size(); ++half) {
    slide<false>(window[half], taps[half], symbols);
  }
}

void correlate_in_vectors(const Window& window, const Symbols& weights, Taps& sums) {
  for (std::size_t half = 0; half < window.size(); ++half) {
    slide<true>(window[half], weights, sums[half]);
  }
}

void decide_in_vectors(const Symbols& symbols, float scale, const Cell* map, Decisions& decisions) {
  const Reals reals;
  const hn::RebindToSigned<Reals> whole;
  alignas(32) std::array<std::int32_t, block_symbols> x{};
  alignas(32) std::array<std::int32_t, block_symbols> y{};
  alignas(32) std::array<std::int32_t, block_symbols> cells{};
  // Rounds coordinates to whole units, and returns their columns or rows.
  const auto place = [&](const float* from, std::int32_t* to) HWY_ATTR {
    constexpr int far_out = 1000;
    const auto rounded = hn::NearestInt(hn::Mul(hn::Load(reals, from), hn::Set(reals, scale)));
    const auto units = hn::Min(hn::Max(rounded, hn::Set(whole, -far_out)), hn::Set(whole, far_out));
    hn::Store(units, whole, to);
    const auto cell = hn::Add(hn::ShiftRight<cell_bits>(units), hn::Set(whole, cells_across / 2));
    return hn::Min(hn::Max(cell, hn::Zero(whole)), hn::Set(whole, cells_across - 1));
  };
  for (std::size_t n = 0; n < block_symbols; n += hn::Lanes(reals)) {
    const auto row = hn::Mul(place(&symbols.im[n], &y[n]), hn::Set(whole, cells_across));
    hn::Store(hn::Add(row, place(&symbols.re[n], &x[n])), whole, &cells[n]);
  }
  for (std::size_t n = 0; n < block_symbols; ++n) {
    const Cell& cell = map[cells[n]];
    decisions.cells[n] = &cell;
    decisions.labels[n] = cell.labels[measure_subsets(
        static_cast<std::int16_t>(x[n]), static_cast<std::int16_t>(y[n]), cell, decisions.distances[n])];
  }
}

void extend_in_vectors(const Trellis& trellis, const Decisions& decisions, unsigned erased, Metrics& paths,
                       Metrics* survivors) {
  extend(trellis, decisions, erased, paths, survivors);
}

}  // namespace huefax::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace huefax::modem {

HWY_EXPORT(shape_in_vectors);
HWY_EXPORT(advance_in_vectors);
HWY_EXPORT(equalise_in_vectors);
HWY_EXPORT(correlate_in_vectors);
HWY_EXPORT(decide_in_vectors);
HWY_EXPORT(extend_in_vectors);

void shape_pulses(const std::int16_t* symbols, std::span<const FilterRow> rows, std::size_t row,
                  std::size_t step, std::span<std::int16_t> samples) {
  HWY_DYNAMIC_DISPATCH(shape_in_vectors)(symbols, rows, row, step, samples);
}

void advance_window(const Sampling& sampling, Window& window) {
  HWY_DYNAMIC_DISPATCH(advance_in_vectors)(sampling, window);
}

void equalise(const Window& window, const Taps& taps, Symbols& symbols) {
  HWY_DYNAMIC_DISPATCH(equalise_in_vectors)(window, taps, symbols);
}

void correlate(const Window& window, const Symbols& weights, Taps& sums) {
  HWY_DYNAMIC_DISPATCH(correlate_in_vectors)(window, weights, sums);
}

void decide(const Symbols& symbols, float scale, const Cell* map, Decisions& decisions) {
  HWY_DYNAMIC_DISPATCH(decide_in_vectors)(symbols, scale, map, decisions);
}

void extend_paths(const Trellis& trellis, const Decisions& decisions, unsigned erased, Metrics& paths,
                  Metrics* survivors) {
  HWY_DYNAMIC_DISPATCH(extend_in_vectors)(trellis, decisions, erased, paths, survivors);
}

}  // namespace huefax::modem
#endif

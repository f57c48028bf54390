#include "modem/v34/data/viterbi.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "modem/v34/data/trellis.hpp"

namespace huefax::modem::v34 {
namespace {

constexpr unsigned parity_bit = 16;
constexpr int branch_bits = 4;  // a path's lowest, while the best is chosen
constexpr float cost_unit = 256;

// A 2D subset is two grids of step 8. This names the first one's column and row, as subset_of() counts them,
// and the second lies two further in both.
constexpr std::array<std::array<unsigned, 2>, subset_count> subset_places = {
    {{0, 0}, {2, 1}, {1, 1}, {3, 0}, {2, 0}, {0, 1}, {3, 1}, {1, 0}}};

// The nearest coordinate in that column or row.
int nearest_in(float coordinate, unsigned place) {
  constexpr int lift = 256;  // so that the conversion rounds down
  const int own = 2 * static_cast<int>(place & 3) + 1;
  return own + 8 * (static_cast<int>((coordinate - static_cast<float>(own)) / 8 + (lift + 0.5F)) - lift);
}

std::array<std::int32_t, 4> costs_along(float coordinate) {
  std::array<std::int32_t, 4> costs{};
  for (unsigned place = 0; place < costs.size(); ++place) {
    const float offset = coordinate - static_cast<float>(nearest_in(coordinate, place));
    costs[place] = static_cast<std::int32_t>(offset * offset * cost_unit) << branch_bits;
  }
  return costs;
}

std::array<std::int32_t, subset_count> subset_costs(Received symbol) {
  std::array<std::int32_t, subset_count> costs{};
  if (!symbol.erased) {
    const auto across = costs_along(symbol.value.real());
    const auto up = costs_along(symbol.value.imag());
    for (std::size_t subset = 0; subset < subset_count; ++subset) {
      const auto [column, row] = subset_places[subset];
      costs[subset] = std::min(across[column] + up[row], across[column ^ 2] + up[row ^ 2]);
    }
  }
  return costs;
}

GridPoint nearest_in_subset(Point symbol, unsigned subset) {
  const auto [column, row] = subset_places[subset];
  const GridPoint one{nearest_in(symbol.real(), column), nearest_in(symbol.imag(), row)};
  const GridPoint other{nearest_in(symbol.real(), column ^ 2), nearest_in(symbol.imag(), row ^ 2)};
  return std::norm(symbol - one.value()) <= std::norm(symbol - other.value()) ? one : other;
}

}  // namespace

Viterbi::Viterbi(TrellisCode code)
    : states_(state_count(code)),
      branches_into_(std::size_t{1} << std::popcount(input_mask(code))),
      branches_(states_ * branches_into_) {
  std::array<std::size_t, most_states> entered{};
  for (unsigned state = 0; state < states_; ++state) {
    for (unsigned input = 0; input < parity_bit; ++input) {
      if ((input & ~input_mask(code)) == 0) {
        const unsigned next = next_state(code, state, input);
        branches_.at(next * branches_into_ + entered.at(next)++) = {
            static_cast<std::uint8_t>(state),
            static_cast<std::uint8_t>(input | trellis_output(code, state) * parity_bit)};
      }
    }
  }
  for (std::uint8_t first = 0; first < subset_count; ++first) {
    for (std::uint8_t second = 0; second < subset_count; ++second) {
      const unsigned input = trellis_input(first, second) & input_mask(code);
      pairs_.at(input | ((first ^ second) & 1) * parity_bit).push_back({first, second});
    }
  }
}

template <std::size_t states, std::size_t branches>
void Viterbi::extend(Step& step) {
  constexpr std::size_t pair_count = subset_count * subset_count / (2 * branches);
  std::array<std::int32_t, subsets_4d> costs{};
  for (std::size_t subset = 0; subset < subsets_4d; ++subset) {
    if (!pairs_[subset].empty()) {
      const Pair* const pairs = pairs_[subset].data();
      std::int32_t least = std::numeric_limits<std::int32_t>::max();
      for (std::size_t n = 0; n < pair_count; ++n) {
        least = std::min(least, step.costs[0][pairs[n][0]] + step.costs[1][pairs[n][1]]);
      }
      costs[step.inverted ? subset ^ parity_bit : subset] = least;
    }
  }
  std::array<std::int32_t, states> best{};
  const Branch* branch = branches_.data();
  for (std::size_t state = 0; state < states; ++state) {
    std::int32_t least = std::numeric_limits<std::int32_t>::max();
    for (std::int32_t n = 0; n < std::int32_t{branches}; ++n, ++branch) {
      least = std::min(least, paths_[branch->from] + costs[branch->subset] + n);
    }
    best[state] = least;
  }
  constexpr std::int32_t branch_mask = (1 << branch_bits) - 1;
  for (std::size_t state = 0; state < states; ++state) {
    step.survivors[state] = static_cast<std::uint8_t>(best[state] & branch_mask);
    paths_[state] = (best[state] & ~branch_mask) - (best[0] & ~branch_mask);
  }
}

void Viterbi::put(Received first, Received second, bool inverted, std::vector<Decision>& decisions) {
  Step& step =
      steps_.emplace_back(Step{{first, second}, {subset_costs(first), subset_costs(second)}, inverted, {}});
  if (states_ == 16) {
    extend<16, 4>(step);
  } else if (states_ == 32) {
    extend<32, 8>(step);
  } else {
    extend<most_states, 16>(step);
  }
  if (steps_.size() == 3 * depth) {
    trace_back(2 * depth, decisions);
  }
}

void Viterbi::trace_back(std::size_t count, std::vector<Decision>& decisions) {
  const std::size_t first = decisions.size();
  decisions.resize(first + count);
  std::size_t state = std::min_element(paths_.data(), paths_.data() + states_) - paths_.data();
  for (std::size_t at = steps_.size(); at-- > 0;) {
    const Step& step = steps_[at];
    const Branch branch = branches_[state * branches_into_ + step.survivors[state]];
    if (at < count) {
      decisions[first + at] = decide(step, step.inverted ? branch.subset ^ parity_bit : branch.subset);
    }
    state = branch.from;
  }
  steps_.erase(steps_.begin(), steps_.begin() + static_cast<std::ptrdiff_t>(count));
}

Viterbi::Decision Viterbi::decide(const Step& step, unsigned subset) const {
  const Pair pair = *std::ranges::min_element(
      pairs_[subset], {}, [&](Pair each) { return step.costs[0][each[0]] + step.costs[1][each[1]]; });
  Decision decision;
  for (std::size_t k = 0; k < pair.size(); ++k) {
    decision.points[k] = nearest_in_subset(step.symbols[k].value, pair[k]);
    decision.error += std::norm(step.symbols[k].value - decision.points[k].value());
  }
  decision.error = step.symbols[0].erased || step.symbols[1].erased ? 0 : decision.error;
  return decision;
}

}  // namespace huefax::modem::v34

#pragma once

#include <vector>

#include "modem/v34/data/constellation.hpp"
#include "modem/v34/parameters.hpp"

namespace huefax::modem::v34 {

// A 2D symbol as it was received, in the units of the grid.
struct Received {
  Point value;
  bool erased = false;
};

// Finds the likeliest channel output y(n). The grid has no edge for it, as precoding leaves it none.
class Viterbi {
 public:
  struct Decision {
    std::array<GridPoint, 2> points;
    float error = 0;  // squared, of both; none if either was erased
  };

  explicit Viterbi(TrellisCode code);

  // Takes a 4D symbol and its V0, and appends such earlier ones as are now settled.
  void put(Received first, Received second, bool inverted, std::vector<Decision>& decisions);
  void finish(std::vector<Decision>& decisions) { trace_back(steps_.size(), decisions); }

 private:
  static constexpr std::size_t most_states = 64;
  static constexpr std::size_t depth = 24;  // by which the paths have merged
  static constexpr std::size_t subsets_4d = 32;

  using Costs = std::array<std::int32_t, subset_count>;
  struct Step {
    std::array<Received, 2> symbols;
    std::array<Costs, 2> costs;
    bool inverted;
    std::array<std::uint8_t, most_states> survivors;  // the branch into each state
  };
  // A 4D subset is named by the encoder's input, and above that by Y0 plus V0.
  struct Branch {
    std::uint8_t from;
    std::uint8_t subset;
  };
  using Pair = std::array<std::uint8_t, 2>;  // of 2D subsets

  template <std::size_t states, std::size_t branches>
  void extend(Step& step);
  void trace_back(std::size_t count, std::vector<Decision>& decisions);
  Decision decide(const Step& step, unsigned subset) const;

  std::size_t states_;
  std::size_t branches_into_;
  std::vector<Branch> branches_;  // by the state that they enter
  std::array<std::vector<Pair>, subsets_4d> pairs_;
  std::array<std::int32_t, most_states> paths_{};
  std::vector<Step> steps_;
};

}  // namespace huefax::modem::v34

#include "t88/encode/symbols/bearings.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

namespace huefax::t88 {
namespace {

// Evidence that an unknown is `value`, plus or minus another unknown.
struct Clue {
  std::size_t other;
  int value;
};

// Unknown margins that neighbours tie to each other. Each takes the median of what its clues say.
class MarginSolver {
 public:
  MarginSolver(std::size_t count, int sign) : clues_(count), values_(count), sign_(sign) {}

  void fix(std::size_t unknown) {
    values_[unknown] = 0;
    clues_[unknown].clear();
  }
  // one = value + sign * other
  void tie(std::size_t one, std::size_t other, int value) {
    clues_[one].push_back({other, value});
    clues_[other].push_back({one, -sign_ * value});
  }

  // The best attested go first. One with no known neighbour starts a font of its own at 0.
  void solve() {
    std::vector<std::size_t> order(clues_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{},
                             [&](std::size_t unknown) { return clues_[unknown].size(); });
    std::vector<int> votes;
    for (int pass = 0; pass < 3; ++pass) {
      for (const std::size_t unknown : order) {
        votes.clear();
        for (const Clue& clue : clues_[unknown]) {
          if (values_[clue.other] && clue.other != unknown) {
            votes.push_back(clue.value + sign_ * *values_[clue.other]);
          }
        }
        std::ranges::sort(votes);
        values_[unknown] = votes.empty() ? 0 : votes[votes.size() / 2];
      }
    }
  }

  // The margins of these unknowns, raised if need be so that all but a few uses have none below zero.
  std::vector<int> margins(std::size_t first, std::size_t count, bool may_raise) const {
    constexpr int widest = 48;
    std::vector<int> by_use;
    for (std::size_t unknown = first; unknown < first + count; ++unknown) {
      by_use.insert(by_use.end(), clues_[unknown].size(), values_[unknown].value());
    }
    std::ranges::sort(by_use);
    const int floor = may_raise && !by_use.empty() ? by_use[by_use.size() / 50] : 0;
    std::vector<int> result(count);
    for (std::size_t index = 0; index < count; ++index) {
      if (!clues_[first + index].empty()) {
        result[index] = std::clamp(values_[first + index].value() - floor, 0, widest);
      }
    }
    return result;
  }

 private:
  std::vector<std::vector<Clue>> clues_;
  std::vector<std::optional<int>> values_;
  int sign_;
};

using Neighbours = std::pair<const TextInstance*, const TextInstance*>;

// Each instance with the one before it in its line.
std::vector<Neighbours> line_neighbours(std::span<const TextInstance> instances) {
  std::vector<const TextInstance*> from_left;
  int rows = 0;
  for (const TextInstance& instance : instances) {
    from_left.push_back(&instance);
    rows = std::max(rows, instance.ink.bottom);
  }
  std::ranges::stable_sort(from_left, {}, [](const TextInstance* instance) { return instance->ink.left; });
  std::vector<const TextInstance*> last_in_row(rows);
  std::vector<Neighbours> pairs;
  for (const TextInstance* instance : from_left) {
    const TextInstance* before = nullptr;
    for (int y = instance->ink.top; y < instance->ink.bottom; ++y) {
      const TextInstance* other = std::exchange(last_in_row[y], instance);
      if (other != nullptr && (before == nullptr || other->ink.left > before->ink.left)) {
        before = other;
      }
    }
    if (before != nullptr &&
        instance->ink.left - before->ink.right < 2 * std::max(before->ink.height(), instance->ink.height())) {
      pairs.emplace_back(before, instance);
    }
  }
  return pairs;
}

int gap_between(const Neighbours& pair) {
  return pair.second->symbol_box.left - pair.first->symbol_box.right;
}

}  // namespace

std::vector<Bearings> find_bearings(std::span<const TextInstance> instances, std::size_t symbol_count,
                                    std::size_t fixed_count) {
  std::vector<Neighbours> pairs = line_neighbours(instances);
  std::vector<Bearings> bearings(symbol_count);
  if (pairs.empty()) {
    return bearings;
  }
  // Symbols from earlier pages, if they are in real use, have settled the common row and gap.
  const bool unsettled =
      4 * std::ranges::count_if(instances, [&](const TextInstance& one) { return one.id < fixed_count; }) <
      std::ssize(instances);
  std::ranges::stable_sort(pairs, {}, gap_between);
  const int usual_gap = gap_between(pairs[pairs.size() * 2 / 5]);

  MarginSolver rows(symbol_count, 1);
  MarginSolver gaps(2 * symbol_count, -1);  // the left margins, then the right
  for (const Neighbours& pair : pairs) {
    const auto& [before, after] = pair;
    rows.tie(after->id, before->id, before->symbol_box.bottom - after->symbol_box.bottom);
    const bool in_word =
        3 * (gap_between(pair) - usual_gap) < std::max(before->ink.height(), after->ink.height());
    if (in_word) {
      gaps.tie(after->id, symbol_count + before->id, gap_between(pair) - usual_gap);
    }
  }
  for (std::size_t id = 0; id < fixed_count; ++id) {
    rows.fix(id);
    gaps.fix(id);
    gaps.fix(symbol_count + id);
  }
  rows.solve();
  gaps.solve();
  const std::vector<int> below = rows.margins(0, symbol_count, unsettled);
  const std::vector<int> left = gaps.margins(0, symbol_count, unsettled);
  const std::vector<int> right = gaps.margins(symbol_count, symbol_count, unsettled);
  for (std::size_t id = 0; id < symbol_count; ++id) {
    bearings[id] = {left[id], right[id], below[id]};
  }
  return bearings;
}

}  // namespace huefax::t88

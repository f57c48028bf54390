#include "t43/planner/index_order.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>
#include <utility>

#include "t43/planner/plane_model.hpp"

namespace huefax::t43 {
namespace {

using PlaneCosts = PlaneModel::PlaneCosts;

// Up to this many colours a table twice the size is cheap, so spare planes are worth a try.
constexpr std::size_t few_colours = 64;
// Above this many, a second placing takes longer than its chance of winning is worth.
constexpr std::size_t many_colours = 2048;

int planes_for(std::size_t entries) { return std::max(1, static_cast<int>(std::bit_width(entries - 1))); }

float cost_of(const PlaneCosts& costs, unsigned flips) {
  float sum = 0;
  for (; flips != 0; flips &= flips - 1) {
    sum += costs[std::countr_zero(flips)];
  }
  return sum;
}

unsigned gainful_flips(const PlaneCosts& costs) {
  unsigned flips = 0;
  for (std::size_t plane = 0; plane < costs.size(); ++plane) {
    flips |= (costs[plane] < 0 ? 1U : 0U) << plane;
  }
  return flips;
}

// The palette's entries, and which colour holds each. A few more than are needed leave room to move.
class Table {
 public:
  static constexpr std::int32_t nobody = -1;

  Table(std::size_t colours, int planes)
      : planes_(planes),
        holders_(std::size_t{1} << planes, nobody),
        free_((holders_.size() + 63) / 64),
        group_costs_(free_.size()) {
    const std::size_t size = std::min(holders_.size(), std::max(colours, holders_.size() / 2) + 4);
    for (unsigned index = 0; index < size; ++index) {
      release(index);
    }
  }

  std::int32_t holder(unsigned index) const { return holders_[index]; }

  void take(unsigned index, std::size_t colour) {
    holders_[index] = static_cast<std::int32_t>(colour);
    free_[index / 64] &= ~(std::uint64_t{1} << index % 64);
  }

  void release(unsigned index) {
    holders_[index] = nobody;
    free_[index / 64] |= std::uint64_t{1} << index % 64;
  }

  // The free entry that is cheapest to reach by inverting bits of `from`. One must be free.
  unsigned cheapest_free(unsigned from, const PlaneCosts& costs) {
    const unsigned ideal = from ^ gainful_flips(costs);
    if ((free_[ideal / 64] >> ideal % 64 & 1) != 0) {
      return ideal;
    }
    // Costs add up, so they can be tabulated apart for the group of 64 and for the place within it.
    std::array<float, 64> place_costs{};
    tabulate(std::span(costs).first(std::min(planes_, 6)), place_costs);
    tabulate(std::span(costs).subspan(6, std::max(planes_ - 6, 0)), group_costs_);
    unsigned best = 0;
    float least = std::numeric_limits<float>::infinity();
    for (unsigned flips = 0; flips < free_.size(); ++flips) {
      const unsigned group = ideal / 64 ^ flips;
      for (std::uint64_t places = group_costs_[flips] < least ? free_[group] : 0; places != 0;
           places &= places - 1) {
        const unsigned place = std::countr_zero(places);
        const float cost = group_costs_[flips] + place_costs[place ^ ideal % 64];
        best = cost < least ? 64 * group + place : best;
        least = std::min(least, cost);
      }
    }
    return best;
  }

 private:
  // What each set of departures from the ideal costs.
  static void tabulate(std::span<const float> costs, std::span<float> sums) {
    for (std::size_t plane = 0; plane < costs.size(); ++plane) {
      const std::size_t half = std::size_t{1} << plane;
      const float cost = std::abs(costs[plane]);
      for (std::size_t flips = 0; flips < half; ++flips) {
        sums[half + flips] = sums[flips] + cost;
      }
    }
  }

  int planes_;
  std::vector<std::int32_t> holders_;
  std::vector<std::uint64_t> free_;
  std::vector<float> group_costs_;
};

// The commonest colour, and then always the one most bound to those before it.
std::vector<std::uint16_t> placing_sequence(const Neighbourhoods& page) {
  const std::size_t count = page.colours.size();
  std::vector<std::uint16_t> sequence;
  std::vector<bool> placed(count);
  std::vector<float> bonds(count);
  std::priority_queue<std::pair<float, std::uint16_t>> queue;
  const auto commonest = std::ranges::max_element(page.colours, {}, &Neighbourhoods::Colour::pixels);
  for (std::size_t colour = 0; colour < count; ++colour) {
    queue.emplace(&page.colours[colour] == &*commonest ? 1 : 0, colour);
  }
  while (sequence.size() < count) {
    const std::uint16_t colour = queue.top().second;
    queue.pop();
    if (placed[colour]) {
      continue;
    }
    placed[colour] = true;
    sequence.push_back(colour);
    for (const auto [other, weight] : page.colours[colour].borders) {
      if (!placed[other]) {
        bonds[other] += weight;
        queue.emplace(bonds[other] / std::sqrt(page.colours[other].border_weight + 1), other);
      }
    }
  }
  return sequence;
}

// What inverting each bit of a colour's index adds to the length of its borders with those that count.
template <typename Counts>
PlaneCosts border_costs(const Neighbourhoods& page, std::size_t colour,
                        std::span<const std::uint16_t> indices, int planes, const Counts& counts) {
  float total = 0;
  PlaneCosts differing{};
  for (const auto [other, weight] : page.colours[colour].borders) {
    if (counts(other)) {
      total += weight;
      for (unsigned bits = indices[colour] ^ indices[other]; bits != 0; bits &= bits - 1) {
        differing[std::countr_zero(bits)] += weight;
      }
    }
  }
  PlaneCosts costs{};
  for (int plane = 0; plane < planes; ++plane) {
    costs[plane] = total - 2 * differing[plane];
  }
  return costs;
}

// A plane full of noise costs little more for holding more of it, so it can pay to crowd the borders into
// the low planes: each plane's borders weigh `tilt` times those of the plane below.
struct CodePlacing {
  int planes;
  float tilt;
};

std::vector<std::uint16_t> place(const Neighbourhoods& page, std::span<const std::uint16_t> sequence,
                                 CodePlacing placing) {
  std::vector<std::uint16_t> indices(sequence.size());
  std::vector<bool> placed(sequence.size());
  Table table(sequence.size(), placing.planes);
  for (const std::uint16_t colour : sequence) {
    PlaneCosts costs =
        border_costs(page, colour, indices, placing.planes, [&](std::size_t other) { return placed[other]; });
    float plane_weight = 1;
    for (float& cost : costs) {
      cost *= plane_weight;
      plane_weight *= placing.tilt;
    }
    indices[colour] = static_cast<std::uint16_t>(table.cheapest_free(0, costs));
    table.take(indices[colour], colour);
    placed[colour] = true;
  }
  return indices;
}

IndexOrder priced(std::vector<std::uint16_t> indices, const PlaneModel& model, const Overheads& overheads) {
  IndexOrder order{std::move(indices)};
  order.planes = planes_for(std::ranges::max(order.indices) + std::size_t{1});
  order.octets = model.octets() + order.planes * overheads.plane +
                 static_cast<double>(order.table_size()) * overheads.entry;
  return order;
}

class Improver {
 public:
  Improver(const Neighbourhoods& page, const IndexOrder& start)
      : indices_(start.indices),
        planes_(start.planes),
        model_(page, indices_, planes_),
        table_(indices_.size(), planes_),
        sequence_(indices_.size()),
        common_(indices_.size()),
        known_costs_(indices_.size()) {
    std::iota(sequence_.begin(), sequence_.end(), 0);
    std::ranges::stable_sort(sequence_, std::greater(),
                             [&](std::size_t colour) { return page.colours[colour].border_weight; });
    for (std::size_t rank = 0; rank < std::min(common_colours, sequence_.size()); ++rank) {
      common_[sequence_[rank]] = true;
    }
    model_.refit();
    for (std::size_t colour = 0; colour < indices_.size(); ++colour) {
      table_.take(indices_[colour], colour);
      known_costs_[colour] = border_costs(page, colour, indices_, planes_, [](std::size_t) { return true; });
    }
  }

  std::size_t work() const { return model_.work() + visits_ * work_per_visit; }

  void improve_each(std::size_t max_work) {
    for (const std::size_t colour : sequence_) {
      if (work() > max_work) {
        return;
      }
      ++visits_;
      improve(colour);
      if (common_[colour]) {
        model_.refit();
      }
    }
    model_.refit();
  }

  IndexOrder order(const Overheads& overheads) const { return priced(indices_, model_, overheads); }

 private:
  static constexpr std::size_t common_colours = 8;
  static constexpr std::size_t work_per_visit = 600;  // searching the table

  PlaneCosts flip_costs(std::size_t colour) {
    return common_[colour] ? model_.exact_flip_costs(colour) : model_.quick_flip_costs(colour);
  }

  void move(std::size_t colour, unsigned index) {
    const unsigned flips = indices_[colour] ^ index;
    model_.flip(colour, flips);
    indices_[colour] = static_cast<std::uint16_t>(index);
    for (unsigned rest = flips; rest != 0; rest &= rest - 1) {
      known_costs_[colour][std::countr_zero(rest)] *= -1;
    }
  }

  // Among the holders of entries within two bits of the colour's ideal one, the most promising to swap
  // with, if that seems to cost less than `least`.
  std::int32_t best_rival(std::size_t colour, float least) const {
    const PlaneCosts& costs = known_costs_[colour];
    const unsigned gainful = gainful_flips(costs);
    std::int32_t best = Table::nobody;
    const auto consider = [&](unsigned flips) {
      const std::int32_t rival = table_.holder(indices_[colour] ^ flips);
      const float own_cost = cost_of(costs, flips);
      if (rival != Table::nobody && own_cost < least) {
        const float cost = own_cost + cost_of(known_costs_[rival], flips);
        best = cost < least ? rival : best;
        least = std::min(least, cost);
      }
    };
    consider(gainful);
    for (int first = 0; first < planes_ && gainful != 0; ++first) {
      for (int second = 0; second <= first; ++second) {
        consider(gainful ^ (1U << first | 1U << second));
      }
    }
    return best;
  }

  void improve(std::size_t colour) {
    const unsigned from = indices_[colour];
    const PlaneCosts costs = known_costs_[colour] = flip_costs(colour);
    table_.release(from);
    unsigned to = table_.cheapest_free(from, costs);
    const float least = cost_of(costs, from ^ to);

    if (const std::int32_t rival = best_rival(colour, least); rival != Table::nobody) {
      const unsigned contested = indices_[rival];
      move(colour, contested);
      const PlaneCosts rival_costs = flip_costs(rival);
      const unsigned refuge = table_.cheapest_free(contested, rival_costs);
      if (cost_of(costs, from ^ contested) + cost_of(rival_costs, contested ^ refuge) < least) {
        known_costs_[rival] = rival_costs;
        move(rival, refuge);
        table_.take(refuge, rival);
        to = contested;
      }
    }
    move(colour, to);
    table_.take(to, colour);
  }

  std::vector<std::uint16_t> indices_;
  int planes_;
  std::size_t visits_ = 0;
  PlaneModel model_;
  Table table_;
  std::vector<std::size_t> sequence_;    // the colours with the longest borders first
  std::vector<bool> common_;             // those whose moves change the contexts' probabilities
  std::vector<PlaneCosts> known_costs_;  // as last found; neighbours may have moved since
};

}  // namespace

std::size_t IndexOrder::table_size() const { return std::max<std::size_t>(2, std::ranges::max(indices) + 1); }

std::vector<IndexOrder> place_colours(const Neighbourhoods& page, const Overheads& overheads,
                                      const Executor& executor) {
  const int fewest = planes_for(page.colours.size());
  std::vector<CodePlacing> placings{{fewest, 1.03F}};
  if (page.colours.size() <= many_colours) {
    placings.push_back({fewest, 1.25F});
  }
  for (int spare = 1; page.colours.size() <= few_colours && spare <= 3; ++spare) {
    placings.push_back({fewest + spare, 1.03F});
  }
  const std::vector<std::uint16_t> sequence = placing_sequence(page);
  std::vector<IndexOrder> orders(placings.size());
  executor.for_each(placings.size(), [&](std::size_t at) {
    const std::vector<std::uint16_t> indices = place(page, sequence, placings[at]);
    orders[at] = priced(indices, PlaneModel(page, indices, placings[at].planes), overheads);
  });
  std::ranges::stable_sort(orders, {}, &IndexOrder::octets);
  return orders;
}

IndexOrder improve_order(const Neighbourhoods& page, const Overheads& overheads,
                         std::span<const IndexOrder> starts) {
  constexpr std::size_t least_work = 1'000'000;
  constexpr double worthwhile = 0.997;
  IndexOrder best = starts.front();
  // In proportion to the time that a plain coder takes over the page.
  const std::size_t max_work =
      least_work + 2 * page.coded_pixels + 70 * static_cast<std::size_t>(best.octets);
  std::size_t work = 0;
  // Few colours have few moves, and soon stick, so there it pays to start again.
  for (const IndexOrder& start : starts.first(page.colours.size() <= few_colours ? starts.size() : 1)) {
    Improver improver(page, start);
    for (double before = start.octets; work + improver.work() <= max_work;) {
      improver.improve_each(max_work - work);
      const IndexOrder order = improver.order(overheads);
      best = order.octets < best.octets ? order : best;
      if (order.octets >= worthwhile * std::exchange(before, order.octets)) {
        break;
      }
    }
    work += improver.work();
    if (work > max_work) {
      break;
    }
  }
  return best;
}

}  // namespace huefax::t43

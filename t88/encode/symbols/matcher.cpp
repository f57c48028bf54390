#include "t88/encode/symbols/matcher.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "t88/encode/symbols/glyph_costs.hpp"

namespace huefax::t88 {
namespace {

// A search for the shortest description: what the prototypes cost, plus what each shape costs given its own.
// Each round lets shapes move, dissolves the clusters that do not pay for their prototype, and refits the
// rest.
class Clustering {
 public:
  Clustering(std::span<const Shape> shapes, Matching start, std::size_t known_count, const PageLayout& layout)
      : shapes_(shapes), executor_(layout.executor), costs_(shapes, layout.rules) {
    for (Bitmap& bitmap : start.prototypes) {
      const bool known = clusters_.size() < known_count;
      const float price = known ? 0 : price_of(bitmap);
      const Thumbnail thumbnail(bitmap);
      clusters_.push_back({std::move(bitmap), thumbnail, price, known});
    }
    for (std::uint32_t shape = 0; shape < shapes.size(); ++shape) {
      const Cluster& own = clusters_[start.matches[shape].prototype];
      standings_.push_back({own.thumbnail, own.price});
      join(shape, {start.matches[shape]});
      mark_count_ += static_cast<float>(shapes[shape].count);
    }
  }

  void improve() {
    find_options();
    move_shapes();
    dissolve_clusters();
    for (std::uint32_t shape = 0; shape < shapes_.size(); ++shape) {
      costs_.observe(member(shape), clusters_[standings_[shape].chosen.match.prototype].bitmap);
    }
    costs_.learn();
    in_parallel(clusters_.size(), [&](std::size_t index) { refit(clusters_[index]); });
  }

  Matching finish() {
    find_options();
    move_shapes();
    Matching matching;
    for (Cluster& cluster : clusters_) {
      matching.prototypes.push_back(std::move(cluster.bitmap));
    }
    for (const Standing& standing : standings_) {
      matching.matches.push_back(standing.chosen.match);
    }
    return matching;
  }

 private:
  static constexpr std::size_t options_per_shape = 5;

  struct Option {
    Match match;
    float bits = 0;  // of one instance's pixels
  };
  struct Standing {
    Thumbnail thumbnail;
    float price_alone;
    Option chosen;
    std::vector<Option> options;
  };
  struct Cluster {
    Bitmap bitmap;
    Thumbnail thumbnail;
    float price;
    bool known;
    std::vector<std::uint32_t> shapes;
    std::uint32_t instances = 0;
    bool changed = false;  // in its shapes, since it was last fitted

    bool alive() const { return known || instances > 0; }
  };

  template <typename Work>
  void in_parallel(std::size_t count, Work work) const {
    constexpr std::size_t batch = 64;
    executor_.for_each((count + batch - 1) / batch, [&](std::size_t number) {
      for (std::size_t index = number * batch; index < std::min(count, (number + 1) * batch); ++index) {
        work(index);
      }
    });
  }

  float price_of(const Bitmap& prototype) const {
    constexpr float size_and_novelty = 12;
    return costs_.direct(prototype) + size_and_novelty;
  }

  Member member(std::uint32_t shape) const { return {&shapes_[shape], standings_[shape].chosen.match.shift}; }

  // For all instances of the shape: their pixels, and their symbol IDs among `others` of the same.
  float bits_with(std::uint32_t shape, float pixel_bits, std::uint32_t others) const {
    const auto count = static_cast<float>(shapes_[shape].count);
    const auto weight = [](float instances) { return instances > 0 ? instances * std::log2(instances) : 0; };
    const auto before = static_cast<float>(others);
    return count * (pixel_bits + std::log2(mark_count_)) - weight(before + count) + weight(before);
  }

  float bits_with(std::uint32_t shape, const Option& option) const {
    const bool is_in = option.match.prototype == standings_[shape].chosen.match.prototype;
    return bits_with(shape, option.bits,
                     clusters_[option.match.prototype].instances - (is_in ? shapes_[shape].count : 0));
  }

  void join(std::uint32_t shape, const Option& option) {
    Cluster& cluster = clusters_[option.match.prototype];
    standings_[shape].chosen = option;
    cluster.shapes.push_back(shape);
    cluster.instances += shapes_[shape].count;
    cluster.changed = true;
  }

  void move(std::uint32_t shape, const Option& option) {
    Cluster& cluster = clusters_[standings_[shape].chosen.match.prototype];
    std::erase(cluster.shapes, shape);
    cluster.instances -= shapes_[shape].count;
    cluster.changed = true;
    join(shape, option);
  }

  void find_options() {
    std::vector<const Thumbnail*> thumbnails;
    thumbnails.reserve(clusters_.size());
    for (const Cluster& cluster : clusters_) {
      thumbnails.push_back(cluster.alive() ? &cluster.thumbnail : nullptr);
    }
    const ThumbnailIndex index(std::move(thumbnails));
    in_parallel(shapes_.size(), [&](std::size_t shape) {
      Standing& standing = standings_[shape];
      const auto priced = [&](Match match) {
        return Option{match,
                      costs_.refined({&shapes_[shape], match.shift}, clusters_[match.prototype].bitmap)};
      };
      standing.chosen = priced(standing.chosen.match);
      standing.options.clear();
      for (const std::uint32_t number : index.nearest(standing.thumbnail, options_per_shape)) {
        const Cluster& cluster = clusters_[number];
        const Shift shift =
            align(shapes_[shape].bitmap, standing.thumbnail, cluster.bitmap, cluster.thumbnail);
        if (number != standing.chosen.match.prototype || shift != standing.chosen.match.shift) {
          standing.options.push_back(priced({number, shift}));
        }
      }
    });
  }

  const Option* best_option(std::uint32_t shape, std::uint32_t shunned) const {
    const Option* best = nullptr;
    for (const Option& option : standings_[shape].options) {
      if (option.match.prototype != shunned && clusters_[option.match.prototype].alive() &&
          (best == nullptr || bits_with(shape, option) < bits_with(shape, *best))) {
        best = &option;
      }
    }
    return best;
  }

  void move_shapes() {
    for (std::uint32_t shape = 0; shape < shapes_.size(); ++shape) {
      Standing& standing = standings_[shape];
      const Option* best = best_option(shape, ~0U);
      if (best != nullptr && bits_with(shape, *best) < bits_with(shape, standing.chosen)) {
        standing.options.push_back(standing.chosen);
        move(shape, *best_option(shape, ~0U));
      }
      if (standing.chosen.bits > 0 &&
          standing.price_alone + bits_with(shape, 0, 0) < bits_with(shape, standing.chosen)) {
        clusters_.push_back({shapes_[shape].bitmap, standing.thumbnail, standing.price_alone, false});
        move(shape, {{static_cast<std::uint32_t>(clusters_.size() - 1)}});
      }
    }
  }

  float saving_without(std::uint32_t number) const {
    const Cluster& cluster = clusters_[number];
    float saving = cluster.price;
    std::uint32_t others = 0;
    for (const std::uint32_t shape : cluster.shapes) {
      const Option* elsewhere = best_option(shape, number);
      if (elsewhere == nullptr) {
        return 0;
      }
      saving += bits_with(shape, standings_[shape].chosen.bits, others) - bits_with(shape, *elsewhere);
      others += shapes_[shape].count;
    }
    return saving;
  }

  // A cluster that takes shapes in is spared until it has been refitted to them.
  void dissolve_clusters() {
    std::vector<std::pair<float, std::uint32_t>> savings;
    for (std::uint32_t number = 0; number < clusters_.size(); ++number) {
      if (!clusters_[number].known && clusters_[number].alive()) {
        savings.emplace_back(saving_without(number), number);
      }
    }
    std::ranges::sort(savings, std::greater{});
    std::vector<bool> spared(clusters_.size());
    for (const auto& [first_saving, number] : savings) {
      if (first_saving <= 0 || spared[number] || saving_without(number) <= 0) {
        continue;
      }
      while (clusters_[number].alive()) {
        const std::uint32_t shape = clusters_[number].shapes.back();
        const Option& elsewhere = *best_option(shape, number);
        spared[elsewhere.match.prototype] = true;
        move(shape, elsewhere);
      }
    }
  }

  void refit(Cluster& cluster) {
    if (cluster.known || !cluster.alive() || !std::exchange(cluster.changed, false)) {
      return;
    }
    std::vector<Member> members(cluster.shapes.size());
    std::ranges::transform(cluster.shapes, members.begin(),
                           [&](std::uint32_t shape) { return member(shape); });
    std::vector<Patch> candidates{{cluster.bitmap}};
    constexpr std::size_t few = 3;
    for (const Member& one : members) {
      const bool dominates = one.shape->count * few >= cluster.instances;
      if (dominates && !is_exact(one, cluster.bitmap)) {
        candidates.push_back({one.shape->bitmap, -one.shift.x, -one.shift.y});
      }
    }
    if (members.size() >= few) {
      candidates.push_back(costs_.blend(members, cluster.bitmap));
    }
    if (candidates.size() == 1) {
      return;
    }
    std::vector<float> bits;
    for (const Patch& candidate : candidates) {
      bits.push_back(candidate.box().empty() ? INFINITY : price_of(candidate.bitmap));
      for (const Member& one : members) {
        const Member moved{one.shape, {one.shift.x + candidate.x, one.shift.y + candidate.y}};
        bits.back() += static_cast<float>(one.shape->count) * costs_.refined(moved, candidate.bitmap);
      }
    }
    Patch& best = candidates[std::ranges::min_element(bits) - bits.begin()];
    for (const std::uint32_t shape : cluster.shapes) {
      standings_[shape].chosen.match.shift.x += best.x;
      standings_[shape].chosen.match.shift.y += best.y;
    }
    cluster.bitmap = std::move(best.bitmap);
    cluster.thumbnail = Thumbnail(cluster.bitmap);
    cluster.price = price_of(cluster.bitmap);
  }

  std::span<const Shape> shapes_;
  const Executor& executor_;
  GlyphCosts costs_;
  std::vector<Standing> standings_;  // by shape
  std::vector<Cluster> clusters_;
  float mark_count_ = 0;
};

}  // namespace

Matching match_exactly(std::span<const Shape> shapes, std::span<const Bitmap> known) {
  std::unordered_map<Bitmap, std::uint32_t, BitmapHash> numbers;
  for (std::uint32_t number = 0; number < known.size(); ++number) {
    numbers.emplace(known[number], number);
  }
  Matching matching{{known.begin(), known.end()}};
  for (const Shape& shape : shapes) {
    if (const auto found = numbers.find(shape.bitmap); found != numbers.end()) {
      matching.matches.push_back({found->second});
    } else {
      matching.matches.push_back({static_cast<std::uint32_t>(matching.prototypes.size())});
      matching.prototypes.push_back(shape.bitmap);
    }
  }
  return matching;
}

Matching match_loosely(std::span<const Shape> shapes, Matching exact, std::size_t known_count,
                       const PageLayout& layout) {
  // A page of many shapes gets fewer rounds, so that it takes no longer.
  constexpr std::size_t most_shape_rounds = 24'000;
  const std::size_t rounds = std::min<std::size_t>(most_shape_rounds / shapes.size(), 6);
  if (rounds == 0) {
    return exact;
  }
  Clustering clustering(shapes, std::move(exact), known_count, layout);
  for (std::size_t round = 0; round < rounds; ++round) {
    clustering.improve();
  }
  return clustering.finish();
}

}  // namespace huefax::t88

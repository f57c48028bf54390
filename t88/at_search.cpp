#include "t88/at_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "t88/box.hpp"

namespace huefax::t88 {
namespace {

// Words of 64 pixels, spread evenly over those that hold an edge.
class EdgeSample {
 public:
  EdgeSample(const Bitmap& bitmap, std::size_t most) : bitmap_(bitmap) {
    std::uint64_t busy = 0;
    for_each_busy([&](Spot) { ++busy; });
    // Steps of the golden ratio fall in with no screen's period.
    const double share = static_cast<double>(most) / static_cast<double>(std::max<std::uint64_t>(busy, 1));
    std::uint32_t phase = 0;
    for_each_busy([&](Spot spot) {
      phase += 0x9E37'79B9;
      if (phase < share * 0x1p32) {
        spots_.push_back(spot);
      }
    });
  }

  std::size_t size() const { return spots_.size(); }

  // The pixels at this offset from the sampled ones.
  std::vector<std::uint64_t> at(Offset place) const {
    std::vector<std::uint64_t> words;
    words.reserve(spots_.size());
    for (const Spot spot : spots_) {
      words.push_back(bitmap_.pixels_from(spot.x + place.x, spot.y + place.y));
    }
    return words;
  }

 private:
  struct Spot {
    std::int64_t x;
    std::int64_t y;
  };

  template <typename Use>
  void for_each_busy(Use use) const {
    for (std::int64_t y = 0; y < bitmap_.height(); ++y) {
      std::int64_t x = 0;
      for (const std::uint64_t word : bitmap_.row(y)) {
        if (word != 0 && word != ~std::uint64_t{0}) {
          use(Spot{x, y});
        }
        x += 64;
      }
    }
  }

  const Bitmap& bitmap_;
  std::vector<Spot> spots_;
};

// The places that most often agree with the pixels near edges, where the neighbours leave doubt.
std::vector<Offset> best_correlated(const Bitmap& bitmap, const ProfileRules& rules, std::size_t count) {
  const EdgeSample sample(bitmap, 384);
  const std::vector<std::uint64_t> pixels = sample.at({0, 0});
  std::vector<std::uint64_t> doubtful(sample.size());
  for (const Offset neighbour : {Offset{-1, 0}, Offset{0, -1}, Offset{1, -1}}) {
    const std::vector<std::uint64_t> words = sample.at(neighbour);
    for (std::size_t index = 0; index < words.size(); ++index) {
      doubtful[index] |= words[index] ^ pixels[index];
    }
  }
  std::vector<std::pair<int, Offset>> ranked;
  for (int y = 0; y > -rules.at_rows; --y) {
    for (int x = -rules.at_columns; x <= (y == 0 ? -1 : std::min(rules.at_columns, 127)); ++x) {
      const Offset place{static_cast<std::int8_t>(x), static_cast<std::int8_t>(y)};
      const std::vector<std::uint64_t> words = sample.at(place);
      int misses = 0;
      for (std::size_t index = 0; index < words.size(); ++index) {
        misses += count_black((words[index] ^ pixels[index]) & doubtful[index]);
      }
      // Of equals, the nearest is likeliest to hold beyond the sample.
      ranked.emplace_back(misses * 256 + std::abs(x) - y, place);
    }
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<int, Offset>::first);
  std::vector<Offset> places;
  for (std::size_t index = 0; index < std::min(count, ranked.size()); ++index) {
    places.push_back(ranked[index].second);
  }
  return places;
}

std::vector<Offset> places_to_try(const Bitmap& bitmap, const GenericTemplate& nominal,
                                  const ProfileRules& rules) {
  std::vector<Offset> places(nominal.at.begin(), nominal.at.begin() + std::ptrdiff_t(nominal.at_count()));
  const std::array<Offset, 16> own = nominal.pixels();
  const auto add = [&](Offset place) {
    if (place.already_coded() && rules.allows_at(place.x, place.y) &&
        std::ranges::find(own, place) == own.end() && std::ranges::find(places, place) == places.end()) {
      places.push_back(place);
    }
  };
  for (std::int8_t y = -4; y <= 0; ++y) {
    for (std::int8_t x = -5; x <= 5; ++x) {
      add({x, y});
    }
  }
  for (const Offset place : best_correlated(bitmap, rules, nominal.at_count() == 1 ? 24 : 120)) {
    add(place);
  }
  return places;
}

// What the sample costs under some context pixels, and one more.
class SampleEntropy {
 public:
  explicit SampleEntropy(std::vector<std::uint64_t> pixels)
      : pixels_(std::move(pixels)), cells_(pixels_.size() * 64), weights_(4096) {
    for (std::size_t count = 1; count < weights_.size(); ++count) {
      weights_[count] = exact_weight(count);
    }
  }

  void condition_on(const std::vector<const std::vector<std::uint64_t>*>& planes) {
    std::vector<std::uint32_t> first_cell(std::size_t{1} << planes.size(), unseen);
    totals_.clear();
    for (std::size_t word = 0; word < pixels_.size(); ++word) {
      std::array<std::uint32_t, 64> contexts{};
      for (const std::vector<std::uint64_t>* plane : planes) {
        const std::uint64_t bits = (*plane)[word];
        for (int bit = 0; bit < 64; ++bit) {
          contexts[bit] = contexts[bit] * 2 + (bits >> bit & 1);
        }
      }
      for (int bit = 0; bit < 64; ++bit) {
        std::uint32_t& first = first_cell[contexts[bit]];
        if (first == unseen) {
          first = static_cast<std::uint32_t>(totals_.size());
          totals_.resize(totals_.size() + 2);
        }
        ++totals_[cells_[word * 64 + bit] = first + (pixels_[word] >> bit & 1)];
      }
    }
  }

  // In bits. Only the pixels that differ from the plane need counting.
  double cost_with(const std::vector<std::uint64_t>& plane) const {
    std::vector<std::uint32_t> misses(totals_.size());
    for (std::size_t word = 0; word < pixels_.size(); ++word) {
      for (std::uint64_t wrong = plane[word] ^ pixels_[word]; wrong != 0; wrong &= wrong - 1) {
        ++misses[cells_[word * 64 + std::countr_zero(wrong)]];
      }
    }
    double bits = 0;
    for (std::size_t white = 0; white < totals_.size(); white += 2) {
      bits += cost(totals_[white] - misses[white], misses[white + 1]) +
              cost(misses[white], totals_[white + 1] - misses[white + 1]);
    }
    return bits;
  }

 private:
  static constexpr std::uint32_t unseen = ~0U;
  // Charged for each context in use, so that one seen only a few times is not taken for a certainty.
  static constexpr double learning_bits = 1.5;

  static double exact_weight(std::size_t count) {
    return static_cast<double>(count) * std::log2(static_cast<double>(count));
  }
  double weight(std::size_t count) const {
    return count < weights_.size() ? weights_[count] : exact_weight(count);
  }
  double cost(std::size_t whites, std::size_t blacks) const {
    return whites + blacks == 0 ? 0
                                : weight(whites + blacks) - weight(whites) - weight(blacks) + learning_bits;
  }

  std::vector<std::uint64_t> pixels_;
  std::vector<std::uint32_t> cells_;   // for each pixel, its entry in totals_
  std::vector<std::uint32_t> totals_;  // for each context in use, its whites and its blacks
  std::vector<double> weights_;        // n log n
};

// A place that is some AT pixel's nominal one goes to that pixel, which decoders handle fastest.
GenericTemplate with_places(const GenericTemplate& nominal, std::vector<Offset> places) {
  GenericTemplate pixels = nominal;
  std::vector<std::size_t> moved;
  for (std::size_t index = 0; index < nominal.at_count(); ++index) {
    if (std::erase(places, nominal.at.at(index)) == 0) {
      moved.push_back(index);
    }
  }
  for (std::size_t index = 0; index < moved.size(); ++index) {
    pixels.at.at(moved[index]) = places.at(index);
  }
  return pixels;
}

}  // namespace

GenericTemplate place_at_pixels(const Bitmap& bitmap, const GenericTemplate& nominal,
                                const ProfileRules& rules) {
  const std::size_t at_count = nominal.at_count();
  // A larger bitmap repays a longer search.
  const EdgeSample sample(bitmap, std::clamp<std::size_t>(bitmap.words().size() / 32, 1024, 8192));
  if (sample.size() < 32) {
    return nominal;
  }
  const std::vector<Offset> places = places_to_try(bitmap, nominal, rules);
  std::vector<std::vector<std::uint64_t>> planes;
  planes.reserve(places.size() + nominal.size());
  for (const Offset place : places) {
    planes.push_back(sample.at(place));
  }
  const std::array<Offset, 16> own = nominal.pixels();
  for (const Offset place : std::span(own).first(nominal.size())) {
    if (std::ranges::find(places, place) == places.end()) {
      planes.push_back(sample.at(place));
    }
  }

  // Add the best place until there are enough. Then choose each again, now that the others are known.
  SampleEntropy entropy(sample.at({0, 0}));
  std::vector<std::size_t> chosen;
  for (std::size_t step = 0; step < 2 * at_count - 1; ++step) {
    if (chosen.size() == at_count) {
      chosen.erase(chosen.begin());
    }
    std::vector<const std::vector<std::uint64_t>*> known;
    std::vector<double> costs(places.size(), INFINITY);
    for (std::size_t index = 0; index < planes.size(); ++index) {
      if (index >= places.size() || std::ranges::find(chosen, index) != chosen.end()) {
        known.push_back(&planes[index]);
      }
    }
    entropy.condition_on(known);
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (std::ranges::find(chosen, index) == chosen.end()) {
        costs[index] = entropy.cost_with(planes[index]);
      }
    }
    chosen.push_back(std::ranges::min_element(costs) - costs.begin());
  }
  std::vector<Offset> best(at_count);
  std::ranges::transform(chosen, best.begin(), [&](std::size_t index) { return places[index]; });
  return with_places(nominal, std::move(best));
}

}  // namespace huefax::t88

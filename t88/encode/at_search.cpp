#include "t88/encode/at_search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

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

  // Which of the 64 pixels from this offset on differ from a sampled one: 64 times its word, plus its bit.
  std::uint64_t unlike(std::uint32_t pixel, int x, int y) const {
    const Spot spot{spots_[pixel / 64].x + 63 - pixel % 64, spots_[pixel / 64].y};
    const std::uint64_t others = bitmap_.pixels_from(spot.x + x, spot.y + y);
    return bitmap_.pixel(spot.x, spot.y) ? ~others : others;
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

// The places that best tell these sampled pixels' colours, whether by agreeing or by differing.
std::vector<Offset> most_telling(const EdgeSample& sample, const std::vector<std::uint32_t>& pixels,
                                 const ProfileRules& rules) {
  constexpr std::size_t count = 32;
  constexpr int columns = 256;  // Figure 7
  std::vector<int> misses(static_cast<std::size_t>(rules.at_rows) * columns);
  for (int row = 0; row < rules.at_rows; ++row) {
    for (int column = 0; column < columns; column += 64) {
      // 64 counters of an octet each, emptied before they can overflow.
      for (std::size_t first = 0; first < pixels.size(); first += 255) {
        std::array<std::uint64_t, 8> counters{};
        for (std::size_t index = first; index < std::min(pixels.size(), first + 255); ++index) {
          const std::uint64_t wrong = sample.unlike(pixels[index], column - columns / 2, -row);
          for (int bit = 0; bit < 8; ++bit) {
            counters[bit] += wrong >> bit & 0x0101'0101'0101'0101;
          }
        }
        for (int bit = 0; bit < 64; ++bit) {
          misses[row * columns + column + 63 - bit] +=
              static_cast<int>(counters[bit % 8] >> bit / 8 * 8 & 0xFF);
        }
      }
    }
  }
  std::vector<std::pair<int, Offset>> ranked;
  for (int at = 0; at < std::ssize(misses); ++at) {
    const Offset place{static_cast<std::int8_t>(at % columns - columns / 2),
                       static_cast<std::int8_t>(-(at / columns))};
    if (place.already_coded() && rules.allows_at(place.x, place.y)) {
      // Of equals, the nearest is likeliest to hold beyond the sample.
      const int telling = std::abs(2 * misses[at] - static_cast<int>(pixels.size()));
      ranked.emplace_back(std::abs(place.x) - place.y - telling * columns, place);
    }
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<int, Offset>::first);
  std::vector<Offset> places(std::min(count, ranked.size()));
  for (std::size_t index = 0; index < places.size(); ++index) {
    places[index] = ranked[index].second;
  }
  return places;
}

// These may tell much in some contexts and the opposite in others, which most_telling() cannot see.
void add_neighbours(std::vector<Offset>& places, const std::vector<Offset>& known,
                    const ProfileRules& rules) {
  for (const Offset centre : known) {
    for (const Offset step : {Offset{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
      const Offset place{static_cast<std::int8_t>(centre.x + step.x),
                         static_cast<std::int8_t>(centre.y + step.y)};
      if (place.already_coded() && rules.allows_at(place.x, place.y) &&
          std::ranges::find(places, place) == places.end()) {
        places.push_back(place);
      }
    }
  }
}

// What the sample costs under some context pixels, and one more.
class SampleEntropy {
 public:
  explicit SampleEntropy(const EdgeSample& sample)
      : sample_(sample), pixels_(sample.at({0, 0})), cells_(pixels_.size() * 64), weights_(4096) {
    for (std::size_t count = 1; count < weights_.size(); ++count) {
      weights_[count] = exact_weight(count);
    }
  }

  void condition_on(const std::vector<Offset>& places) {
    std::vector<std::vector<std::uint64_t>> planes(places.size());
    std::ranges::transform(places, planes.begin(), [&](Offset place) { return sample_.at(place); });
    std::vector<std::uint32_t> first_cell(std::size_t{1} << planes.size(), unseen);
    totals_.clear();
    for (std::size_t word = 0; word < pixels_.size(); ++word) {
      std::array<std::uint32_t, 64> contexts{};
      for (const std::vector<std::uint64_t>& plane : planes) {
        const std::uint64_t bits = plane[word];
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

  // About `most` pixels, as many white as black in each context. The present contexts tell nothing of these,
  // so a place that does tell is news.
  std::vector<std::uint32_t> doubtful_pixels(std::size_t most) const {
    std::vector<float> shares(totals_.size());
    double balanced = 0;
    for (std::size_t cell = 0; cell < totals_.size(); ++cell) {
      const std::uint32_t rarer = std::min(totals_[cell], totals_[cell ^ 1]);
      shares[cell] = static_cast<float>(rarer) / static_cast<float>(std::max(totals_[cell], 1U));
      balanced += rarer;
    }
    const auto thinning =
        static_cast<float>(static_cast<double>(most) / std::max(balanced, static_cast<double>(most)));
    std::vector<float> credit(totals_.size(), 0.5F);
    std::vector<std::uint32_t> pixels;
    for (std::uint32_t pixel = 0; pixel < cells_.size(); ++pixel) {
      float& due = credit[cells_[pixel]];
      due += shares[cells_[pixel]] * thinning;
      if (due >= 1) {
        due -= 1;
        pixels.push_back(pixel);
      }
    }
    return pixels;
  }

  // In bits. Only the pixels that differ from the one at the place need counting.
  double cost_with(Offset place) const {
    const std::vector<std::uint64_t> plane = sample_.at(place);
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
  // A sample flatters each context that it is fitted to by about this much: 1 / (2 ln 2).
  static constexpr double learning_bits = 0.72;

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

  const EdgeSample& sample_;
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
  // A larger bitmap repays a longer search.
  const EdgeSample sample(bitmap, std::clamp<std::size_t>(bitmap.words().size() / 32, 1024, 16384));
  if (sample.size() < 32) {
    return nominal;
  }
  const std::size_t at_count = nominal.at_count();
  const std::vector<Offset> homes(nominal.at.begin(),
                                  nominal.at.begin() + static_cast<std::ptrdiff_t>(at_count));
  const std::array<Offset, 16> own = nominal.pixels();
  std::vector<Offset> known(own.begin(), own.begin() + nominal.size());
  std::erase_if(known, [&](Offset place) { return std::ranges::find(homes, place) != homes.end(); });
  const std::ptrdiff_t fixed_count = std::ssize(known);

  // Add the best place until there are enough. Then choose each again, now that the others are known.
  SampleEntropy entropy(sample);
  for (std::size_t step = 0; step < 2 * at_count - 1; ++step) {
    std::vector<Offset> places = homes;
    if (std::ssize(known) == nominal.size()) {
      places.push_back(known[fixed_count]);
      known.erase(known.begin() + fixed_count);
    }
    entropy.condition_on(known);
    add_neighbours(places, known, rules);
    const std::vector<Offset> telling = most_telling(sample, entropy.doubtful_pixels(sample.size()), rules);
    places.insert(places.end(), telling.begin(), telling.end());
    std::erase_if(places, [&](Offset place) { return std::ranges::find(known, place) != known.end(); });
    std::vector<double> costs(places.size());
    std::ranges::transform(places, costs.begin(), [&](Offset place) { return entropy.cost_with(place); });
    known.push_back(places[std::ranges::min_element(costs) - costs.begin()]);
  }
  return with_places(nominal, {known.begin() + fixed_count, known.end()});
}

}  // namespace huefax::t88

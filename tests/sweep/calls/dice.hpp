#pragma once

#include <chrono>
#include <initializer_list>
#include <random>

#include "base/time.hpp"

namespace huefax::sweep {

// The standard's distributions differ between libraries, and a seed must mean one call everywhere.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed) {}

  int between(int least, int most) { return least + static_cast<int>(random_() % (most - least + 1)); }
  bool percent(int chance) { return between(0, 99) < chance; }
  Duration milliseconds(int least, int most) { return std::chrono::milliseconds(between(least, most)); }
  std::uint64_t seed() { return random_(); }

  template <typename T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

 private:
  std::mt19937_64 random_;
};

}  // namespace huefax::sweep

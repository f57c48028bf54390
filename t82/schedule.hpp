#pragma once

#include <algorithm>
#include <vector>

#include "base/executor.hpp"

namespace huefax::t82 {

// Calls work(plane) for each plane. With several threads the heaviest go first, so that all end together.
template <typename Weigh>
void for_each_plane(const Executor& executor, std::size_t count, Weigh weigh, const Executor::Work& work) {
  if (executor.thread_count() == 1) {
    executor.for_each(count, work);
    return;
  }
  std::vector<std::pair<std::size_t, std::size_t>> by_weight;
  by_weight.reserve(count);
  for (std::size_t plane = 0; plane < count; ++plane) {
    by_weight.emplace_back(weigh(plane), plane);
  }
  std::ranges::sort(by_weight, std::greater{});
  executor.for_each(count, [&](std::size_t turn) { work(by_weight[turn].second); });
}

}  // namespace huefax::t82

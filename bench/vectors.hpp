#pragma once

#include <fmt/format.h>
#include <hwy/targets.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

namespace huefax::bench {

// Takes `--vectors NAME` out of the arguments, holds Highway to that target, and says which is in use.
// Link hwy::hwy.
inline void choose_vectors(std::vector<std::string>& arguments) {
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();  // the best first
  auto chosen = targets.begin();
  if (const auto flag = std::ranges::find(arguments, "--vectors"); flag != arguments.end()) {
    std::vector<std::string> names(targets.size());
    std::ranges::transform(targets, names.begin(), hwy::TargetName);
    const auto name = flag + 1 < arguments.end() ? std::ranges::find(names, flag[1]) : names.end();
    if (name == names.end()) {
      throw std::runtime_error(fmt::format("--vectors takes one of {} here", fmt::join(names, ", ")));
    }
    chosen += name - names.begin();
    hwy::DisableTargets(*chosen - 1);  // better targets have lower bits
    arguments.erase(flag, flag + 2);
  }
  fmt::print("Vector target: {}\n", hwy::TargetName(*chosen));
}

}  // namespace huefax::bench

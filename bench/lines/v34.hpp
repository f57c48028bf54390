#pragma once

#include <span>

#include "base/executor.hpp"
#include "page/page.hpp"

// Calls with V.34 on offer. Each prints its table, and returns whether its targets were met.
namespace huefax::bench {

struct V34Bench {
  bool modes() const;
  bool line_time() const;
  bool noise_and_loss() const;
  bool network() const;

  std::span<const page::Page> itu;
  Executor executor;
};

}  // namespace huefax::bench

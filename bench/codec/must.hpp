#pragma once

#include <stdexcept>

#include "base/result.hpp"

namespace huefax::bench {

// The value of a result. A bad one ends the benchmark.
template <typename T>
T must(Result<T> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  if constexpr (!std::is_void_v<T>) {
    return std::move(*result);
  }
}

}  // namespace huefax::bench

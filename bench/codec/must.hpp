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
  return std::move(*result);
}

inline void must(const Status& status) {
  if (!status) {
    throw std::runtime_error(status.error().message);
  }
}

}  // namespace huefax::bench

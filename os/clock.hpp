#pragma once

#include <chrono>

namespace huefax::os {

inline std::chrono::sys_seconds time_of_day() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

}  // namespace huefax::os

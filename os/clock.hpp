#pragma once

#include <array>
#include <chrono>
#include <ctime>
#include <string>

namespace huefax::os {

inline std::chrono::sys_seconds time_of_day() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

// By the machine's time zone, as for a header line.
inline std::string local_time(const char* format = "%Y-%m-%d %H:%M", std::time_t when = std::time(nullptr)) {
  std::tm parts{};
  localtime_r(&when, &parts);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), format, &parts)};
}

}  // namespace huefax::os

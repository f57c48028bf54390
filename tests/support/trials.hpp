#pragma once

namespace huefax::test {

// A trial takes ten times as long under the sanitizers, so a long series is shorter there.
template <typename T>
constexpr T unless_sanitized([[maybe_unused]] const T& usual, [[maybe_unused]] const T& sanitized) {
#ifdef HUEFAX_SANITIZED
  return sanitized;
#else
  return usual;
#endif
}

}  // namespace huefax::test

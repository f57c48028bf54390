#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

// What the coder's inner loops need from the processor.
namespace huefax::t82 {

// The row coders are compiled twice on x86-64, since shifts and bit counts are much of their work.
#if defined(__x86_64__)
#define HUEFAX_BIT_INSTRUCTIONS gnu::target("bmi,bmi2,lzcnt,popcnt,movbe,avx2")
inline bool has_bit_instructions() {
  return __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("avx2");
}
#else
#define HUEFAX_BIT_INSTRUCTIONS
inline bool has_bit_instructions() { return false; }
#endif

[[gnu::always_inline]] inline std::uint64_t load_big_endian(const std::uint8_t* from) {
  std::uint64_t word = 0;
  std::memcpy(&word, from, sizeof word);
  return std::endian::native == std::endian::big ? word : __builtin_bswap64(word);
}

[[gnu::always_inline]] inline void store_big_endian(std::uint8_t* to, std::uint64_t word) {
  word = std::endian::native == std::endian::big ? word : __builtin_bswap64(word);
  std::memcpy(to, &word, sizeof word);
}

// left < right ? if_less : otherwise. Compilers turn that into a jump, which on coded data is a coin toss.
template <typename Key, typename Value>
[[gnu::always_inline]] inline Value select_less(Key left, Key right, Value if_less, Value otherwise) {
#if defined(__x86_64__)
  asm("cmp %[right], %[left]\n\tcmovb %[if_less], %[result]"
      : [result] "+r"(otherwise)
      : [left] "r"(left), [right] "r"(right), [if_less] "r"(if_less)
      : "cc");
  return otherwise;
#else
  return left < right ? if_less : otherwise;
#endif
}

}  // namespace huefax::t82

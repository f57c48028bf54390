#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#if defined(__x86_64__) && !defined(HUEFAX_PORTABLE)
#define HUEFAX_X86 1
#else
#define HUEFAX_X86 0
#endif

// What the coder's inner loops need from the processor.
namespace huefax::t82 {

inline constexpr std::size_t cache_line = 64;

// The row coders are compiled twice on x86-64, since shifts and bit counts are much of their work.
#if HUEFAX_X86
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

// Keeps the compiler from regrouping a sum that was grouped to shorten a chain of dependent steps.
template <typename Value>
[[gnu::always_inline]] inline Value opaque(Value value) {
  asm("" : "+r"(value));
  return value;
}

// The choices below are coin tosses on coded data, yet compilers make jumps of them. So on x86-64 they are
// spelt out as conditional moves.

// If key < bound, replaces both values.
[[gnu::always_inline]] inline void replace_if_less(std::uint32_t key, const std::uint32_t& bound,
                                                   std::uint32_t& first, std::uint32_t new_first,
                                                   std::uint64_t& second, std::uint64_t new_second) {
#if HUEFAX_X86
  asm("cmp %[bound], %[key]\n\t"
      "cmovb %[new_first], %[first]\n\t"
      "cmovb %[new_second], %[second]"
      : [first] "+&r"(first), [second] "+r"(second)
      : [key] "r"(key), [bound] "m"(bound), [new_first] "r"(new_first), [new_second] "r"(new_second)
      : "cc");
#else
  first = key < bound ? new_first : first;
  second = key < bound ? new_second : second;
#endif
}

// `replacement` if the key's top bit is clear, and otherwise `value`.
template <typename Key>
[[gnu::always_inline]] inline std::uint32_t unless_top_bit(Key key, const std::uint32_t& replacement,
                                                           std::uint32_t value) {
#if HUEFAX_X86
  asm("test %[key], %[key]\n\t"
      "cmovns %[replacement], %[value]"
      : [value] "+r"(value)
      : [key] "r"(key), [replacement] "m"(replacement)
      : "cc");
  return value;
#else
  return key >> (8 * sizeof key - 1) == 0 ? replacement : value;
#endif
}

// pair[bit], with both loads started before the bit is known.
[[gnu::always_inline]] inline std::uint32_t load_either(const std::uint32_t* pair, std::uint64_t bit) {
#if HUEFAX_X86
  std::uint32_t value = pair[0];
  asm("test %[bit], %[bit]\n\t"
      "cmovnz %[second], %[value]"
      : [value] "+r"(value)
      : [bit] "r"(bit), [second] "m"(pair[1])
      : "cc");
  return value;
#else
  return pair[bit];
#endif
}

// Narrows `interval` to the part that holds `code`, which it makes relative to that part. Adds 1 to `tally`
// if the lower part is the smaller, and 1 if it is the one.
[[gnu::always_inline]] inline void enter_part(std::uint64_t& interval, std::uint64_t upper,
                                              std::uint64_t& code, std::uint64_t& tally) {
  interval -= upper;
#if HUEFAX_X86
  std::uint64_t beyond = code;
  asm("cmp %[upper], %[interval]\n\t"
      "adc $0, %[tally]\n\t"
      "sub %[interval], %[beyond]\n\t"
      "cmovae %[upper], %[interval]\n\t"
      "cmovae %[beyond], %[code]\n\t"
      "adc $0, %[tally]"
      : [interval] "+&r"(interval), [code] "+&r"(code), [tally] "+&r"(tally), [beyond] "+&r"(beyond)
      : [upper] "r"(upper)
      : "cc");
#else
  const bool lower = code < interval;
  tally += (interval < upper ? 1 : 0) + (lower ? 1 : 0);
  code -= lower ? 0 : interval;
  interval = lower ? interval : upper;
#endif
}

}  // namespace huefax::t82

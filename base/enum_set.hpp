#pragma once

#include <cstdint>
#include <initializer_list>

namespace huefax::inline base {

// A set of enumerators whose values lie from 0 to 63.
template <typename Enum>
class EnumSet {
 public:
  constexpr EnumSet() = default;
  constexpr EnumSet(std::initializer_list<Enum> members) {
    for (const Enum member : members) {
      set(member);
    }
  }

  constexpr bool has(Enum member) const { return (bits_ & mask(member)) != 0; }
  constexpr bool empty() const { return bits_ == 0; }
  constexpr void set(Enum member, bool present = true) {
    bits_ = present ? bits_ | mask(member) : bits_ & ~mask(member);
  }

  constexpr EnumSet operator&(EnumSet other) const {
    other.bits_ &= bits_;
    return other;
  }
  constexpr bool operator==(const EnumSet&) const = default;

 private:
  static constexpr std::uint64_t mask(Enum member) {
    return std::uint64_t{1} << static_cast<unsigned>(member);
  }

  std::uint64_t bits_ = 0;
};

}  // namespace huefax::inline base

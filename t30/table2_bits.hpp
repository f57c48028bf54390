#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "t30/table2.hpp"

namespace huefax::t30::table2 {

// A FIF, addressed by Table 2's bit numbers. From the third octet on, the last bit announces another octet.
class Bits {
 public:
  Bits() : octets_(least_octets) {}

  explicit Bits(OctetView fif) {
    std::size_t announced = least_octets;
    while (announced <= fif.size() && (fif[announced - 1] & extension) != 0) {
      ++announced;
    }
    cut_short_ = announced > fif.size();
    octets_.assign(fif.begin(), fif.begin() + static_cast<std::ptrdiff_t>(std::min(announced, fif.size())));
  }

  bool cut_short() const { return cut_short_; }
  const Octets& octets() const { return octets_; }

  bool operator[](int number) const {
    const auto index = static_cast<std::size_t>(number - 1);
    return number != bit::none && index / 8 < octets_.size() && (octets_[index / 8] >> index % 8 & 1) != 0;
  }

  // True also where no bit is needed.
  bool allows(int number) const { return number == bit::none || (*this)[number]; }

  void set(int number, bool wanted = true) {
    if (!wanted || number == bit::none) {
      return;
    }
    const auto index = static_cast<std::size_t>(number - 1);
    while (octets_.size() <= index / 8) {
      octets_.back() |= extension;
      octets_.push_back(0);
    }
    octets_[index / 8] |= static_cast<std::uint8_t>(1U << index % 8);
  }

  template <typename Value, std::size_t count>
  std::optional<Value> get(const Field<Value, count>& field) const {
    std::string pattern;
    for (int number = field.first_bit; pattern.size() < field.codes[0].pattern.size(); ++number) {
      pattern += (*this)[number] ? '1' : '0';
    }
    const auto code = std::ranges::find(field.codes, pattern, &Code<Value>::pattern);
    return code != field.codes.end() ? std::optional(code->value) : std::nullopt;
  }

  // A value without a code leaves zeros, which in every field is what all machines support.
  template <typename Value, std::size_t count>
  void put(const Field<Value, count>& field, const Value& value) {
    const auto code = std::ranges::find(field.codes, value, &Code<Value>::value);
    if (code == field.codes.end()) {
      return;
    }
    int number = field.first_bit;
    for (const char digit : code->pattern) {
      set(number++, digit == '1');
    }
  }

 private:
  static constexpr std::size_t least_octets = 3;
  static constexpr std::uint8_t extension = 0x80;

  Octets octets_;
  bool cut_short_ = false;
};

}  // namespace huefax::t30::table2

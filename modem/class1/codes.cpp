#include "modem/class1/codes.hpp"

#include <algorithm>
#include <bitset>
#include <charconv>

namespace huefax::modem {
namespace {

constexpr int highest_code = 146;
using CodeSet = std::bitset<highest_code + 1>;

// Modems write "3,24,48", "(24,48,72-74)" and the like.
CodeSet read_codes(std::string_view text) {
  CodeSet codes;
  std::optional<unsigned> previous;
  bool in_range = false;
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); at < end;) {
    unsigned code = 0;
    const std::from_chars_result read = std::from_chars(at, end, code);
    if (read.ptr == at) {
      in_range = *at == '-' || (in_range && *at == ' ');
      ++at;
      continue;
    }
    for (unsigned each = in_range ? previous.value_or(code) : code; each <= code && each < codes.size();
         ++each) {
      codes.set(each);
    }
    previous = code;
    at = read.ptr;
  }
  return codes;
}

}  // namespace

int class1_code(t30::ImageCarrier carrier) {
  const int hundreds = carrier.rate.bits_per_second / 100;
  if (carrier.rate.modulation != Modulation::v17) {
    return hundreds;
  }
  return hundreds + (carrier.long_training ? 1 : 2);
}

std::optional<t30::ImageCarrier> carrier_of_code(int code) {
  for (const t30::Rate rate : t30::rate_ladder) {
    for (const bool long_training : {true, false}) {
      if (class1_code({rate, long_training}) == code) {
        return t30::ImageCarrier{rate, long_training};
      }
    }
  }
  return std::nullopt;
}

std::string all_image_codes() {
  std::string text;
  for (int code = 0; code <= highest_code; ++code) {
    if (carrier_of_code(code)) {
      text += (text.empty() ? "" : ",") + std::to_string(code);
    }
  }
  return text;
}

std::optional<t30::Modems> modems_in(std::string_view codes) {
  const CodeSet listed = read_codes(codes);
  const auto usable = [&](t30::Rate rate) {
    return listed[class1_code({rate, true})] && listed[class1_code({rate, false})];
  };
  // The ladder descends, so this finds the highest rate that some modulation has with all of its lower ones.
  for (const t30::Rate top : t30::rate_ladder) {
    t30::Modems modems{.max_bits_per_second = top.bits_per_second};
    for (const t30::Rate rate : t30::rate_ladder) {
      if (modems.has(rate) && !usable(rate)) {
        modems.modulations.set(rate.modulation, false);
      }
    }
    if (modems.has(top)) {
      return modems;
    }
  }
  return std::nullopt;
}

}  // namespace huefax::modem

#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/result.hpp"

namespace huefax::cli {

// What --to and --on name.
struct Address {
  enum class Kind { none, audio_pipe, sip, group4, class1 };
  Kind kind = Kind::none;
  std::string scheme;  // in lower case: "sips" is of kind sip too
  std::string rest;    // after the colon, for the line to read

  bool bare_number = false;  // typed with no scheme
  std::string digits;        // typed after a number and a comma

  std::string text() const { return scheme + ":" + rest; }
  std::optional<std::uint16_t> port() const;  // if it names one
};

Result<Address> parse_address(const std::string& typed);

}  // namespace huefax::cli

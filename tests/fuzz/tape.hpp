#pragma once

#include <vector>

#include "base/octets.hpp"
#include "base/time.hpp"

// What one end of a call hears, as an input: an octet of setup, then entries. A mark parts them, and not a
// length, so that a mutation which changes the size of one leaves the rest readable.
namespace huefax::fuzz {

struct TapeEntry {
  std::uint8_t kind = 0;
  Duration delay{};  // since the entry before
  OctetView payload;
};

struct Tape {
  std::uint8_t setup = 0;
  std::vector<TapeEntry> entries;
};

Tape read_tape(OctetView input);

class TapeRecorder {
 public:
  explicit TapeRecorder(std::uint8_t setup) : octets_{setup} {}

  void add(Instant at, std::uint8_t kind, OctetView payload);
  const Octets& octets() const { return octets_; }

 private:
  Octets octets_;
  Instant last_;
};

}  // namespace huefax::fuzz

#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/octets.hpp"
#include "modem/v34/data/constellation.hpp"
#include "modem/v34/parameters.hpp"

// Follows Phases 3 and 4 of a recorded duplex call (V.34 11.3 and 11.4), which the product never meets, so
// that the product's receiver can be given the data mode after them.
namespace huefax::test {

struct DuplexDirection {
  modem::v34::DataMode mode;
  Octets bits;                                 // from the start of B1
  std::vector<modem::v34::GridPoint> nearest;  // to each y(n) before any decoding, up to the first hit
  std::vector<modem::Point> equalised;         // x'(n), for as long as the lock of B1 holds unaided
};

// The caller's first in each. None if the handshake cannot be followed.
std::optional<std::array<DuplexDirection, 2>> follow_duplex_call(
    const std::array<std::vector<std::int16_t>, 2>& channels, const std::array<modem::v34::Band, 2>& bands);

// How near the answer modem's B1 lies to what our encoder makes of the parameters that it was asked for.
struct AnswerersB1 {
  modem::v34::Coding coding;
  float mer_db = 0;
  float mer_db_if_linear = 0;
};
std::optional<AnswerersB1> compare_answerers_b1(const std::array<std::vector<std::int16_t>, 2>& channels,
                                                const std::array<modem::v34::Band, 2>& bands);

// The characters in bits of 8N1.
std::string start_stop_text(OctetView bits);

}  // namespace huefax::test

#pragma once

#include "t4/run_decoder.hpp"

// T.4 does not number its rows, so those whose EOL the line took leave no trace but the time that they took.
namespace huefax::t4 {

// A stretch of a page that is known not to have crossed the line, as a lost packet's.
struct Erasure {
  std::size_t offset = 0;  // in octets of what arrived, where it began
  std::size_t bits = 0;    // at most
};

// Adds one that has any length. Those close together become one, which bounds the list.
void add_erasure(std::vector<Erasure>& erasures, Erasure next);

struct HiddenRows {
  std::uint32_t count = 0;        // beyond the decoder's bad rows: the most that would fit in what was lost
  std::uint32_t longest_run = 0;  // with the bad rows beside them, if they were as long as their neighbours
  bool erased = false;            // an erasure lies within the page
};

// Whether anything but idle ones comes before the first EOL, as the rest of a row would.
bool has_noise_ahead(OctetView page);

// For an MH or MR page in line order. The erasures are in order too.
HiddenRows hidden_rows(OctetView page, const RunDecoding& decoding, std::span<const Erasure> erasures,
                       const Limits& limits = {});

}  // namespace huefax::t4

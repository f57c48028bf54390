#pragma once

#include <cstdint>
#include <vector>

#include "base/octets.hpp"

// JBIG-KIT's many-plane coder, as the oracle and speed peer for ours.
namespace huefax::test::jbigkit {

struct Planes {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<Octets> rows;  // each plane's packed rows

  std::vector<OctetView> views() const { return {rows.begin(), rows.end()}; }
  bool operator==(const Planes&) const = default;
};

struct Settings {
  int order = 0x03;    // the BIH's octet
  int options = 0x08;  // the BIH's octet
  std::uint32_t stripe_rows = 128;
  int max_at_offset = 0;  // above 0, it moves the AT pixel as it sees fit
  bool delay_at_moves = false;
  bool reset_stripes = false;
  std::uint32_t stated_height = 0;  // if above the real one, NEWLEN corrects it
  Octets comment;
  int differential_layers = 0;
};

// With differential layers, the library may overwrite the planes.
Octets encode(Planes& planes, const Settings& settings);

// Decodes a BIE that must end with the data. Without `keep` the pixels are dropped, not copied out.
Result<Planes> decode(Octets bie, bool keep = true);

}  // namespace huefax::test::jbigkit

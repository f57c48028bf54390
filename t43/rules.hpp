#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "t43/entries.hpp"
#include "t82/header.hpp"

// What an entity holds and which rules it breaks, for people. It says all it can of a faulty one.
namespace huefax::t43 {

// An ATMOVE, NEWLEN or COMMENT segment.
struct MarkerSegment {
  t82::Marker marker = t82::Marker::comment;
  std::size_t position = 0;  // in the entity
  int plane = 0;             // of the SDE that follows
  std::uint32_t stripe = 0;
  std::string text;  // such as "ATMOVE to offset 8 at row 0 of stripe 9 of plane 2"
};

struct Description {
  std::vector<Entry> entries;    // the first 256
  std::optional<Header> header;  // if a G3FAX0 entry could be read; its values may be nonconforming
  std::uint16_t version = 0;

  std::optional<t82::Header> bih;
  std::uint32_t height = 0;               // after any NEWLEN
  std::vector<MarkerSegment> markers;     // the first 256
  std::size_t marker_count = 0;           // all of them
  std::size_t sde_count = 0;              // stripes times planes, if none is missing
  std::size_t reset_count = 0;            // the SDEs that end in SDRST
  std::vector<std::size_t> plane_octets;  // of each plane's SDEs

  std::size_t size = 0;     // up to and including FF A9; 0 if that was not found
  std::size_t padding = 0;  // octets after it

  std::vector<Breach> breaches;  // empty for a conforming entity
  Status decodes;                // what decode() would say
};

Description describe(OctetView entity, const Limits& limits = {});

}  // namespace huefax::t43

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "t88/profile/profiles.hpp"
#include "t88/segments.hpp"

// What a JBIG2 stream holds, and which profiles it meets. Every page is decoded to find out.
namespace huefax::t88 {

struct SegmentSummary {
  SegmentHeader header;    // its data length is the true one, even if that was not known beforehand
  std::size_t offset = 0;  // of the header
  std::size_t data_offset = 0;
  std::string detail;  // such as "1728 x 1024 at (0, 0), OR, template 2, TPGD"; printable ASCII
};

struct PageSummary {
  std::uint32_t number = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;  // the true one; 0 if damage hides it
  Density density;
  bool lossless = false;
  std::uint32_t stripes = 0;
  std::uint32_t tallest_stripe = 0;
  std::size_t coded_octets = 0;
};

// A row of T.89's Table 1 that is broken.
struct Breach {
  Row row = Row::direct_coding;  // its value is the row's number; name_of() names it
  std::uint32_t segment = 0;     // the first that breaks it
  std::size_t offset = 0;        // of that segment's header
  std::string reason;
  std::size_t count = 1;  // how many segments break it
};

struct ProfileVerdict {
  Profile profile = Profile::base;
  bool met = false;              // no breach, and no damage
  std::vector<Breach> breaches;  // in the order of the rows
};

struct StreamReport {
  std::optional<FileHeader> file;  // absent for bare segments
  std::vector<SegmentSummary> segments;
  std::vector<PageSummary> pages;
  std::vector<std::uint32_t> declared_profiles;  // by the first profiles segment
  std::vector<ProfileVerdict> profiles;          // in the order of all_profiles
  std::uint64_t dictionary_memory = 0;           // the most needed at once, in octets (T.89 4.2)
  std::vector<std::string> tolerated;            // as in DecodedPage
  std::vector<Error> damage;                     // what could not be read or decoded; each says where

  const ProfileVerdict& verdict(Profile profile) const;
};

// Takes a file, or bare segments one after another. Damage is described, and what lies beyond it is still
// checked if it can be found.
StreamReport check_stream(OctetView data, const Limits& limits = {});

}  // namespace huefax::t88

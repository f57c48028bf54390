#pragma once

#include "t43/codec.hpp"

namespace huefax::document {

struct SoundVector {
  std::string name;
  std::string about;
  t43::Header header;
  t43::CodingOptions options;
  std::uint32_t width = 1728;
  std::uint32_t height = 300;  // two whole stripes, and part of a third
  bool late_height = false;    // by NEWLEN
  bool comment = false;
};

std::vector<SoundVector> sound_vectors();

t43::Image image_of(const SoundVector& vector);
Result<Octets> entity_of(const SoundVector& vector);

}  // namespace huefax::document

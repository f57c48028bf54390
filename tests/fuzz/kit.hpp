#pragma once

#include <string_view>
#include <vector>

#include "base/limits.hpp"
#include "base/raster.hpp"
#include "base/text.hpp"
#include "t43/image.hpp"

// What all the targets use.
namespace huefax::fuzz {

// Aborts unless the claim holds, so that libFuzzer keeps the input.
void check(bool holds, std::string_view claim);
void check_printable(std::string_view text);

inline void must(const Status& status) { check(status.ok(), status ? "" : status.error().message); }

template <typename T>
T must(Result<T> result) {
  must(result ? Status() : result.error());
  return std::move(*result);
}

// Low enough that no input is slow by its conforming size.
Limits small_limits(std::size_t page_memory);

// Takes the first octet off the input; 0 if there is none.
std::uint8_t take_octet(OctetView& input);
Octets joined(Octets first, OctetView second);

// Cuts the input into pieces, whose size follows from its own.
std::vector<OctetView> chunks_of(OctetView input);

// Bands and specks, which give coders both runs and edges.
Raster made_picture(PixelFormat format, std::uint32_t width, std::uint32_t height);

// One of each image type.
std::vector<t43::Image> made_images(std::uint32_t width, std::uint32_t height);

}  // namespace huefax::fuzz

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "document/tiff/directory.hpp"
#include "t4/page_format.hpp"
#include "t42/code_space.hpp"
#include "t43/header.hpp"

// TIFF-FX (RFC 3949): what its fields mean, and what its profiles allow.
namespace huefax::document {

inline constexpr int most_index_bits = 12;  // of a palette in Profile L (RFC 3949 7.2.1)

namespace photometric {
inline constexpr std::uint32_t white_is_zero = 0;
inline constexpr std::uint32_t black_is_zero = 1;
inline constexpr std::uint32_t rgb = 2;
inline constexpr std::uint32_t palette = 3;
inline constexpr std::uint32_t inks = 5;
inline constexpr std::uint32_t itu_lab = 10;
}  // namespace photometric

constexpr std::uint32_t compression_of(t4::Coding coding) {
  constexpr std::array<std::uint32_t, 6> compressions{3, 3, 4, 9, 7, 10};
  return compressions.at(static_cast<std::size_t>(coding));
}

// The coding of a fax page. libtiff's own number for JBIG counts as T.85.
std::optional<t4::Coding> fax_coding(const TiffDirectory& page);

// How the fields describe a T.43 image (7.1.1).
struct T43Fields {
  std::uint32_t photometric = photometric::itu_lab;
  std::vector<std::uint32_t> bits;  // of each sample
  bool indexed = false;
};
T43Fields fields_for(const t43::Header& header);

// The Decode field (6.2.3) as the numerator and denominator of each component's minimum and maximum.
std::vector<std::uint32_t> decode_field(const t42::CodeSpace& space, int components);

// The gamut range that the Decode field gives 8-bit samples.
t42::Gamut decode_range(const TiffDirectory& page);

struct BrokenRule {
  std::string clause;
  std::string message;
};

// 'F', 'J', 'C' or 'L'. Profile S is a part of F.
char profile_of(t4::Coding coding);

// The rules on width and resolution.
std::vector<BrokenRule> check_size(t4::Coding coding, std::uint32_t width, Density density);

// Every rule of the coding's profile that a page's fields break.
std::vector<BrokenRule> check_fields(const TiffDirectory& page, t4::Coding coding, int index, int page_count);

// Those that they break by disagreeing with the stream.
std::vector<BrokenRule> check_fields_against(const TiffDirectory& page, const t43::Header& header);
std::vector<BrokenRule> check_decode_field(const TiffDirectory& page, const t42::CodeSpace& space);

// What keeps a page of Profile F from being one of Profile S, if anything does.
std::optional<std::string> beyond_profile_s(const TiffDirectory& page, int index);

}  // namespace huefax::document

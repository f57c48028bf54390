#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "t4/run_encoder.hpp"

// libtiff's fax codec, working in memory. Any error or warning of libtiff's while coding throws.
namespace huefax::test {

// The strip that libtiff makes of a page. It writes EOFB but no RTC, and takes K from the page's density.
Octets libtiff_encode(const Raster& page, const t4::RunEncoding& encoding);

// A TIFF file of one strip, and its pixels as libtiff reads them.
Octets tiff_around(OctetView strip, std::uint32_t width, std::uint32_t height,
                   const t4::RunEncoding& encoding);
Raster libtiff_decode(OctetView file);

struct TiffPage {
  Raster raster;  // the stored bits, whichever of them is black
  // For MH, MR and MMR in strips:
  std::optional<t4::RunEncoding> encoding;
  std::uint32_t rows_per_strip = 0;
  std::vector<Octets> strips;
};

// The page counts from 1, and must be bilevel.
TiffPage libtiff_read(const std::filesystem::path& file, int page = 1);

}  // namespace huefax::test

#pragma once

#include "document/reader.hpp"
#include "document/tiff/directory.hpp"

// The two ways to a TIFF page. Neither applies its orientation or density.
namespace huefax::document {

Result<Raster> read_through_libtiff(OctetView file, const TiffDirectory& directory, const Limits& limits,
                                    Notes& notes);

// The T.85, JPEG or T.43 streams of a page, with their bits in line order. A strip that does not begin a
// stream continues the one before.
Result<std::vector<Octets>> coded_streams(const TiffDirectory& directory, t4::Coding coding,
                                          const Limits& limits);

}  // namespace huefax::document

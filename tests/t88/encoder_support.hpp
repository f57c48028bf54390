#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "t88/decode/decoder.hpp"
#include "t88/encode/encoder.hpp"
#include "t88/profile/checker.hpp"
#include "tests/support/require.hpp"
#include "tests/t88/pages/made_pages.hpp"

namespace huefax::test::jbig2_encoding {

using t88::Bitmap;

inline const std::vector<std::optional<int>> profiles_and_none{1, 2, 3, 4, 5, std::nullopt};

inline std::vector<Raster> rasters_of(const std::vector<Bitmap>& pages) {
  std::vector<Raster> rasters;
  rasters.reserve(pages.size());
  for (const Bitmap& page : pages) {
    rasters.push_back(require(page.to_raster()));
  }
  return rasters;
}

inline t88::Encoded file_of(const std::vector<Bitmap>& pages, const t88::EncodeOptions& options) {
  return require(t88::encode_file(rasters_of(pages), options));
}

inline std::vector<Bitmap> pages_of(OctetView file) {
  t88::FileDecoder decoder = require(t88::FileDecoder::open(file));
  std::vector<Bitmap> pages;
  for (std::size_t index = 0; index < decoder.page_count(); ++index) {
    const t88::DecodedPage page = require(decoder.decode_page(index));
    BOOST_TEST(page.tolerated.empty(), (page.tolerated.empty() ? "" : page.tolerated.front()));
    pages.push_back(Bitmap::from_raster(page.raster));
  }
  return pages;
}

// Codes the pages, and checks that they come back and that the stream keeps to its profile.
inline t88::StreamReport round_trip(const std::vector<Bitmap>& pages, const t88::EncodeOptions& options) {
  const t88::Encoded file = file_of(pages, options);
  BOOST_TEST((file.lossless || options.lossy_halftone));
  BOOST_TEST((pages_of(file.octets) == pages) == file.lossless);
  t88::StreamReport report = t88::check_stream(file.octets);
  BOOST_TEST(report.damage.empty());
  if (options.profile || options.extended_template) {
    const t88::Profile profile = t88::all_profiles.at(options.profile.value_or(6) - 1);
    const t88::ProfileVerdict& verdict = report.verdict(profile);
    BOOST_TEST(verdict.met, (verdict.breaches.empty() ? "damaged" : verdict.breaches.front().reason));
    BOOST_TEST(report.declared_profiles == std::vector{static_cast<std::uint32_t>(profile)});
  }
  return report;
}

inline std::size_t count_of(const t88::StreamReport& report, t88::SegmentType type) {
  return std::ranges::count(report.segments, type,
                            [](const t88::SegmentSummary& one) { return one.header.type; });
}

// A picture among lines of text, with white between them.
inline Bitmap illustrated(const Bitmap& picture) {
  Bitmap page = made_text(picture.width() + 130, picture.height() + 150, 3);
  page.draw(Bitmap(picture.width() + 12, picture.height() + 12), 55, 71, t88::Combination::replace);
  page.draw(picture, 61, 77);
  return page;
}

// Each cell of the screen has one grey, as in a picture that was enlarged to be screened.
inline Bitmap blocky_halftone() {
  const Tone tone = rolling_tone(40);
  return screened(
      300, 240, [&](int x, int y) { return tone(x / 6 * 6, y / 6 * 6); }, 6, 0);
}

}  // namespace huefax::test::jbig2_encoding

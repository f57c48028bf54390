#pragma once

#include <tiffio.h>

#include <algorithm>
#include <random>

#include "base/text.hpp"
#include "document/convert.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/require.hpp"

namespace huefax::document {

using page::Page;
using test::fails_with;
using test::require;
using Path = std::filesystem::path;
using Words = std::vector<std::uint16_t>;

inline Octets octets_of(std::string_view text) { return {text.begin(), text.end()}; }
inline Octets samples_of(const Raster& raster) { return {raster.octets().begin(), raster.octets().end()}; }

// Seeded noise at 200 dpi. With few levels, an rgb8 picture has few colours.
inline Page noise(PixelFormat format, std::uint32_t width = 37, std::uint32_t height = 21,
                  unsigned levels = 256) {
  Raster raster = require(Raster::create(format, width, height));
  raster.set_density({200, 200});
  std::minstd_rand random(width * height);
  for (std::uint8_t& octet : raster.octets()) {
    octet = static_cast<std::uint8_t>(random() % levels * (255 / (levels - 1)));
  }
  for (std::uint32_t y = 0; y < height && format == PixelFormat::bilevel; ++y) {
    raster.row(y).back() &= static_cast<std::uint8_t>(0xFF << (raster.row_octets() * 8 - width));
  }
  return {raster};
}

inline Result<std::vector<Page>> read_all(const Octets& content, const ReadOptions& options = {},
                                          Notes* notes = nullptr) {
  const auto reader = open_reader(content, "input", options);
  if (!reader) {
    return reader.error();
  }
  std::vector<Page> pages;
  for (int index = 0; index < (*reader)->page_count(); ++index) {
    auto page = (*reader)->read(index);
    if (!page) {
      return page.error();
    }
    pages.push_back(std::move(*page));
  }
  if (notes != nullptr) {
    *notes = (*reader)->take_notes();
  }
  return pages;
}

inline Raster raster_in(const Octets& content) { return require(read_all(content)).at(0).pixels(); }
inline std::vector<Page> pages_in(const Path& path) { return require(read_all(test::read_file(path))); }

inline Notes write_all(const Path& path, const std::vector<Page>& pages, const WriteOptions& options = {}) {
  const auto writer = require(open_writer(path, options));
  for (const Page& page : pages) {
    require(writer->add(page));
  }
  require(writer->finish());
  return writer->take_notes();
}

inline Octets file_of(const std::string& name, const std::vector<Page>& pages,
                      const WriteOptions& options = {}) {
  const test::ScratchFolder folder;
  write_all(folder / name, pages, options);
  return test::read_file(folder / name);
}

inline bool mentions(const Notes& notes, std::string_view words) {
  return std::ranges::any_of(notes,
                             [&](const std::string& note) { return note.find(words) != std::string::npos; });
}

// The output of a program that must succeed without complaint.
inline std::string run(const std::vector<std::string>& arguments) {
  const test::ProcessResult result = test::run_process(arguments);
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0 && result.errors.empty(),
                        arguments[0] << ": " << result.errors);
  return result.output;
}

inline Octets replaced(Octets file, std::string_view what, std::string_view with) {
  const std::size_t at = as_text(file).find(what);
  BOOST_REQUIRE(at != std::string_view::npos && what.size() == with.size());
  std::ranges::copy(with, &file[at]);
  return file;
}

// Sets the first short of a field's value, in the first directory of a TIFF that we wrote.
inline Octets with_field(Octets tiff, int tag, unsigned value) {
  for (std::size_t at = 10; at < 10 + 12U * tiff[8]; at += 12) {
    if ((tiff[at] | tiff[at + 1] << 8) == tag) {
      tiff[at + 8] = static_cast<std::uint8_t>(value);
      tiff[at + 9] = static_cast<std::uint8_t>(value >> 8);
      return tiff;
    }
  }
  BOOST_FAIL("no such field");
  return tiff;
}

// A TIFF that libtiff writes from strips, which are either samples or already coded.
struct TiffRecipe {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<std::pair<int, int>> fields;
  std::vector<Octets> strips;
  bool coded = false;
  std::function<void(TIFF*)> more_fields;
};

inline Octets tiff_by_libtiff(TiffRecipe recipe) {
  const test::ScratchFolder folder;
  TIFF* const tiff = TIFFOpen((folder / "made.tif").c_str(), "w");
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, recipe.width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, recipe.height);
  for (const auto& [tag, value] : recipe.fields) {
    BOOST_REQUIRE(TIFFSetField(tiff, tag, value) == 1);
  }
  if (recipe.more_fields) {
    recipe.more_fields(tiff);
  }
  for (std::uint32_t i = 0; i < recipe.strips.size(); ++i) {
    Octets& strip = recipe.strips[i];
    BOOST_REQUIRE((recipe.coded ? TIFFWriteRawStrip : TIFFWriteEncodedStrip)(tiff, i, strip.data(),
                                                                             std::ssize(strip)) > 0);
  }
  TIFFClose(tiff);
  return test::read_file(folder / "made.tif");
}

// The first strip as libtiff finds it: decoded, or as it is stored.
inline Octets strip_by_libtiff(const Path& path, bool decoded) {
  TIFF* const tiff = TIFFOpen(path.c_str(), "rc");
  BOOST_REQUIRE(tiff != nullptr);
  Octets strip(decoded ? TIFFStripSize(tiff) : TIFFRawStripSize(tiff, 0));
  const tmsize_t size =
      (decoded ? TIFFReadEncodedStrip : TIFFReadRawStrip)(tiff, 0, strip.data(), std::ssize(strip));
  TIFFClose(tiff);
  BOOST_REQUIRE(size == std::ssize(strip));
  return strip;
}

}  // namespace huefax::document

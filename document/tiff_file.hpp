#pragma once

#include <tiffio.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "base/raster.hpp"

namespace huefax::document {

// A TIFF in memory, through libtiff, whose messages it keeps instead of printing them.
class TiffFile {
 public:
  // Checks that the chain of directories ends, and that every strip and tile lies within the file.
  static Result<std::shared_ptr<TiffFile>> open(OctetView file, const Limits& limits);

  explicit TiffFile(OctetView file) : file_(file) {}
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  // Thumbnails and masks are not pages.
  int page_count() const { return static_cast<int>(directories_.size()); }
  Status select(int page);

  // The rest is of the selected page.
  TIFF* handle() const { return tiff_; }

  // A field of one value, in the type that libtiff gives it.
  template <typename Value>
  std::optional<Value> field(std::uint32_t tag) const {
    Value value{};
    return TIFFGetField(tiff_, tag, &value) != 0 ? std::optional(value) : std::nullopt;
  }
  std::uint16_t short_field(std::uint32_t tag, std::uint16_t otherwise) const {
    return field<std::uint16_t>(tag).value_or(otherwise);
  }
  std::uint32_t long_field(std::uint32_t tag, std::uint32_t otherwise = 0) const {
    return field<std::uint32_t>(tag).value_or(otherwise);
  }

  std::uint32_t width() const { return long_field(TIFFTAG_IMAGEWIDTH); }
  std::uint32_t height() const { return long_field(TIFFTAG_IMAGELENGTH); }
  std::uint16_t compression() const { return short_field(TIFFTAG_COMPRESSION, COMPRESSION_NONE); }
  std::uint16_t photometric() const;
  std::uint32_t rows_per_strip() const;
  Density density() const;

  // Strips or tiles, as they are stored.
  std::uint32_t chunk_count() const;
  OctetView chunk(std::uint32_t index) const;

  struct Message {
    bool is_error;
    std::string module;
    std::string text;
  };
  std::vector<Message> take_messages();

  // Why libtiff has just failed.
  Error failure();

 private:
  Status start(const Limits& limits);
  Status list_pages(const Limits& limits);
  Status check_chunks();

  OctetView file_;
  std::uint64_t position_ = 0;
  bool ran_out_ = false;
  std::vector<Message> messages_;
  TIFF* tiff_ = nullptr;
  std::vector<std::uint64_t> directories_;
};

}  // namespace huefax::document

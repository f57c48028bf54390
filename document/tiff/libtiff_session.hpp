#pragma once

#include <tiffio.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/limits.hpp"
#include "base/octets.hpp"

namespace huefax::document {

// One page of a TIFF in memory, through libtiff, whose messages it keeps instead of printing them.
class LibtiffSession {
 public:
  explicit LibtiffSession(OctetView file) : file_(file) {}
  LibtiffSession(const LibtiffSession&) = delete;
  LibtiffSession& operator=(const LibtiffSession&) = delete;
  ~LibtiffSession();

  Status open(std::uint64_t directory_offset, const Limits& limits);

  TIFF* handle() const { return tiff_; }

  // Fields as libtiff has repaired them, since they decide how much it writes.
  std::uint16_t short_field(std::uint32_t tag, std::uint16_t otherwise) const {
    TIFFGetField(tiff_, tag, &otherwise);
    return otherwise;
  }
  std::uint32_t long_field(std::uint32_t tag, std::uint32_t otherwise = 0) const {
    TIFFGetField(tiff_, tag, &otherwise);
    return otherwise;
  }
  std::uint32_t width() const { return long_field(TIFFTAG_IMAGEWIDTH); }
  std::uint32_t height() const { return long_field(TIFFTAG_IMAGELENGTH); }
  std::uint16_t compression() const { return short_field(TIFFTAG_COMPRESSION, COMPRESSION_NONE); }
  std::uint16_t photometric() const;
  std::uint32_t rows_per_strip() const;

  struct Message {
    bool is_error;
    std::string module;
    std::string text;
  };
  std::vector<Message> take_messages() { return std::exchange(messages_, {}); }

  // Why libtiff has just failed.
  Error failure();

 private:
  OctetView file_;
  std::uint64_t position_ = 0;
  bool ran_out_ = false;
  std::vector<Message> messages_;
  TIFF* tiff_ = nullptr;
};

}  // namespace huefax::document

#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "base/octets.hpp"
#include "base/raster.hpp"

// Decoding JBIG2 (T.88), in each of its organisations. The colour extension is refused as unsupported.
namespace huefax::t88 {

struct DecodedPage {
  Raster raster;          // bilevel, with the density that the page states
  bool lossless = false;  // the encoder's word that this is the original (7.4.8.5)
  // The page's segments with their headers. From a StreamDecoder, all up to the end of the page.
  std::size_t coded_octets = 0;
  // Where the stream departs from T.88 but leaves no doubt about the picture.
  std::vector<std::string> tolerated;
};

// Whether the data begins as a JBIG2 file does (D.4.1).
bool is_file(OctetView data);

// A sequential or random-access file (D.1, D.2). Opening reads only the segment headers. Pages may be decoded
// in any order, and one that fails does not spoil the rest.
class FileDecoder {
 public:
  // The data must outlive the decoder. A file that breaks off opens if a page has begun; the page that is
  // cut short, or the first that is missing, is counted and fails.
  static Result<FileDecoder> open(OctetView file, const Limits& limits = {});

  FileDecoder(FileDecoder&&) noexcept;
  FileDecoder& operator=(FileDecoder&&) noexcept;
  ~FileDecoder();

  std::size_t page_count() const;
  // Counted from 0.
  Result<DecodedPage> decode_page(std::size_t index);

 private:
  struct State;
  explicit FileDecoder(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

// One page without a file header (D.3), as in PDF: `globals` may be empty, and no end of page is needed.
Result<DecodedPage> decode_embedded(OctetView globals, OctetView page, const Limits& limits = {});

// Pages that arrive one by one, each a run of segments that closes with its end of page. Dictionaries and
// tables of no page are kept for later pages until their retention flags let them go. Copies are cheap and
// independent, so a page may be decoded on a copy elsewhere.
class StreamDecoder {
 public:
  explicit StreamDecoder(const Limits& limits = {}) : limits_(limits) {}

  void set_limits(const Limits& limits) { limits_ = limits; }
  // Whatever follows the end of page is ignored. On failure the decoder stays as it was.
  Result<DecodedPage> decode_page(OctetView data);

  // Octets held for later pages.
  std::size_t retained_memory() const;

 private:
  struct Retained;

  Limits limits_;
  std::shared_ptr<const Retained> retained_;
};

}  // namespace huefax::t88

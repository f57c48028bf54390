#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "base/octets.hpp"
#include "base/raster.hpp"
#include "base/result.hpp"

// Codes bilevel pages as JBIG2. Each page is coded in the ways that the options allow, and the smallest is
// kept. One symbol never stands in for another.
namespace huefax::t88 {

struct EncodeOptions {
  std::optional<int> profile;      // of T.89, 1 to 5; with none, all of T.88 but the extended template
  bool extended_template = false;  // 12 AT pixels, in T.88's profile 8
  bool lossy_halftone = false;     // halftoned pictures may keep their greys and lose their dots
  bool share_symbols = true;       // a page may use the symbols of those before it
  std::optional<std::uint32_t> max_stripe_rows;  // in a profile, 1,024 by default
  Limits limits;
  Executor executor;
};

// Says why options cannot go together. It does no work.
Status check_options(const EncodeOptions& options);

struct Encoded {
  Octets octets;
  bool lossless = true;  // false only where lossy halftone coding was asked for, and used
};

struct SymbolStore;

// Makes a stream in the sequential organisation (D.1): file_header(), each add_page(), then end_of_file().
// It is a value that is cheap to copy. To take a page back, keep a copy from before the page.
class Encoder {
 public:
  static Result<Encoder> create(EncodeOptions options);

  Octets file_header(std::optional<std::uint32_t> page_count = std::nullopt) const;

  // Whole segments, up to the end of the page. With share_symbols they can be decoded only after those of
  // all earlier pages. An error leaves the encoder as it was.
  Result<Encoded> add_page(const Raster& page);

  Octets end_of_file() const;

  std::uint32_t page_count() const { return page_count_; }

 private:
  explicit Encoder(EncodeOptions options) : options_(std::move(options)) {}

  EncodeOptions options_;
  std::uint32_t page_count_ = 0;
  std::uint32_t next_segment_ = 0;
  std::shared_ptr<const SymbolStore> symbols_;
};

// A whole file.
Result<Encoded> encode_file(std::span<const Raster> pages, const EncodeOptions& options = {});

// One page that needs nothing else, as PDF's JBIG2Decode filter takes it: the embedded organisation (D.3),
// as page 1, with no global segments and no end of page.
Result<Encoded> encode_embedded(const Raster& page, const EncodeOptions& options = {});

}  // namespace huefax::t88

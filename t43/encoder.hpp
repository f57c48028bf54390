#pragma once

#include <optional>
#include <span>

#include "base/executor.hpp"
#include "t43/header.hpp"
#include "t43/options.hpp"
#include "t43/planes.hpp"
#include "t82/encoder.hpp"

namespace huefax::t43 {

// Rows of samples in, an entity out. Under stripe interleave each stripe's octets can be taken as soon as its
// rows are in; plane interleave holds the coded page until the end.
class Encoder {
 public:
  // Without a height, the page ends where the rows do, and NEWLEN says so.
  // Any width and resolution is written: whether a fax terminal takes them is the caller's care.
  static Result<Encoder> create(Header header, std::uint32_t width, std::optional<std::uint32_t> height,
                                const CodingOptions& options = {}, const Executor& executor = {});

  // Any number of whole rows, laid out as in Image.
  Status put(std::span<const std::uint16_t> samples);

  Status finish();

  // The octets that are ready, and have not been taken before.
  Octets take();

 private:
  Encoder(Header header, std::uint32_t width, t82::Encoder coder, Executor executor);

  Header header_;
  std::uint32_t width_;
  t82::Encoder coder_;
  Executor executor_;
  PlaneBuffer band_;
  Octets output_;
  bool finished_ = false;
};

}  // namespace huefax::t43

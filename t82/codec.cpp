#include "t82/codec.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t82/decoder.hpp"
#include "t82/encoder.hpp"

namespace huefax::t82 {
namespace {

Status load(Decoder& decoder, OctetView bie) {
  const Result<std::size_t> used = decoder.feed(bie);
  return used ? decoder.finish() : used.error();
}

Result<std::vector<Raster>> read_all(Decoder& decoder, const Limits& limits, const Executor& executor) {
  const Header& header = *decoder.parser().header();
  // Clearing the rasters can take as long as decoding them, so it is shared out too.
  std::vector<Result<Raster>> made(header.planes, Raster());
  executor.for_each(made.size(), [&](std::size_t plane) {
    made[plane] = Raster::create(PixelFormat::bilevel, header.width, decoder.rows_ready(), limits);
  });
  std::vector<Raster> planes;
  std::vector<std::span<std::uint8_t>> rows;
  for (Result<Raster>& plane : made) {
    if (!plane) {
      return plane.error();
    }
    rows.push_back(planes.emplace_back(std::move(*plane)).octets());
  }
  if (Status read = decoder.read(rows); !read) {
    return read.error();
  }
  return planes;
}

}  // namespace

Result<Octets> encode(const Raster& page, const Options& options) {
  if (page.format() != PixelFormat::bilevel) {
    return Error{ErrorKind::invalid_argument, "a JBIG page must be bilevel"};
  }
  const OctetView plane = page.octets();
  return encode_planes({&plane, 1}, page.width(), options);
}

Result<Raster> decode(OctetView bie, const Limits& limits) {
  Decoder decoder(limits);
  if (Status loaded = load(decoder, bie); !loaded) {
    return loaded.error();
  }
  if (const int planes = decoder.parser().header()->planes; planes != 1) {
    return Error{ErrorKind::unsupported, fmt::format("the JBIG image has {} planes, not one", planes)};
  }
  Result<std::vector<Raster>> planes = read_all(decoder, limits, {});
  if (!planes) {
    return planes.error();
  }
  return std::move(planes->front());
}

Result<Octets> encode_planes(std::span<const OctetView> planes, std::uint32_t width, const Options& options,
                             const Executor& executor) {
  const std::size_t height = planes.empty() || width == 0 ? 0 : planes.front().size() / row_octets(width);
  Result<Encoder> encoder = Encoder::create(width, static_cast<std::uint32_t>(height),
                                            static_cast<int>(planes.size()), options, executor);
  if (!encoder) {
    return encoder.error();
  }
  if (Status put = encoder->put(planes); !put) {
    return put.error();
  }
  if (Status finished = encoder->finish(); !finished) {
    return finished.error();
  }
  return encoder->take();
}

Result<std::vector<Raster>> decode_planes(OctetView bie, const Limits& limits, const Executor& executor,
                                          bool strict) {
  Decoder decoder(limits, executor);
  if (strict) {
    decoder.be_strict();
  }
  if (Status loaded = load(decoder, bie); !loaded) {
    return loaded.error();
  }
  return read_all(decoder, limits, executor);
}

Result<std::size_t> coded_size(OctetView plane, std::uint32_t width, const Options& options) {
  Options alone = options;
  alone.at_offsets.resize(1);
  alone.comment.clear();
  const Result<Octets> bie = encode_planes({&plane, 1}, width, alone);
  if (!bie) {
    return bie.error();
  }
  return bie->size() - Header::size;
}

}  // namespace huefax::t82

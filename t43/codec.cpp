#include "t43/codec.hpp"

#include "t43/encoder.hpp"

namespace huefax::t43 {
namespace {

Status load(Decoder& decoder, OctetView entity) {
  Status fed = decoder.feed(entity);
  return fed ? decoder.finish() : fed;
}

}  // namespace

Result<Octets> encode(const Image& image, const CodingOptions& options, const Executor& executor) {
  Result<Encoder> encoder = Encoder::create(image.header, image.width, image.height, options, executor);
  if (!encoder) {
    return encoder.error();
  }
  if (Status put = encoder->put(image.samples); !put) {
    return put.error();
  }
  if (Status finished = encoder->finish(); !finished) {
    return finished.error();
  }
  return encoder->take();
}

Result<Image> decode(OctetView entity, const Limits& limits, const Executor& executor) {
  Decoder decoder(limits, executor);
  if (Status loaded = load(decoder, entity); !loaded) {
    return loaded.error();
  }
  const Outline& found = *decoder.outline();
  Image image{found.header, found.width, found.height};
  const std::size_t row_samples = std::size_t{image.width} * image.header.samples_per_pixel();
  image.samples.reserve(row_samples * image.height);
  // A band at a time, so that it is still in the cache from being cleared.
  while (decoder.rows_ready() > 0) {
    const std::size_t count = row_samples * std::min(decoder.rows_ready(), basic_stripe_rows);
    image.samples.resize(image.samples.size() + count);
    if (Status read = decoder.read(std::span(image.samples).last(count)); !read) {
      return read.error();
    }
  }
  return image;
}

Result<Outline> outline(OctetView entity, const Limits& limits) {
  Decoder decoder(limits);
  if (Status loaded = load(decoder, entity); !loaded) {
    return loaded.error();
  }
  return *decoder.outline();
}

}  // namespace huefax::t43

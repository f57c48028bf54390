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
  image.samples.resize(std::size_t{image.width} * image.height * image.header.samples_per_pixel());
  if (Status read = decoder.read(image.samples); !read) {
    return read.error();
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

#include "t43/codec.hpp"
#include "t43/render.hpp"
#include "t43/rules.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

using Samples = std::vector<std::uint16_t>;

// Reads rows as soon as they are ready.
Result<Samples> stream_entity(OctetView entity, const Limits& limits) {
  t43::Decoder decoder(limits);
  Samples samples;
  for (const OctetView chunk : chunks_of(entity)) {
    Status status = decoder.feed(chunk);
    if (decoder.rows_ready() > 0) {
      const t43::Outline& outline = *decoder.outline();
      const std::size_t count =
          std::size_t{decoder.rows_ready()} * outline.width * outline.header.samples_per_pixel();
      samples.resize(samples.size() + count);
      const Status read = decoder.read(std::span(samples).last(count));
      status = status ? read : status;
    }
    if (!status) {
      return status.error();
    }
  }
  const Status finished = decoder.finish();
  return finished ? Result(std::move(samples)) : finished.error();
}

}  // namespace

void run_t43(OctetView input) {
  const Limits limits = small_limits(1 << 14);
  const Result<t43::Image> whole = t43::decode(input, limits);
  const Result<Samples> streamed = stream_entity(input, limits);
  const t43::Description description = t43::describe(input, limits);
  check(whole.ok() == streamed.ok(), "an entity in chunks fares as it does whole");
  check(whole.ok() == description.decodes.ok(), "the description foretells whether it decodes");
  for (const t43::Breach& breach : description.breaches) {
    check_printable(breach.message);
  }
  if (!whole) {
    return;
  }
  check(whole->samples == *streamed, "chunks give the same samples");
  static_cast<void>(t43::render(*whole));
  if (const Result<Octets> again = t43::encode(*whole)) {
    check(must(t43::decode(*again)) == *whole, "an image survives being coded again");
  }
}

Seeds t43_seeds() {
  Seeds seeds;
  for (const t43::Image& image : made_images(19, 6)) {
    seeds.push_back(must(t43::encode(image)));
  }
  t43::Image tall = made_images(3, 140).back();
  tall.header.service = t43::Service::group4;
  tall.header.illuminant = t42::colour_temperature(7500);
  seeds.push_back(must(t43::encode(tall)));
  seeds.push_back(must(
      t43::encode(tall, {.interleave = t43::Interleave::plane, .stripe_rows = 50, .at_offsets = {0, 5}})));
  return seeds;
}

}  // namespace huefax::fuzz

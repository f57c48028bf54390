// The input is BER: a document, or ApplicationCapabilities.
#include "t43/codec.hpp"
#include "t503/document/capabilities.hpp"
#include "t503/document/describe.hpp"
#include "t503/document/document.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

void check_named_element(const t503::NamedElement& element) {
  check_printable(element.value);
  check_printable(element.note);
  for (const t503::NamedElement& member : element.members) {
    check_named_element(member);
  }
}

void negotiate(const t503::Capabilities& theirs) {
  const t4::PageCapabilities all = t503::all_page_capabilities();
  if (const Result<t503::Capabilities> agreed = t503::agree(t503::offer(all), theirs)) {
    t503::page_capabilities(agreed->values);
  }
  if (const Result<t503::Capabilities> answer = t503::answer(all, theirs)) {
    must(t503::decode_capabilities(t503::encode_capabilities(*answer)));
  }
  check_printable(t503::summary(theirs.values));
}

void read_ber_elements(OctetView input, const Limits& limits) {
  t503::ber::Reader reader(t503::document_bounds(limits));
  while (!input.empty()) {
    const Result<std::optional<t503::ber::Element>> element = reader.next(input);
    if (!element || !*element) {
      return;
    }
    check_named_element(t503::describe(**element));
    if (const Result<t503::Capabilities> theirs = t503::decode_capabilities(**element)) {
      negotiate(*theirs);
    }
  }
}

// The entities, and whether the document was sound to its end.
std::pair<std::vector<Octets>, bool> read_t503_pages(const std::vector<OctetView>& chunks,
                                                     const Limits& limits) {
  t503::DocumentReader reader(limits);
  std::vector<Octets> entities;
  for (OctetView chunk : chunks) {
    while (!chunk.empty()) {
      Result<std::optional<t503::DocumentPage>> page = reader.next(chunk);
      if (!page) {
        return {entities, false};
      }
      if (*page) {
        entities.push_back(std::move((*page)->entity));
      }
    }
  }
  return {entities, reader.finish().ok()};
}

}  // namespace

void run_t503(OctetView input) {
  const Limits limits = small_limits(1 << 20);
  read_ber_elements(input, limits);
  check(read_t503_pages({input}, limits) == read_t503_pages(chunks_of(input), limits),
        "a document in chunks gives the same pages");
  std::optional<t503::Profile> profile;
  static_cast<void>(t503::decode_padded_page(input, profile, limits));
}

Seeds t503_seeds() {
  const t503::Capabilities all = t503::offer(t503::all_page_capabilities());
  Seeds seeds{t503::encode_capabilities(all), t503::encode_capabilities({}),
              t503::encode_opening(all.values)};
  for (const t43::Image& image : made_images(1728, 1)) {
    const Octets entity = must(t43::encode(image));
    const t503::Characteristics values = must(t503::values_needed(entity));
    seeds.push_back(joined(t503::encode_opening(values), must(t503::encode_page(entity, values))));
    if (image.header.type == t43::ImageType::grey) {
      const Octets segmented = t503::encode_content_portion({.identifier = "1 0 0", .lines = 1}, entity, 40);
      seeds.push_back(joined(joined(seeds.back(), t503::encode_layout_page({})), segmented));
    }
  }
  return seeds;
}

}  // namespace huefax::fuzz

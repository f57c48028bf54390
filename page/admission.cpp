#include "page/admission.hpp"

#include <fmt/format.h>

#include "t43/render.hpp"
#include "t82/decoder.hpp"

namespace huefax::page {
namespace {

Status admit_as_coded(const CodedPage& page, const Limits& limits) {
  if (page.octets.size() > limits.max_coded_page) {
    return Error{ErrorKind::over_limit, fmt::format("its {} octets are over the limit of {}",
                                                    page.octets.size(), limits.max_coded_page)};
  }
  switch (page.format.coding) {
    case t4::Coding::t85:
      return admit_t85(page.octets, limits);
    case t4::Coding::t43:
      return page.format.features.has(t4::Feature::t503_document) ? Status() : admit_t43(page.octets, limits);
    case t4::Coding::jpeg:
      return limits.admit(page.width, page.height,
                          page.format.features.has(t4::Feature::full_colour) ? 24 : 8);
    default:
      return {};
  }
}

}  // namespace

Status admit_t85(OctetView octets, const Limits& limits) {
  t82::Decoder decoder(limits);
  const Result<std::size_t> fed = decoder.feed(octets);
  return fed ? decoder.finish() : fed.error();
}

Status admit_t43(OctetView entity, const Limits& limits) {
  const Result<t43::Outline> outline = t43::outline(entity, limits);
  const auto renderer = outline ? t43::RowRenderer::create(outline->header) : outline.error();
  if (!renderer) {
    return renderer.error();
  }
  const PixelFormat format = renderer->format();
  return limits.admit(outline->width, outline->height, channel_count(format) * bits_per_sample(format));
}

Result<CodedPage> if_receivable(CodedPage page, const Limits& limits) {
  if (const Status admitted = admit_as_coded(page, limits); !admitted) {
    return refusal_of(page.format.coding, admitted.error());
  }
  return page;
}

Error refusal_of(t4::Coding coding, const Error& error) {
  return error.within(fmt::format("a receiver would refuse the page in {}", t4::name(coding)));
}

}  // namespace huefax::page

#include "page/stream_caveat.hpp"

#include "t4/jpeg_outline.hpp"
#include "t43/entries.hpp"

namespace huefax::page {
namespace {

std::optional<t42::Illuminant> illuminant_named_in(const CodedStream& stream) {
  if (stream.coding == t4::Coding::jpeg) {
    const Result<t4::JpegOutline> outline = t4::outline_jpeg(stream.octets);
    return outline ? outline->header.illuminant : std::nullopt;
  }
  t43::HeaderReader reader;
  OctetView rest = stream.octets;
  return reader.feed(rest) ? reader.header().illuminant : std::nullopt;
}

}  // namespace

std::optional<std::string> unknown_illuminant(std::optional<t42::Illuminant> illuminant) {
  if (!illuminant || t42::white_point(*illuminant)) {
    return std::nullopt;
  }
  return "the illuminant " + t42::name(*illuminant) + " is not known, so colours are shown as under D50";
}

std::optional<std::string> unknown_illuminant(const Page& page) {
  return unknown_illuminant(page.original ? illuminant_named_in(*page.original) : std::nullopt);
}

}  // namespace huefax::page

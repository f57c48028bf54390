#include "terminal/arrival_decoder.hpp"

namespace huefax::terminal {

Result<DecodedArrival> ArrivalDecoder::decode(const t30::PageArrived& arrival) {
  return decode_plain(arrival.octets, arrival.format);
}

Result<DecodedArrival> ArrivalDecoder::decode_plain(OctetView octets, const t4::PageFormat& format) const {
  Result<Page> page = decode_page(octets, format, limits_, executor_);
  if (!page) {
    return page.error();
  }
  const t4::Coding coding = page->original ? page->original->coding : format.coding;
  const std::size_t size = page->original ? page->original->octets.size() : octets.size();
  return DecodedArrival{std::move(*page), coding, size, coding == t4::Coding::jpeg};
}

}  // namespace huefax::terminal

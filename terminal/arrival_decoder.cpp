#include "terminal/arrival_decoder.hpp"

#include <algorithm>
#include <array>

#include "page/stream_caveat.hpp"
#include "t503/document/capabilities.hpp"
#include "t88/segments.hpp"

namespace huefax::terminal {
namespace {

// What there is of the entity in a content portion that breaks off.
OctetView broken_entity(OctetView octets) {
  constexpr std::array<std::uint8_t, 4> start{0xFF, 0xA8, 0xFF, 0xE1};
  return {std::search(octets.begin(), octets.end(), start.begin(), start.end()), octets.end()};
}

}  // namespace

bool ArrivalDecoder::may_be_jbig2(const PageArrived& arrival) const {
  return arrival.ecm && arrival.format.coding == t4::Coding::mh && !offered_.t89_profiles.empty();
}

std::optional<t4::RunPage> ArrivalDecoder::decode_flawless_runs(const PageArrived& arrival) const {
  const t4::PageFormat& format = arrival.format;
  if (!t4::is_run_coding(format.coding) || arrival.incomplete || may_be_jbig2(arrival) ||
      arrival.octets.size() > limits_.max_coded_page || !arrival.erasures.empty() ||
      (!arrival.ecm && t4::has_noise_ahead(arrival.octets))) {
    return std::nullopt;
  }
  const t4::RunPage::Strip whole{
      arrival.octets, {.coding = format.coding, .width = t4::pels_per_row(format.width, format.resolution)}};
  return t4::RunPage::read({&whole, 1}, t4::density(format.resolution), limits_);
}

Result<DecodedArrival> ArrivalDecoder::decode(const PageArrived& arrival) {
  const t4::PageFormat& format = arrival.format;
  const OctetView octets = arrival.octets;
  if (format.coding == t4::Coding::jbig2) {
    return decode_jbig2(octets, format);
  }
  if (may_be_jbig2(arrival)) {
    // No MH page begins with JBIG2's ID string, or happens to be a sound run of segments.
    if (auto page = decode_jbig2(octets, format); page || t88::is_file(octets)) {
      return page;
    }
  }
  // T.43 and JPEG begin with a marker, and no element of a document does.
  const bool unmarked = format.coding == t4::Coding::t43 && !octets.empty() && octets.front() != 0xFF;
  if (unmarked && offered_.t503_document) {
    return decode_t503(arrival);
  }
  Result<DecodedArrival> decoded = decode_plain(octets, format);
  if (decoded && !arrival.ecm && !t4::needs_ecm(format.coding)) {
    count_hidden_rows(arrival, decoded->page);
  }
  return decoded;
}

void ArrivalDecoder::count_hidden_rows(const PageArrived& arrival, page::Page& page) const {
  const t4::HiddenRows hidden =
      t4::hidden_rows(arrival.octets, {.coding = arrival.format.coding, .width = page.raster.width()},
                      arrival.erasures, limits_);
  page.damage.bad_rows += hidden.count;
  page.damage.longest_run = std::max(page.damage.longest_run, hidden.longest_run);
  page.damage.erased = hidden.erased;
}

Result<DecodedArrival> ArrivalDecoder::decode_plain(OctetView octets, const t4::PageFormat& format) const {
  Result<page::Page> page = page::decode_page(octets, format, limits_, executor_);
  if (!page) {
    return page.error();
  }
  const t4::Coding coding = page->original ? page->original->coding : format.coding;
  const std::size_t size = page->original ? page->original->octets.size() : octets.size();
  DecodedArrival decoded{std::move(*page), coding, size, coding == t4::Coding::jpeg};
  if (std::optional<std::string> caveat = page::unknown_illuminant(decoded.page)) {
    decoded.changes.push_back({"unknown_illuminant", std::move(*caveat)});
  }
  return decoded;
}

Result<DecodedArrival> ArrivalDecoder::decode_jbig2(OctetView octets, const t4::PageFormat& format) {
  OctetView segments = octets;
  if (t88::is_file(octets)) {
    const Result<t88::FileHeader> header = t88::read_header<t88::FileHeader>(segments);
    if (!header) {
      return header.error();
    }
    if (!header->sequential) {
      return Error{ErrorKind::unsupported, "a JBIG2 stream in a call must have the sequential organisation"};
    }
    jbig2_.emplace(limits_);
  } else if (!jbig2_) {
    return Error{ErrorKind::corrupt, "the JBIG2 stream does not begin with its file header"};
  }
  Result<t88::DecodedPage> decoded = jbig2_->decode_page(segments);
  if (!decoded) {
    return decoded.error();
  }
  decoded->raster.set_density(t4::density(format.resolution));
  return DecodedArrival{page::Page{std::move(decoded->raster)}, t4::Coding::jbig2,
                        octets.size() - segments.size() + decoded->coded_octets, !decoded->lossless};
}

Result<DecodedArrival> ArrivalDecoder::decode_t503(const PageArrived& arrival) {
  const Result<t503::DocumentPage> page = t503::decode_padded_page(arrival.octets, t503_profile_, limits_);
  if (!page && !arrival.incomplete) {
    return page.error();
  }
  // If the opening was lost with this page, the next is still worth having.
  if (!t503_profile_) {
    t503_profile_ = t503::Profile{t503::offer(t503::all_page_capabilities()).values};
  }
  Result<DecodedArrival> decoded =
      decode_plain(page ? OctetView(page->entity) : broken_entity(arrival.octets), arrival.format);
  if (decoded) {
    decoded->octets = page ? page->end : arrival.octets.size();
    decoded->changes.push_back(page::t503_wrapping());
  }
  return decoded;
}

}  // namespace huefax::terminal

#include "terminal/arrival_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "page/likeness.hpp"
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

std::optional<std::string> merge_resend(ReceivedPage& rejected, ReceivedPage& later, bool later_is_good,
                                        Resend by_signals, int number) {
  if (!page::is_resend(rejected.page, later.page, by_signals)) {
    return std::nullopt;
  }
  if (!later_is_good && page::sound_rows(later.page) < page::sound_rows(rejected.page)) {
    std::swap(rejected, later);
  }
  return fmt::format("a copy of page {} with {} sound rows, for a better one", number,
                     page::sound_rows(rejected.page));
}

Result<ReceivedPage> ArrivalDecoder::decode(const PageArrived& arrival, std::size_t room) {
  ArrivalDecoder trial = *this;
  trial.short_of_room_ = room < limits_.max_page_memory;
  trial.limits_.max_page_memory = std::min(room, limits_.max_page_memory);
  Result<ReceivedPage> received = trial.decode_any(arrival);
  // libjpeg does not say when it is only memory that it lacks.
  if (!received && trial.short_of_room_ &&
      (received.error().kind == ErrorKind::over_limit || !t4::is_bilevel(arrival.format.coding))) {
    return Error{ErrorKind::over_limit, received.error().message};
  }
  // Even a page that does not decode may have opened the stream for those after it.
  jbig2_ = std::move(trial.jbig2_);
  t503_profile_ = std::move(trial.t503_profile_);
  if (received) {
    const page::Page& page = received->page;
    PageRecord& record = received->record;
    // Without ECM, only RTC shows that the last rows are there.
    const bool ends_surely = arrival.ecm || !page.damage.no_end_marker;
    received->intact = page.damage.bad_rows == 0 && !arrival.incomplete && ends_surely;
    record.width = page.width();
    record.height = page.height();
    record.dpi = page.density();
    record.lossless = record.lossless && received->intact;
    record.incomplete = arrival.incomplete;
    record.damage = page.damage;
  }
  return received;
}

Result<ReceivedPage> ArrivalDecoder::decode_any(const PageArrived& arrival) {
  const t4::PageFormat& format = arrival.format;
  const OctetView octets = arrival.octets;
  if (format.coding == t4::Coding::jbig2) {
    return decode_jbig2(octets, format);
  }
  if (arrival.ecm && format.coding == t4::Coding::mh && !offered_.t89_profiles.empty()) {
    // No MH page begins with JBIG2's ID string, or happens to be a sound run of segments.
    Result<ReceivedPage> page = decode_jbig2(octets, format);
    if (page || t88::is_file(octets) || (short_of_room_ && page.error().kind == ErrorKind::over_limit)) {
      return page;
    }
  }
  // T.43 and JPEG begin with a marker, and no element of a document does.
  const bool unmarked = format.coding == t4::Coding::t43 && !octets.empty() && octets.front() != 0xFF;
  if (unmarked && offered_.t503_document) {
    return decode_t503(arrival);
  }
  Result<ReceivedPage> decoded = decode_standard(octets, format);
  if (decoded && !arrival.ecm && !t4::needs_ecm(format.coding)) {
    count_hidden_rows(arrival, decoded->page);
  }
  return decoded;
}

void ArrivalDecoder::count_hidden_rows(const PageArrived& arrival, page::Page& page) const {
  if (page.runs() && arrival.erasures.empty() && !t4::has_noise_ahead(arrival.octets)) {
    return;
  }
  const t4::HiddenRows hidden = t4::hidden_rows(
      arrival.octets, {.coding = arrival.format.coding, .width = page.width()}, arrival.erasures, limits_);
  page.damage.bad_rows += hidden.count;
  page.damage.longest_run = std::max(page.damage.longest_run, hidden.longest_run);
  page.damage.erased = hidden.erased;
}

Result<ReceivedPage> ArrivalDecoder::decode_standard(OctetView octets, const t4::PageFormat& format) const {
  Result<page::Page> page = page::decode_page(octets, format, limits_, executor_);
  if (!page) {
    return page.error();
  }
  const t4::Coding coding = page->original ? page->original->coding : format.coding;
  const std::size_t size = page->original ? page->original->octets.size() : octets.size();
  ReceivedPage decoded{std::move(*page),
                       {.coding = coding, .octets = size, .lossless = !t4::facts(coding).lossy}};
  if (std::optional<std::string> caveat = page::unknown_illuminant(decoded.page)) {
    decoded.record.changes.push_back({"unknown_illuminant", std::move(*caveat)});
  }
  return decoded;
}

Result<ReceivedPage> ArrivalDecoder::decode_jbig2(OctetView octets, const t4::PageFormat& format) {
  OctetView segments = octets;
  if (t88::is_file(octets)) {
    const Result<t88::FileHeader> header = t88::read_header<t88::FileHeader>(segments);
    if (!header) {
      return header.error();
    }
    if (!header->sequential) {
      return Error{ErrorKind::unsupported, "a JBIG2 stream in a call must have the sequential organisation"};
    }
    jbig2_.emplace();
  } else if (!jbig2_) {
    return Error{ErrorKind::corrupt, "the JBIG2 stream does not begin with its file header"};
  }
  jbig2_->set_limits(limits_);
  Result<t88::DecodedPage> decoded = jbig2_->decode_page(segments);
  if (!decoded) {
    return decoded.error();
  }
  decoded->raster.set_density(t4::density(format.resolution));
  return ReceivedPage{std::move(decoded->raster),
                      {.coding = t4::Coding::jbig2,
                       .octets = octets.size() - segments.size() + decoded->coded_octets,
                       .lossless = decoded->lossless}};
}

Result<ReceivedPage> ArrivalDecoder::decode_t503(const PageArrived& arrival) {
  const Result<t503::DocumentPage> page = t503::decode_padded_page(arrival.octets, t503_profile_, limits_);
  if (!page && !arrival.incomplete) {
    return page.error();
  }
  // If the opening was lost with this page, the next is still worth having.
  if (!t503_profile_) {
    t503_profile_ = t503::Profile{t503::offer(t503::all_page_capabilities()).values};
  }
  Result<ReceivedPage> decoded =
      decode_standard(page ? OctetView(page->entity) : broken_entity(arrival.octets), arrival.format);
  if (decoded) {
    decoded->record.octets = page ? page->end : arrival.octets.size();
    decoded->record.changes.push_back(page::t503_wrapping());
  }
  return decoded;
}

}  // namespace huefax::terminal

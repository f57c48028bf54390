#include "terminal/outbox.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::terminal {
namespace {

void note_fallback(page::CodedPage& page, const t30::PrivateOptions& asked,
                   const t4::PageCapabilities& peer) {
  if (asked.t503_document && !peer.features.has(t4::Feature::t503_document)) {
    page.changes.push_back({"t503_not_agreed", "the far end did not ask for a T.503 document"});
  }
  if (!asked.t89_profiles.empty() && t4::is_bilevel(page.format.coding) &&
      !peer.codings.has(t4::Coding::jbig2)) {
    page.changes.push_back(
        {"jbig2_not_agreed", "the far end did not ask for JBIG2 in a profile that we did"});
  }
}

}  // namespace

std::variant<page::CodedPage, Outcome> Outbox::prepare(int index, const PageWanted& wanted) {
  streams_.erase(streams_.begin(), streams_.lower_bound(index - 2));
  const int page_count = document_.is_last ? index + 2 : document_.page_count;
  page::PageContext context{.peer = wanted.peer,
                            .bits_per_second = wanted.bits_per_second,
                            .page_count = page_count - settings_.first_page + 1,
                            .previous = wanted.previous,
                            .stream = streams_[index - 1],
                            .header_name = settings_.header_name};
  context.peer.max_width = std::min(context.peer.max_width, settings_.protocol.offer.max_width);
  context.peer.max_length = std::min(context.peer.max_length, settings_.protocol.offer.max_length);
  if (settings_.header_time) {
    context.header_line = fmt::format("{}   {}   Page {}{}", *settings_.header_time, settings_.protocol.ident,
                                      index + 1, document_.is_last ? "" : fmt::format(" of {}", page_count));
  }
  const Result<page::Page> page = document_.read(index);
  if (!page) {
    return Outcome{Cause::document_error, page.error().message};
  }
  auto coded =
      page::code_page(*page, settings_.pages, context, settings_.protocol.limits, settings_.executor);
  if (!coded) {
    const ErrorKind kind = coded.error().kind;
    const Cause cause = kind == ErrorKind::unsupported  ? Cause::incompatible
                        : kind == ErrorKind::over_limit ? Cause::limit_exceeded
                                                        : Cause::document_error;
    return Outcome{cause, coded.error().within(fmt::format("page {}", index + 1)).message};
  }
  streams_[index] = coded->stream ? coded->stream : context.stream;
  note_fallback(*coded, settings_.protocol.private_options(), wanted.peer);
  return std::move(*coded);
}

}  // namespace huefax::terminal

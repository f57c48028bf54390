#include "terminal/outbox.hpp"

#include <fmt/core.h>

namespace huefax::terminal {

std::variant<CodedPage, Outcome> Outbox::prepare(int index, const t30::PageWanted& wanted) {
  const Result<Page> page = document_.read(index);
  if (!page) {
    return Outcome{Cause::document_error, page.error().message};
  }
  PageContext context{
      .peer = wanted.peer, .bits_per_second = wanted.bits_per_second, .previous = wanted.previous};
  if (settings_.header_time) {
    context.header_line = fmt::format("{}   {}   Page {} of {}", *settings_.header_time,
                                      settings_.protocol.ident, index + 1, document_.page_count);
  }
  Result<CodedPage> coded =
      code_page(*page, settings_.pages, context, settings_.protocol.limits, settings_.executor);
  if (!coded) {
    const ErrorKind kind = coded.error().kind;
    const Cause cause = kind == ErrorKind::unsupported  ? Cause::incompatible
                        : kind == ErrorKind::over_limit ? Cause::limit_exceeded
                                                        : Cause::document_error;
    return Outcome{cause, coded.error().within(fmt::format("page {}", index + 1)).message};
  }
  return std::move(*coded);
}

}  // namespace huefax::terminal

#include "capi/source.hpp"

#include <fmt/format.h>

#include <climits>
#include <map>

namespace huefax::capi {
namespace {

// A terminal may ask again for the page that it is sending, or for the next, and the host is asked only once.
class Source {
 public:
  Source(const huefax_document& document, int limit)
      : callback_(document.source), context_(document.source_context), limit_(limit) {}

  Result<page::Page> read(int index) {
    kept_.erase(kept_.begin(), kept_.lower_bound(index - 1));
    if (!kept_.contains(index)) {
      if (const Status fetched = fetch(index); !fetched) {
        return fetched.error();
      }
    }
    return *kept_.at(index);
  }
  bool is_last(int index) const { return index == last_; }

 private:
  Status fetch(int index) {
    huefax_page* supplied = nullptr;
    huefax_error error{};
    int answer = -1;
    try {
      answer = callback_(context_, index, &supplied, &error);
    } catch (...) {
      return Error{ErrorKind::io, "the host's source threw an exception"};
    }
    const std::unique_ptr<huefax_page> owned(supplied);
    if (!owned || (answer != HUEFAX_SOURCE_MORE && answer != HUEFAX_SOURCE_LAST)) {
      return Error{ErrorKind::io,
                   message_in(error, fmt::format("the host's source has no page {}", index + 1))};
    }
    if (answer == HUEFAX_SOURCE_MORE && index + 1 == limit_) {
      return Error{ErrorKind::over_limit, "the host's source has more pages than max_pages allows"};
    }
    last_ = answer == HUEFAX_SOURCE_LAST ? index : last_;
    kept_[index] = owned->page;
    return {};
  }

  huefax_source_callback callback_;
  void* context_;
  int limit_;  // the page by which it must have ended; 0 for none
  int last_ = -1;
  std::map<int, std::shared_ptr<const page::Page>> kept_;
};

}  // namespace

terminal::Document pages_from_source(const huefax_document& document, const terminal::Settings& settings,
                                     int last_page) {
  const int before = settings.first_page - 1;
  const int limit = before + std::min(settings.protocol.limits.max_pages, INT_MAX - before);
  const bool stops_in_time = last_page != 0 && last_page <= limit;
  const auto source = std::make_shared<Source>(document, stops_in_time ? 0 : limit);
  return {stops_in_time ? last_page : limit, [source](int index) { return source->read(index); },
          [source](int index) { return source->is_last(index); }};
}

}  // namespace huefax::capi

#pragma once

#include <functional>
#include <map>
#include <variant>

#include "call/page_exchange.hpp"
#include "terminal/settings.hpp"

namespace huefax::terminal {

struct Document {
  int page_count = 0;
  std::function<Result<page::Page>(int index)> read;  // from 0; a page may be asked for again
  // Where the length is not known, page_count is only a bound, and this tells of each page once it is read.
  std::function<bool(int index)> is_last;
};

// Reads the pages of one call, and codes each for the far end.
class Outbox {
 public:
  Outbox(Document document, Settings settings)
      : document_(std::move(document)), settings_(std::move(settings)) {}

  // The index is the page's in the document.
  std::variant<page::CodedPage, Outcome> prepare(int index, const PageWanted& wanted);
  bool is_last(int index) const { return document_.is_last && document_.is_last(index); }

 private:
  Document document_;
  Settings settings_;
  // As each of the last pages left it. A page may be prepared twice, and only its last form is sent.
  std::map<int, std::shared_ptr<const page::CallStream>> streams_;
};

}  // namespace huefax::terminal

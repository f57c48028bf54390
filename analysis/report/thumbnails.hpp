#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "page/page.hpp"

namespace huefax::analysis {

struct Thumbnail {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::string media_type;
  Octets file;
};

// Small pictures of a call's pages: the first, the last, and the first that are damaged.
class Thumbnails {
 public:
  static constexpr int most_of_each_kind = 8;

  Thumbnails() = default;
  // Those of the pages at these places that can be read.
  Thumbnails(const std::set<int>& places, const std::function<Result<page::Page>(int place)>& read,
             bool of_document);

  // For a PageStore. A page that cannot be drawn is left out, as no call should fail for its report.
  void add_next(const page::Page& page);

  // A place is a page's among those of the call record, from 1.
  const Thumbnail* find(int place) const;
  int pages_given() const { return pages_given_; }
  bool of_document() const { return of_document_; }  // and not of what arrived

 private:
  std::map<int, Thumbnail> pictures_;
  std::set<int> lasting_;  // the rest give way to later pages
  int pages_given_ = 0;
  bool of_document_ = false;
};

}  // namespace huefax::analysis

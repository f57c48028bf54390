#pragma once

#include <map>
#include <set>
#include <string>

#include "terminal/page.hpp"

namespace huefax::cli {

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

  // Give the pages in order. One that cannot be drawn is left out, as no call should fail for its report.
  void add(int number, const terminal::Page& page);
  // For a PageStore, whose pages count from 1.
  void add_next(const terminal::Page& page) { add(last_number_ + 1, page); }

  const std::map<int, Thumbnail>& by_number() const { return pictures_; }

 private:
  std::map<int, Thumbnail> pictures_;
  std::set<int> lasting_;  // the rest give way to later pages
  int last_number_ = 0;
};

}  // namespace huefax::cli

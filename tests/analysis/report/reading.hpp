#pragma once

#include "tests/support/shell.hpp"

namespace huefax::test {

// What lies between the first `start` and the next `end`. Fails the test if either is missing.
inline std::string text_between(const std::string& text, const std::string& start, const std::string& end) {
  const std::size_t at = text.find(start);
  BOOST_REQUIRE_MESSAGE(at != std::string::npos, "there is no " << start);
  const std::size_t from = at + start.size();
  const std::size_t to = text.find(end, from);
  BOOST_REQUIRE_MESSAGE(to != std::string::npos, "there is no " << end << " after " << start);
  return text.substr(from, to - from);
}

inline int occurrences(const std::string& text, const std::string& words) {
  int count = 0;
  for (std::size_t at = text.find(words); at != std::string::npos; at = text.find(words, at + 1)) {
    ++count;
  }
  return count;
}

inline boost::test_tools::predicate_result says(const std::string& text, const std::string& words) {
  boost::test_tools::predicate_result found = text.find(words) != std::string::npos;
  found.message() << "\"" << words << "\" is not in " << text.substr(0, 3000);
  return found;
}

struct ReportShell : Shell {
  std::string section(const std::string& id, const std::string& name = "call.html") const {
    return text_between(text_of(folder / name), "<section id=\"" + id + "\">", "</section>");
  }
  std::string verdict(const std::string& name = "call.html") const {
    return text_between(text_of(folder / name), "<header", "</header>");
  }
};

}  // namespace huefax::test

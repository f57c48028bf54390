#pragma once

#include <boost/test/unit_test.hpp>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace huefax::test {

// A bad result ends the test case with its message.
inline void require(const Status& status) {
  BOOST_REQUIRE_MESSAGE(status.ok(), (status.ok() ? "" : status.error().message));
}

template <typename T>
T require(Result<T> result) {
  require(result.ok() ? Status() : Status(result.error()));
  return std::move(*result);
}

// For BOOST_TEST: whether a result is an error of this kind whose message holds these words.
template <typename T>
boost::test_tools::predicate_result fails_with(const Result<T>& result, ErrorKind kind,
                                               std::string_view words) {
  boost::test_tools::predicate_result verdict =
      !result.ok() && result.error().kind == kind && result.error().message.find(words) != std::string::npos;
  verdict.message() << (result.ok() ? "it succeeded" : "it said: " + result.error().message);
  return verdict;
}

}  // namespace huefax::test

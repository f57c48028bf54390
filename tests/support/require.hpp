#pragma once

#include <boost/test/unit_test.hpp>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace huefax::test {

// The value of a result that must be good. A bad one ends the test case with its message.
template <typename T>
T require(Result<T> result) {
  BOOST_REQUIRE_MESSAGE(result.ok(), (result.ok() ? "" : result.error().message));
  if constexpr (!std::is_void_v<T>) {
    return std::move(*result);
  }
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

// Every cause of failure is documented, has advice in the HTML report, and is produced by some test.
#include <map>
#include <set>
#include <sstream>

#include "base/cause.hpp"
#include "tests/cli/report_reading.hpp"

using namespace huefax;

BOOST_FIXTURE_TEST_SUITE(causes, test::Shell)

BOOST_AUTO_TEST_CASE(the_manual_lists_each_cause_and_whether_a_retry_can_help) {
  const std::string manual = test::text_of(test::source_path("docs/call-record.md"));
  std::istringstream table(test::text_between(manual, "\n## Causes\n", "\n## "));
  std::string documented;
  for (std::string row; std::getline(table, row);) {
    if (row.starts_with("| `")) {
      const std::size_t meaning = row.find(" | ", row.find(" | ") + 1);
      BOOST_TEST(row.size() - meaning > 10U, row << " has no meaning");
      documented += row.substr(0, meaning) + "\n";
    }
  }
  std::string expected;
  for (const CauseFacts& cause : all_causes) {
    BOOST_TEST(&facts(cause.cause) == &cause, cause.name << " is out of its place");
    expected += "| `" + std::string(cause.name) + "` | " + (cause.retryable ? "yes\n" : "no\n");
  }
  BOOST_TEST(documented == expected);
}

BOOST_AUTO_TEST_CASE(each_cause_has_its_own_verdict_and_advice_in_the_report) {
  succeeds("huefax loopback plain.pbm --via frames -o got.tif --report call.json");
  nlohmann::json call = record();
  for (const CauseFacts& cause : std::span(all_causes).subspan(1)) {
    call["cause"] = cause.name;
    write(std::string(cause.name) + ".record", call.dump());
  }
  succeeds("for record in *.record; do huefax inspect $record --report ${record%.*}.html || exit; done");
  std::set<std::string> sentences;
  std::string all_advice;
  for (const CauseFacts& cause : std::span(all_causes).subspan(1)) {
    BOOST_TEST_CONTEXT(cause.name) {
      const std::string page = test::text_of(folder / (std::string(cause.name) + ".html"));
      const std::string advice = test::text_between(page, R"(<li id="advice">)", "</li>");
      const std::string retry = test::text_between(page, R"(<li id="retry">)", "</li>");
      BOOST_TEST(advice.size() > 20U);
      BOOST_TEST(sentences.insert(advice).second);
      BOOST_TEST(sentences.insert(test::text_between(page, "<h1>", "</h1>")).second);
      BOOST_TEST((retry.find("may succeed") != std::string::npos) == cause.retryable);
      all_advice += advice;
    }
  }
  // Each flag that the advice names is one that the command has.
  write("advice", all_advice);
  succeeds(
      "{ huefax send --help; huefax receive --help; } >help; for flag in $(grep -o -- '--[a-z0-9-]*' "
      "advice); "
      "do grep -qw -- $flag help || { echo no $flag; exit 1; }; done");
}

BOOST_AUTO_TEST_SUITE_END()

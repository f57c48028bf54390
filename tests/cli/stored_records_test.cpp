#include "analysis/report/record_text.hpp"
#include "base/text.hpp"
#include "server/journal.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

BOOST_AUTO_TEST_SUITE(stored_records)

using namespace huefax;

// On one line, with this text for the value of the first field of this name.
std::string record_with(const std::string& key, const std::string& value) {
  std::string record = to_json(
      {.outcome = {Cause::line_lost, "lost"}, .pages = {{.number = 1, .confirmed = true}}, .next_page = 2});
  std::erase(record, '\n');
  const std::size_t start = record.find(':', record.find('"' + key + '"')) + 1;
  return record.replace(start, record.find_first_of(",}", start) - start, value);
}

Result<server::JournalContent> journal_of(const std::string& size, const std::string& record) {
  const test::ScratchFolder folder;
  const std::string line = R"({"file":"a.pdf","size":)" + size + R"(,"record":)" + record + "}\n";
  test::write_file(folder / "journal", as_octets(line));
  return server::read_journal(folder / "journal");
}

BOOST_AUTO_TEST_CASE(a_record_s_absurd_numbers_are_clamped) {
  for (const char* key : {"number", "width", "bytes", "bad_rows", "bit_rate", "next_page"}) {
    const analysis::RecordText words = test::require(analysis::explain_record(record_with(key, "8e84")));
    BOOST_TEST((words.pages.at(0) + words.verdict).find(" 1000000000000") != std::string::npos, key);
  }
}

BOOST_AUTO_TEST_CASE(a_journal_s_absurd_numbers_are_refused) {
  const std::string sound = record_with("number", "1");
  BOOST_TEST(test::require(journal_of("9", sound)).last_file_size == 9U);
  for (const char* value : {"8e84", "-1"}) {
    BOOST_TEST(test::fails_with(journal_of(value, sound), ErrorKind::corrupt, "whole number"));
    BOOST_TEST(
        test::fails_with(journal_of("9", record_with("number", value)), ErrorKind::corrupt, "whole number"));
  }
}

BOOST_AUTO_TEST_CASE(a_deeply_nested_field_does_not_overflow_the_stack) {
  const std::string nested = std::string(200'000, '[') + std::string(200'000, ']');
  const std::string record = record_with("number", "1");
  const std::string with_ticket = record.substr(0, record.rfind('}')) + R"(,"resume":)" + nested + "}";
  test::require(analysis::explain_record(with_ticket));
  BOOST_TEST(test::fails_with(analysis::resume_ticket_in(with_ticket), ErrorKind::invalid_argument,
                              "not the report"));
  BOOST_TEST(test::require(journal_of("9", record_with("width", nested))).pages == 1);
}

BOOST_AUTO_TEST_SUITE_END()

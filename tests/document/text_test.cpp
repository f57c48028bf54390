#include "document/typeset.hpp"
#include "tests/document/fixtures.hpp"
#include "tests/support/process.hpp"

namespace huefax::document {
namespace {

Result<std::unique_ptr<Reader>> open_text(std::string_view text, const ReadOptions& options = {}) {
  return open_reader(Octets(text.begin(), text.end()), "note.TXT", options);
}

std::string refusal_of_text(std::string_view text, const ReadOptions& options = {}) {
  const auto reader = open_text(text, options);
  return reader ? "" : reader.error().message;
}

Raster first_page_of_text(std::string_view text) {
  return test::require(test::require(open_text(text))->read(0)).pixels();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(text_files)

BOOST_AUTO_TEST_CASE(each_character_is_set_as_it_was_typed) {
  const std::vector<std::string> lines{"<b>5 &lt; 6</b> %s \\n", "Привет, κόσμε", "请查收传真",
                                       std::string(80, 'x')};
  std::string text;
  for (const std::string& line : lines) {
    text += line + "\n";
  }
  const test::ScratchFolder folder;
  test::write_file(folder / "set.pdf", test::require(typeset_text(text)));
  BOOST_TEST(test::run_process({"pdftotext", "-raw", folder / "set.pdf", "-"}).output == text + "\f");
}

BOOST_AUTO_TEST_CASE(the_way_that_it_was_saved_does_not_show) {
  const Raster plain = first_page_of_text("BMW\n\nparts");
  BOOST_TEST(!first_page_of_text("BMW\nparts").same_pixels(plain));
  for (const std::string_view saved : {"\uFEFFBMW\r\n\r\nparts\r\n", "BMW\r\rparts\r\f\x1A"}) {
    BOOST_TEST(first_page_of_text(saved).same_pixels(plain));
  }
}

BOOST_AUTO_TEST_CASE(long_text_runs_on_to_further_pages_up_to_the_limit) {
  const std::string text = "one\ftwo " + std::string(8000, 'x');
  BOOST_TEST(test::require(open_text(text))->page_count() == 3);
  BOOST_TEST(refusal_of_text(text, {.limits = {.max_pages = 2}}).find("limit of 2") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(text_that_would_come_out_wrong_is_refused) {
  using namespace std::string_view_literals;
  for (const std::string_view text : {"caf\xE9"sv, "\xFF\xFEh\0i\0"sv}) {
    BOOST_TEST(refusal_of_text(text) == "note.TXT: the text is not UTF-8: save it as that");
  }
  BOOST_TEST(refusal_of_text("a\U0010FFFD") == "note.TXT: no installed font has U+10FFFD");
  BOOST_TEST(refusal_of_text(" \r\n") == "note.TXT: the text is empty");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::document

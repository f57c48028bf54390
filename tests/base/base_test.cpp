#include <boost/test/unit_test.hpp>
#include <fstream>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "base/text.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using test::fails_with;
using test::require;

BOOST_AUTO_TEST_SUITE(basics)

BOOST_AUTO_TEST_CASE(hex_is_read_in_any_case_and_spacing) {
  BOOST_TEST(to_hex(require(from_hex(" FF a8\t0c01\r\n"))) == "ffa80c01");
  BOOST_TEST(fails_with(from_hex("ff a"), ErrorKind::corrupt, "\"a\""));
  BOOST_TEST(fails_with(from_hex("0xff"), ErrorKind::corrupt, "\"0x\""));
}

BOOST_AUTO_TEST_CASE(octets_are_reversed_as_t43_prints_them) {
  BOOST_TEST(reverse_bits(0x69) == 0b10010110);
  BOOST_TEST(reverse_bits(0x89) == 0b10010001);
  BOOST_TEST(reverse_bits(0xEA) == 0b01010111);
}

BOOST_AUTO_TEST_CASE(default_limits_admit_the_largest_real_pages_and_no_absurd_one) {
  const Limits limits;
  BOOST_TEST(limits.admit(14592, 19843, 1).ok());
  BOOST_TEST(limits.admit(4864, 6614, 48).ok());
  BOOST_TEST(fails_with(limits.admit(1728, 0xFFFFFFFF, 1), ErrorKind::over_limit, "4294967295"));
  BOOST_TEST(fails_with(limits.admit(30000, 30000, 24), ErrorKind::over_limit, "24 bits"));
  BOOST_TEST(fails_with(limits.admit(0, 10, 1), ErrorKind::corrupt, "empty"));
}

BOOST_AUTO_TEST_CASE(new_rows_are_white_in_every_format) {
  BOOST_TEST(to_hex(require(Raster::create(PixelFormat::bilevel, 9, 1)).row(0)) == "0000");
  BOOST_TEST(to_hex(require(Raster::create(PixelFormat::rgb8, 1, 1)).row(0)) == "ffffff");

  Raster lab = require(Raster::create(PixelFormat::lab16, 1, 1));
  lab.row16(0)[0] = 0;
  require(lab.set_height(2));
  BOOST_TEST(to_hex(lab.octets()) == "000080808080ffff80808080");
}

BOOST_AUTO_TEST_CASE(text_is_made_printable_in_each_way) {
  const std::string text = "Zo\xC3\xAB\x1B\xE2\x80\xAE\xFF";
  BOOST_TEST(printable(text, Escaping::question_mark) == "Zo???????");
  BOOST_TEST(printable(text, Escaping::hex) == R"(Zo\xc3\xab\x1b\xe2\x80\xae\xff)");
  BOOST_TEST(printable(text, Escaping::code_point) == "Zo\xC3\xAB[U+001B][U+202E]\\xff");
  BOOST_TEST(printable(text, Escaping::code_point, 3) == "Zo\xC3\xAB...");
}

BOOST_AUTO_TEST_CASE(the_corpus_is_the_one_that_its_manifest_names, *test::needs_corpus()) {
  std::ifstream manifest(test::source_path("tests/corpus.tsv"));
  std::string line;
  std::getline(manifest, line);
  int files = 0;
  for (; std::getline(manifest, line); ++files) {
    const std::string hash =
        test::sha256(test::read_file(test::corpus_path(line.substr(0, line.find('\t')))));
    BOOST_TEST(hash.starts_with(line.substr(line.rfind('\t') + 1)), line);
  }
  BOOST_TEST(files > 200);
}

BOOST_AUTO_TEST_SUITE_END()

// Pages that are read or written as runs must be those that their pixels would give.
#include "document/picture/pnm.hpp"
#include "document/writer.hpp"
#include "tests/t4/pages.hpp"

using namespace huefax;
using namespace huefax::test;

BOOST_AUTO_TEST_SUITE(run_pages)

BOOST_AUTO_TEST_CASE(most_corpus_pages_are_read_undrawn_and_draw_as_published, *needs_corpus()) {
  int as_runs = 0;
  int only_as_pixels = 0;
  for (const ExpectedPage& expected : bilevel_corpus_pages()) {
    BOOST_TEST_INFO_SCOPE(expected.file);
    const auto reader = require(document::open_reader(expected.file));
    const page::Page page = require(reader->read(expected.page - 1));
    ++(page.is_drawn() ? only_as_pixels : as_runs);
    BOOST_TEST(sha256(document::encode_pnm(page.pixels())) == expected.sha256);
    BOOST_TEST((page.density() == page.pixels().density()));
  }
  BOOST_TEST((as_runs >= 20 && only_as_pixels >= 5));
}

BOOST_AUTO_TEST_CASE(files_are_written_alike_both_ways) {
  Random random(4);
  page::Page page{random_page(random, 1728, 30)};
  page.edit_pixels().set_density({204, 98});
  const Octets coded = require(t4::encode_runs(page.pixels(), {}));
  const t4::RunPage::Strip strip{coded, {}};
  const t4::RunPage runs = t4::RunPage::read({&strip, 1}, page.density()).value();
  const std::vector<std::pair<std::string, document::WriteOptions>> outputs{
      {".tif", {}},
      {".tif", {.tiff_coding = t4::Coding::mh}},
      {".tif", {.tiff_coding = t4::Coding::mr}},
      {".tif", {.tiff_coding = t4::Coding::t85}},
      {".tif", {.square_pixels = true}},
      {".pdf", {}},
      {".pbm", {}}};
  for (const auto& [extension, options] : outputs) {
    const ScratchFolder folder;
    const auto by_pixels = require(document::open_writer(folder / ("pixels" + extension), options));
    const auto by_runs = require(document::open_writer(folder / ("runs" + extension), options));
    for (int count = 0; count < 2; ++count) {
      require(by_pixels->add(page));
      require(by_runs->add(runs));
    }
    BOOST_TEST(
        (read_file(require(by_runs->finish()).at(0)) == read_file(require(by_pixels->finish()).at(0))));
  }
}

BOOST_AUTO_TEST_SUITE_END()

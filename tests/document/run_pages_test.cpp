// Pages that are read or written as runs must be those that their pixels would give.
#include "document/writer.hpp"
#include "tests/t4/pages.hpp"

using namespace huefax;
using namespace huefax::test;

BOOST_AUTO_TEST_SUITE(run_pages)

BOOST_AUTO_TEST_CASE(corpus_pages_read_alike_both_ways, *needs_corpus()) {
  int as_runs = 0;
  int only_as_pixels = 0;
  for (const ExpectedPage& expected : bilevel_corpus_pages()) {
    BOOST_TEST_INFO_SCOPE(expected.file);
    const auto reader = require(document::open_reader(expected.file));
    const std::optional<t4::RunPage> runs = reader->read_runs(expected.page - 1);
    ++(runs ? as_runs : only_as_pixels);
    if (runs) {
      const Raster raster = require(reader->read(expected.page - 1)).raster;
      BOOST_TEST(require(runs->paint()).same_pixels(raster));
      BOOST_TEST((runs->density() == raster.density()));
      BOOST_TEST(reader->take_notes().empty());
    }
  }
  BOOST_TEST((as_runs >= 20 && only_as_pixels >= 5));
}

BOOST_AUTO_TEST_CASE(files_are_written_alike_both_ways) {
  Random random(4);
  page::Page page{random_page(random, 1728, 30)};
  page.raster.set_density({204, 98});
  const Octets coded = require(t4::encode_runs(page.raster, {}));
  const t4::RunPage::Strip strip{coded, {}};
  const t4::RunPage runs = t4::RunPage::read({&strip, 1}, page.raster.density()).value();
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
      require(by_runs->add_runs(runs));
    }
    BOOST_TEST(
        (read_file(require(by_runs->finish()).at(0)) == read_file(require(by_pixels->finish()).at(0))));
  }
}

BOOST_AUTO_TEST_SUITE_END()

#include "tests/net/serial/live.hpp"

#include <algorithm>

#include "document/reader.hpp"
#include "sim/script/frame_call.hpp"
#include "tests/modem/class1/bench.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

// efax divides by the whole seconds that a page took, so one must outlast a second.
constexpr std::uint32_t test_page_rows = 100;

void write_pnm(const std::string& path, const Raster& raster) {
  const bool colour = raster.format() == PixelFormat::rgb8;
  Octets file = octets_of((colour ? "P6 " : "P4 ") + std::to_string(raster.width()) + " " +
                          std::to_string(raster.height()) + (colour ? " 255\n" : "\n"));
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    append(file, raster.row(y));
  }
  write_file(path, file);
}

}  // namespace

Office::Office() {
  write_pnm(path("colour.ppm"), colour_strip().pixels());
  write_pnm(path("1.pbm"), sim::test_page(1, test_page_rows).pixels());
  write_pnm(path("2.pbm"), sim::test_page(2, test_page_rows).pixels());
  const ProcessResult made = run_process(
      {"sh", "-c",
       R"(cd "$0" && for n in 1 2; do ppm2tiff -c g4 -R 196 $n.pbm $n.tif && tiffset -s 282 204 $n.tif; done &&
          tiffcp -r 9999 1.tif 2.tif pages.tif)",
       folder.path()});
  BOOST_REQUIRE_MESSAGE(made.exit_status == 0, made.errors);
}

std::vector<page::Page> Office::pages(const std::string& name) const {
  const std::unique_ptr<document::Reader> reader = require(document::open_reader(folder / name));
  std::vector<page::Page> read;
  read.reserve(reader->page_count());
  for (int index = 0; index < reader->page_count(); ++index) {
    read.push_back(require(reader->read(index)));
  }
  return read;
}

void Office::expect_test_pages(const std::vector<page::Page>& received, std::uint32_t header_rows) const {
  const std::vector<page::Page> sent = pages("pages.tif");
  BOOST_TEST_REQUIRE(received.size() == sent.size());
  for (std::size_t index = 0; index < sent.size(); ++index) {
    const Raster& got = received[index].pixels();
    BOOST_TEST_REQUIRE(got.height() == header_rows + test_page_rows);
    for (std::uint32_t y = 0; y < test_page_rows; ++y) {
      BOOST_TEST_REQUIRE(std::ranges::equal(got.row(header_rows + y), sent[index].pixels().row(y)),
                         "page " << index << ", row " << y);
    }
  }
}

nlohmann::json Office::finish(Background& huefax, int status) const {
  const ProcessResult result = huefax.finish();
  BOOST_TEST_REQUIRE(result.exit_status == status, result.errors);
  return nlohmann::json::parse(text_in(read_file(folder / "call.json")));
}

}  // namespace huefax::test

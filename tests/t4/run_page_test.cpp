#include "t4/run_page.hpp"

#include <numeric>

#include "tests/t4/pages.hpp"

using namespace huefax;
using namespace huefax::t4;
using namespace huefax::test;

namespace {

RunEncoding any_run_encoding(Random& random) {
  return {.coding = static_cast<Coding>(between(random, 0, 2)),
          .order = static_cast<BitOrder>(between(random, 0, 1)),
          .aligned_eols = between(random, 0, 1) == 1,
          .end_marker = between(random, 0, 3) > 0,
          .k = static_cast<int>(between(random, 1, 4))};
}

std::optional<RunPage> run_page_of(OctetView octets, const RunDecoding& decoding, const Limits& limits = {}) {
  const RunPage::Strip strip{octets, decoding};
  return RunPage::read({&strip, 1}, {204, 196}, limits);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(run_page)

BOOST_AUTO_TEST_CASE(recoding_gives_the_octets_that_coding_the_pixels_does) {
  Random random(1);
  for (int round = 0; round < 200; ++round) {
    const Raster raster = random_page(random, between(random, 1, 300), between(random, 1, 30));
    const RunEncoding from = any_run_encoding(random);
    const std::optional<RunPage> page = run_page_of(
        require(encode_runs(raster, from)), {from.coding, from.order, raster.width(), raster.height()});
    BOOST_REQUIRE(page);
    BOOST_TEST(require(page->paint()).same_pixels(raster));
    BOOST_TEST(
        page->black_pixels() ==
        std::accumulate(raster.octets().begin(), raster.octets().end(), std::uint64_t{0},
                        [](std::uint64_t sum, std::uint8_t octet) { return sum + std::popcount(octet); }));
    const RunEncoding wanted = any_run_encoding(random);
    BOOST_TEST((page->encode(wanted) == require(encode_runs(raster, wanted))));
    const int k = mr_k(between(random, 100, 200));
    BOOST_TEST(page->line_octets(wanted.coding, k) ==
               require(encode_runs(raster, {.coding = wanted.coding, .k = k})).size());
  }
}

BOOST_AUTO_TEST_CASE(only_what_the_decoder_finds_flawless_is_taken) {
  Random random(2);
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    const RunEncoding encoding{.coding = static_cast<Coding>(round % 3)};
    const Octets octets = damaged(random, require(encode_runs(random_page(random, 200, 20), encoding)));
    const RunDecoding decoding{.coding = encoding.coding, .width = 200};
    const Result<DecodedRuns> decoded = decode_runs(octets, decoding);
    const std::optional<RunPage> page = run_page_of(octets, decoding);
    BOOST_TEST(page.has_value() == (decoded && decoded->report.bad_rows == 0 && decoded->report.end_marker));
    BOOST_TEST((!page || require(page->paint()).same_pixels(decoded->raster)));
    refused += page ? 0 : 1;
  }
  BOOST_TEST((refused > 100 && refused < 300));
}

BOOST_AUTO_TEST_CASE(a_page_over_the_limits_is_not_taken) {
  Random random(3);
  const Octets octets = require(encode_runs(random_page(random, 80, 20), {}));
  Limits limits;
  limits.max_page_memory = 200;
  BOOST_TEST(run_page_of(octets, {.width = 80}, limits).has_value());
  limits.max_page_memory = 199;
  BOOST_TEST(!run_page_of(octets, {.width = 80}, limits));
}

BOOST_AUTO_TEST_SUITE_END()

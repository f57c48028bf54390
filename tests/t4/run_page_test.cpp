#include "t4/run_page.hpp"

#include <numeric>

#include "t4/run_codes.hpp"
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

Octets spelt(const std::vector<CodeWord>& words) {
  BitSink sink;
  BitWriter out = sink.open(16 * words.size());
  for (const CodeWord word : words) {
    out.put(word.bits, word.length);
  }
  out.finish_octet();
  sink.close(out);
  return sink.take();
}

Octets any_modes(Random& random) {
  std::vector<CodeWord> words;
  while (words.size() < 20) {
    const std::uint32_t mode = between(random, 0, 13);
    if (mode < 3) {
      const std::size_t colour = mode / 2;
      words.insert(words.end(), {horizontal_code, terminating_codes[colour][between(random, 0, 5)],
                                 terminating_codes[colour ^ 1][between(random, 0, 5)]});
    } else {
      words.push_back(mode == 3 ? pass_code : vertical_codes[mode < 11 ? mode - 4 : max_vertical]);
    }
  }
  return spelt(words);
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
    BOOST_TEST(page->paint().same_pixels(raster));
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
    BOOST_TEST(page.has_value() == (decoded && decoded->report.bad_rows == 0 &&
                                    decoded->report.bad_spans.empty() && decoded->report.end_marker));
    BOOST_TEST((!page || page->paint().same_pixels(decoded->raster)));
    refused += page ? 0 : 1;
  }
  BOOST_TEST((refused > 100 && refused < 300));
}

BOOST_AUTO_TEST_CASE(mmr_in_other_words_than_ours_is_coded_again) {
  Random random(4);
  int kept = 0;
  int recoded = 0;
  for (int round = 0; round < 30000; ++round) {
    const Octets octets = any_modes(random);
    const RunDecoding decoding{
        .coding = Coding::mmr, .width = between(random, 1, 12), .height = between(random, 1, 3)};
    const Result<DecodedRuns> decoded = decode_runs(octets, decoding);
    const std::optional<RunPage> page = run_page_of(octets, decoding);
    BOOST_REQUIRE(page.has_value() == (decoded && decoded->report.bad_rows == 0));
    if (page) {
      BOOST_REQUIRE(page->encode({Coding::mmr}) == require(encode_runs(decoded->raster, {Coding::mmr})));
      const Octets bare = page->encode({.coding = Coding::mmr, .end_marker = false});
      ++(std::equal(bare.begin(), bare.end() - 1, octets.begin()) ? kept : recoded);
    }
  }
  BOOST_TEST((kept > 500 && recoded > 500));
}

BOOST_AUTO_TEST_CASE(a_long_run_in_needless_make_up_words_is_coded_again) {
  for (const auto& [first, second] :
       {std::pair(1, 1), std::pair(1, 40), std::pair(40, 1), std::pair(40, 40)}) {
    const std::uint32_t width = (first + second) * make_up_step + 9;
    const Octets octets = spelt({horizontal_code, make_up_code(0, first), make_up_code(0, second),
                                 terminating_codes[0][0], terminating_codes[1][9]});
    const RunDecoding decoding{.coding = Coding::mmr, .width = width, .height = 1};
    const std::optional<RunPage> page = run_page_of(octets, decoding);
    BOOST_REQUIRE(page);
    const Raster raster = require(decode_runs(octets, decoding)).raster;
    BOOST_TEST((page->encode({Coding::mmr}) == require(encode_runs(raster, {Coding::mmr}))));
    BOOST_TEST(page->line_octets(Coding::mh, 1) == require(encode_runs(raster, {})).size());
  }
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

#include "t4/t85.hpp"

#include "t82/codec.hpp"
#include "tests/support/files.hpp"
#include "tests/t4/pages.hpp"
#include "tests/t4/peer/libtiff_peer.hpp"

extern "C" {
#include <jbig85.h>
}

using namespace huefax;
using namespace huefax::t4;
using namespace huefax::test;

namespace {

// By jbigkit's T.85 decoder, which refuses what the profile forbids.
Octets jbigkit_decode(Octets data, std::uint32_t width) {
  Octets pels;
  Octets rows(3 * ((std::size_t{width} + 7) / 8));
  jbg85_dec_state state{};
  const auto keep_row = [](const jbg85_dec_state*, unsigned char* row, std::size_t size, unsigned long,
                           void* to) {
    append(*static_cast<Octets*>(to), {row, size});
    return 0;
  };
  jbg85_dec_init(&state, rows.data(), rows.size(), keep_row, &pels);
  std::size_t used = 0;
  int result = jbg85_dec_in(&state, data.data(), data.size(), &used);
  result = result == JBG_EAGAIN ? jbg85_dec_end(&state) : result;
  BOOST_TEST(result == JBG_EOK);
  return pels;
}

// With jbigkit's defaults. A greater height is corrected by NEWLEN after the last row.
Octets jbigkit_encode(Raster page, std::uint32_t stated_height) {
  Octets data;
  jbg85_enc_state state{};
  const auto keep = [](unsigned char* start, std::size_t size, void* to) {
    append(*static_cast<Octets*>(to), {start, size});
  };
  jbg85_enc_init(&state, page.width(), stated_height, keep, &data);
  jbg85_enc_options(&state, JBG_TPBON | (stated_height > page.height() ? JBG_VLENGTH : 0), 128, -1);
  const auto row = [&](std::uint32_t y) { return y < page.height() ? page.row(y).data() : nullptr; };
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    jbg85_enc_lineout(&state, row(y), row(y - 1), row(y - 2));
  }
  if (stated_height > page.height()) {
    jbg85_enc_newlen(&state, page.height());
  }
  return data;
}

// Returns our octets, and jbigkit's.
std::pair<std::size_t, std::size_t> check_against_jbigkit(const Raster& page) {
  const Octets ours = require(encode_t85(page));
  const Octets theirs = jbigkit_encode(page, page.height());
  BOOST_TEST(std::ranges::equal(jbigkit_decode(ours, page.width()), page.octets()));
  BOOST_TEST(require(decode_t85(theirs)).raster.same_pixels(page));
  return {ours.size(), theirs.size()};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(t85)

BOOST_AUTO_TEST_CASE(random_pages_agree_with_jbigkit_both_ways) {
  Random random(1);
  for (int round = 0; round < 60; ++round) {
    check_against_jbigkit(random_page(random, between(random, 1, 400), between(random, 1, 300)));
  }
}

BOOST_AUTO_TEST_CASE(every_bilevel_corpus_page_agrees_with_jbigkit_both_ways, *needs_corpus()) {
  const std::vector<ExpectedPage> pages = bilevel_corpus_pages();
  std::size_t our_total = 0;
  std::size_t their_total = 0;
  for (const ExpectedPage& expected : pages) {
    BOOST_TEST_INFO_SCOPE(expected.file);
    const auto [ours, theirs] = check_against_jbigkit(libtiff_read(expected.file, expected.page).raster);
    our_total += ours;
    their_total += theirs;
  }
  BOOST_TEST(our_total < their_total);
}

BOOST_AUTO_TEST_CASE(the_at_pixel_moves_to_the_period_of_a_pattern) {
  Random random(2);
  Raster page = require(Raster::create(PixelFormat::bilevel, 1728, 100));
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    const Octets motif = random_octets(random, 3);
    for (std::size_t at = 0; at < page.row_octets(); ++at) {
      page.row(y)[at] = motif[at % 3];
    }
  }
  BOOST_TEST(check_against_jbigkit(page).first * 3 < require(t82::encode(page)).size());
}

BOOST_AUTO_TEST_CASE(a_huge_height_is_trimmed_by_newlen_after_the_last_stripe) {
  Random random(3);
  for (const std::uint32_t height : {1, 127, 128, 129, 256, 300}) {
    const Raster page = random_page(random, 200, height);
    Octets data = jbigkit_encode(page, 0xFFFFFFFF);
    BOOST_TEST(to_hex(OctetView(data).subspan(8, 4)) == "ffffffff");
    for (const std::size_t padding : {0, 1, 200}) {
      data.resize(data.size() + padding);
      const DecodedT85 decoded = require(decode_t85(data, {.max_height = 400}));
      BOOST_TEST(decoded.raster.same_pixels(page));
      BOOST_TEST(decoded.missing_rows == 0U);
    }
  }
}

BOOST_AUTO_TEST_CASE(data_that_breaks_off_keeps_its_whole_stripes) {
  Random random(4);
  Raster page = random_page(random, 200, 300);
  Octets data = require(encode_t85(page));
  data.resize(data.size() - 10);
  const DecodedT85 decoded = require(decode_t85(data));
  require(page.set_height(256));
  BOOST_TEST(decoded.raster.same_pixels(page));
  BOOST_TEST(decoded.missing_rows == 44U);
  data.resize(30);
  BOOST_TEST((decode_t85(data).error().kind == ErrorKind::truncated));
}

BOOST_AUTO_TEST_CASE(damaged_data_gives_an_error_or_a_page_within_the_limits) {
  Random random(5);
  const Limits limits{.max_width = 2000, .max_height = 1000};
  const Octets data = jbigkit_encode(random_page(random, 40, 140), 0xFFFFFFFF);
  int pages = 0;
  for (int round = 0; round < 1000; ++round) {
    const auto decoded = decode_t85(damaged(random, data), limits);
    BOOST_TEST((decoded ? limits.admit(decoded->raster.width(), decoded->raster.height(), 1).ok()
                        : !decoded.error().message.empty()));
    pages += decoded ? 1 : 0;
  }
  BOOST_TEST((pages > 50 && pages < 950));
}

BOOST_AUTO_TEST_SUITE_END()

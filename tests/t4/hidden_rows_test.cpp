#include "t4/hidden_rows.hpp"

#include "t4/row_fill.hpp"
#include "t4/run_encoder.hpp"
#include "tests/t4/pages.hpp"

BOOST_AUTO_TEST_SUITE(rows_that_leave_no_trace)

using namespace huefax;
using namespace huefax::t4;
using namespace huefax::test;

BOOST_AUTO_TEST_CASE(the_count_covers_every_row_that_an_erasure_took) {
  Random random(13);
  constexpr std::uint32_t height = 200;
  for (int trial = 0; trial < 300; ++trial) {
    const RunDecoding decoding{.coding = trial % 2 == 0 ? Coding::mh : Coding::mr};
    Raster page = random_page(random, decoding.width, height);
    const std::uint32_t blank_from = between(random, 0, height - 60);
    std::ranges::fill(page.octets().subspan(blank_from * page.row_octets(), 60 * page.row_octets()), 0);
    Octets data = fill_rows(require(encode_runs(page, {.coding = decoding.coding})),
                            decoding.coding == Coding::mr, 72 * between(random, 0, 2));
    BOOST_TEST(hidden_rows(data, decoding, {}).count == 0U);

    const std::size_t length = between(random, 1, data.size() / 4);
    const Erasure erasure{between(random, data.size() / 8, data.size() / 2), 8 * length};
    const auto from = data.begin() + static_cast<std::ptrdiff_t>(erasure.offset);
    data.erase(from, from + static_cast<std::ptrdiff_t>(length));
    const HiddenRows hidden = hidden_rows(data, decoding, {&erasure, 1});
    BOOST_TEST(hidden.erased);
    BOOST_TEST(require(decode_runs(data, decoding)).report.rows + hidden.count >= height, "trial " << trial);
  }
}

BOOST_AUTO_TEST_CASE(any_data_and_erasures_give_a_bounded_count) {
  Random random(14);
  for (int trial = 0; trial < 300; ++trial) {
    const RunDecoding decoding{.coding = Coding::mr};
    const Octets data =
        damaged(random, require(encode_runs(random_page(random, 1728, 30), {.coding = Coding::mr})));
    std::vector<Erasure> erasures;
    for (std::size_t offset = 0; offset <= data.size(); offset += between(random, 1, 300)) {
      add_erasure(erasures, {offset, between(random, 0, 1'000'000)});
    }
    BOOST_TEST(erasures.size() <= data.size() / 32 + 1);
    BOOST_TEST(hidden_rows(data, decoding, erasures).count <= Limits().max_height + 2);
  }
}

BOOST_AUTO_TEST_SUITE_END()

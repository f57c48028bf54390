#include <algorithm>
#include <boost/test/unit_test.hpp>

#include "t30/rate_control.hpp"

namespace huefax::t30 {
namespace {

using namespace std::chrono_literals;

// 1.4 s of zeros between ones and noise, with evenly spaced hits of this length.
bool passes(Rate rate, bool ecm, std::size_t hits, Duration hit_length, std::optional<float> mer_db = {}) {
  const std::size_t zeros = octets_in(1400ms, rate);
  Octets tcf(zeros);
  for (std::size_t hit = 1; hit <= hits; ++hit) {
    std::fill_n(&tcf[hit * zeros / (hits + 1)], octets_in(hit_length, rate), 0x5A);
  }
  tcf.insert(tcf.begin(), 100, 0xFF);
  append(tcf, Octets{0xFF, 0xFF, 0, 0, 0x13, 0, 0x77});
  return training_passes(tcf, rate, ecm, mer_db);
}

std::string rates_tried(const Modems& theirs) {
  RateControl rates;
  BOOST_TEST_REQUIRE(rates.agree({}, theirs));
  std::string tried = name(rates.rate());
  while (rates.training_failed()) {
    tried += ", " + name(rates.rate());
  }
  return tried;
}

// The rate after a CTC for each of these shares of lost frames.
int rate_after(const std::vector<std::size_t>& percents_lost) {
  RateControl rates;
  BOOST_TEST_REQUIRE(rates.agree({}, {}));
  for (const std::size_t lost : percents_lost) {
    rates.burst_answered(256, 100, lost);
    BOOST_TEST(rates.continue_to_correct(true));
  }
  return rates.rate().bits_per_second;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(rate_policy)

BOOST_AUTO_TEST_CASE(tcf_passes_with_as_much_noise_as_ecm_repairs_cheaply) {
  const Rate fast = rate_ladder.front();
  const Rate slow{Modulation::v27ter, 4800};
  BOOST_TEST(passes(fast, true, 2, 4ms));
  BOOST_TEST(!passes(fast, true, 3, 4ms));
  BOOST_TEST(!passes(fast, false, 1, 4ms));
  BOOST_TEST(passes(slow, true, 0, 4ms));
  BOOST_TEST(!passes(slow, true, 1, 4ms));
}

BOOST_AUTO_TEST_CASE(a_measured_error_ratio_outweighs_the_luck_of_one_tcf) {
  const Rate fast = rate_ladder.front();
  BOOST_TEST(!passes(fast, true, 0, 4ms, 22));
  BOOST_TEST(passes(fast, true, 0, 4ms, 23));
  BOOST_TEST(!passes(fast, false, 0, 4ms, 23));
  BOOST_TEST(passes(fast, false, 0, 4ms, 24));
  // Concealed packets, or clicks, on a quiet line.
  BOOST_TEST(passes(fast, true, 6, 4ms, 35));
  BOOST_TEST(!passes(fast, false, 6, 4ms, 35));
  BOOST_TEST(!passes(fast, true, 6, 4ms, 25));
  BOOST_TEST(!passes(fast, true, 10, 100ms, 35));
  // There is nothing lower to try.
  BOOST_TEST(passes(rate_ladder.back(), false, 0, 4ms, 9));
}

BOOST_AUTO_TEST_CASE(tcf_passes_with_lost_packets_since_a_lower_rate_would_lose_more) {
  for (const Rate rate : rate_ladder) {
    BOOST_TEST(passes(rate, true, 5, 23ms));
    BOOST_TEST(!passes(rate, true, 12, 23ms));
    BOOST_TEST(!passes(rate, true, 1, 450ms));
    BOOST_TEST(passes(rate, false, 1, 23ms));
    BOOST_TEST(!passes(rate, false, 2, 23ms));
  }
}

BOOST_AUTO_TEST_CASE(v17_is_taken_up_again_once_v29_has_failed_too) {
  const std::string v27ter = "V.27ter 4800, V.27ter 2400, V.27ter 2400";
  BOOST_TEST(rates_tried({}) == "V.17 14400, V.17 12000, V.29 9600, V.17 9600, V.17 7200, " + v27ter);
  BOOST_TEST(rates_tried({.max_bits_per_second = 9600}) == "V.17 9600, V.17 7200, V.29 7200, " + v27ter);
  BOOST_TEST(rates_tried({.modulations = {Modulation::v27ter, Modulation::v29}}) ==
             "V.29 9600, V.29 7200, " + v27ter);
}

BOOST_AUTO_TEST_CASE(ctc_lowers_the_rate_only_while_that_spares_frames) {
  BOOST_TEST(rate_after({25}) == 14400);
  BOOST_TEST(rate_after({40}) == 12000);
  BOOST_TEST(rate_after({40, 45}) == 12000);
  BOOST_TEST(rate_after({90, 40}) == 9600);
  BOOST_TEST(rate_after({90, 90}) == 9600);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t30

#include "t30/line_meter.hpp"

#include <boost/test/unit_test.hpp>

using namespace huefax;
using namespace std::chrono_literals;

BOOST_AUTO_TEST_SUITE(line_meter)

BOOST_AUTO_TEST_CASE(the_digital_milliwatt_reads_zero_in_blocks_of_any_size) {
  // G.711 Table 6, decoded.
  constexpr std::array<std::int16_t, 8> period{-8828, -20860, -20860, -8828, 8828, 20860, 20860, 8828};
  std::vector<std::int16_t> second(samples_per_second);
  for (std::size_t at = 0; at < second.size(); ++at) {
    second[at] = period.at(at % period.size());
  }
  for (const std::size_t block : {1, 160, 1000, 8000}) {
    t30::LineMeter meter;
    for (std::size_t at = 0; at < second.size(); at += block) {
      meter.hear(Instant(SampleCount(at)), std::span(second).subspan(at, block));
    }
    BOOST_TEST(meter.measures().stretches.size() == 10U);
    for (const LineStretch& stretch : meter.measures().stretches) {
      BOOST_TEST(std::abs(to_dbm0(stretch.loudest)) < 0.1);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_day_long_call_keeps_its_extremes_and_losses_in_place_and_in_bounded_memory) {
  t30::LineMeter meter;
  for (int minute = 0; minute < 24 * 60; ++minute) {
    const int height = minute == 100 ? 1000 : minute == 101 ? 10 : 100;
    const std::vector<std::int16_t> block(800, static_cast<std::int16_t>(height));
    meter.hear(Instant(minute * 1min), block);
    meter.add_loss(minute == 100 ? 160 : 0);
  }
  const LineMeasures& measures = meter.measures();
  BOOST_TEST(measures.stretches.size() <= t30::LineMeter::most_stretches);
  BOOST_TEST(measures.stretches.size() > t30::LineMeter::most_stretches / 2);
  const LineStretch& marked = measures.stretches.at(100min / measures.step);
  BOOST_TEST((marked.loudest == 1e6F && marked.quietest == 100 && marked.lost_samples == 160));
  BOOST_TEST((measures.stretches.back().loudest == 1e4F && measures.stretches.back().lost_samples == 0));
}

BOOST_AUTO_TEST_CASE(points_are_taken_evenly_from_all_the_symbols) {
  constexpr int count = 100'000;
  t30::LineMeter meter;
  for (int symbol = 0; symbol < count; ++symbol) {
    const float x = 5.0F * static_cast<float>(symbol) / count;
    meter.add_symbol({t30::Modulation::v29, 9600}, {x, 1}, {x, 1.5F});
  }
  meter.add_symbol({t30::Modulation::v29, 9600}, {NAN, 0}, {1, 1});
  const Constellation& constellation = meter.measures().constellations.at(0);
  BOOST_TEST(constellation.symbols == std::uint64_t{count});
  BOOST_TEST(constellation.error_energy == count * 10.0 * 10.0, boost::test_tools::tolerance(1e-6));
  const std::vector<std::int8_t>& points = constellation.points;
  BOOST_TEST(
      (points.size() > t30::LineMeter::most_points && points.size() <= 2 * t30::LineMeter::most_points));
  for (std::size_t at = 0; at < points.size(); at += 2) {
    BOOST_REQUIRE(std::abs(points[at] - static_cast<int>(100 * at / points.size())) <= 1);
    BOOST_REQUIRE(points[at + 1] == 20);
  }
}

BOOST_AUTO_TEST_SUITE_END()

#include <boost/test/unit_test.hpp>
#include <map>
#include <numbers>
#include <random>

#include "modem/dsp/slice.hpp"
#include "tests/support/instruction_sets.hpp"

namespace huefax::test {
namespace {

using modem::Probe;
using modem::Slice;

template <typename Sample>
Slice measured(Sample sample_at) {
  Slice slice;
  for (int n = 0; n < Slice::size; ++n) {
    slice.samples[n] = static_cast<std::int16_t>(sample_at(n));
  }
  slice.measure();
  return slice;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(spectrum_cases)

BOOST_AUTO_TEST_CASE(a_sine_has_all_its_power_at_its_probe_whatever_the_dc) {
  const std::map<Probe, double> whole_cycles = {
      {Probe::carrier_1800, 1800},    {Probe::v17_low, 600},           {Probe::v17_high, 3000},
      {Probe::v27ter_4800_low, 1000}, {Probe::v27ter_4800_high, 2600}, {Probe::v27ter_2400_low, 1200},
      {Probe::v27ter_2400_high, 2400}};
  for (const auto& tone : whole_cycles) {
    const Slice slice = measured([&](int n) {
      return 3000 + 10'000 * std::sin(1 + 2 * std::numbers::pi * tone.second * n / samples_per_second);
    });
    BOOST_TEST(slice.power == 5e7F, boost::test_tools::tolerance(1e-3F));
    for (const auto& other : whole_cycles) {
      BOOST_TEST(std::abs(slice.share_at(other.first) - (other == tone ? 1 : 0)) < 1e-3F);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_instruction_set_measures_the_same_spectrum) {
  std::mt19937 random(1);
  for (int round = 0; round < 50; ++round) {
    const Slice expected = measured([&](int /*n*/) { return random(); });
    for_each_instruction_set([&](const char* name) {
      const Slice slice = measured([&](int n) { return expected.samples[n]; });
      BOOST_TEST((slice.spectrum == expected.spectrum && slice.power == expected.power), name);
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test

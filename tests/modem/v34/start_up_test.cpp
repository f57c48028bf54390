// The signals of V.34's start-up, and what the two modems do that no T.30 call between Huefax ends asks for.
#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/v34/control/receiver.hpp"
#include "modem/v34/transmitter.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::modem::v34 {
namespace {

BitView without_fill(const Bits& bits, std::size_t fill) { return BitView(bits).first(bits.size() - fill); }

// The transmitter's signal, as a receiver hears it.
std::vector<ControlReceiver::Heard> hear_narrow(Transmitter& transmitter, Role sender, int slices) {
  ControlReceiver receiver(sender);
  std::vector<ControlReceiver::Heard> heard;
  for (; slices > 0; --slices) {
    Slice slice;
    transmitter.play(slice.samples);
    slice.measure();
    heard.push_back(receiver.hear(slice));
  }
  return heard;
}

LineProfile line_with(const std::function<double(double hertz)>& loss_db, float noise) {
  LineProfile line;
  for (std::size_t tone = 0; tone < probing_tones.size(); ++tone) {
    line.signal[tone] =
        static_cast<float>(1e5 * std::pow(10, -loss_db(150 * std::abs(probing_tones[tone])) / 10));
    line.noise[tone] = noise;
  }
  return line;
}

// Two software modems that have been offered V.34, with no engine behind them.
struct ModemPair {
  ModemPair() {
    const t30::V8Offer offer{.modulations = {Modulation::v34, Modulation::v17}, .has_document = true};
    modems[0].submit(t30::SendTone{t30::Tone::cng, std::chrono::milliseconds(500), offer});
    modems[1].submit(t30::SendTone{t30::Tone::ced, std::chrono::seconds(3), offer});
  }

  // Until that end has heard the frame, or for 8 s.
  bool carry(std::size_t to, const Octets& frame) {
    for (int block = 0; block < 400; ++block) {
      std::array<std::array<std::int16_t, sim::block_samples>, 2> samples{};
      modems[0].transmit(samples[0]);
      modems[1].transmit(samples[1]);
      modems[0].receive(samples[1]);
      modems[1].receive(samples[0]);
      modems.at(1 - to).take_events();
      for (const t30::Event& event : modems.at(to).take_events()) {
        if (const auto* heard = std::get_if<t30::FrameReceived>(&event);
            heard != nullptr && heard->octets == frame) {
          return true;
        }
      }
    }
    return false;
  }

  std::array<SoftModem, 2> modems;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(v34_start_up)

BOOST_AUTO_TEST_CASE(each_sequence_is_read_as_it_was_written_and_one_wrong_bit_spoils_it) {
  std::mt19937 random(1);
  const auto coin = [&] { return random() % 2 == 0; };
  const auto below = [&](unsigned limit) { return static_cast<int>(random() % limit); };
  for (int trial = 0; trial < 100; ++trial) {
    const InfoH infoh{below(8), below(128), {random() % 6, coin(), below(11)}, coin()};
    Bits bits = write(infoh);
    BOOST_REQUIRE(bits.size() == 51U);
    BOOST_REQUIRE(read_infoh(info_at_end(without_fill(bits, 4), infoh_bits)) == infoh);
    BOOST_REQUIRE(info_at_end(without_fill(bits, 4), info0_bits).empty());
    bits.at(4 + below(43)) ^= 1;
    BOOST_REQUIRE(info_at_end(without_fill(bits, 4), infoh_bits).empty());

    Info0 info0{.can_reduce_power = coin(), .large_constellations = coin(), .acknowledges = coin()};
    info0.bands = {
        {{true, true}, {false, false}, {true, true}, {coin(), coin()}, {coin(), coin()}, {true, true}}};
    bits = write(info0);
    BOOST_REQUIRE(bits.size() == 49U && read_info0(info_at_end(without_fill(bits, 2), info0_bits)) == info0);

    Mph mph{
        rate_step * (1 + below(14)),           coin(), coin(),
        static_cast<unsigned>(below(1 << 14)), coin(), {static_cast<TrellisCode>(below(3)), coin(), coin()}};
    mph.coding.precoding.at(below(3)).im = static_cast<std::int16_t>(mph.has_precoding ? random() : 0);
    bits = write(mph);
    const std::size_t fill = mph.has_precoding ? 1 : 3;
    BOOST_REQUIRE(bits.size() == (mph.has_precoding ? 188U : 88U));
    BOOST_REQUIRE(read_mph(mp_at_end(without_fill(bits, fill))) == mph);
    bits.at(17 * below(5) + 1 + below(16)) ^= 1;
    BOOST_REQUIRE(mp_at_end(without_fill(bits, fill)).empty());
  }
}

BOOST_AUTO_TEST_CASE(the_rate_is_the_highest_that_both_enable_and_the_symbol_rate_has) {
  const Mph all{.max_bits_per_second = 33600, .rate_mask = 0x3FFF};
  BOOST_TEST(agreed_rate(all, all, symbol_rates[0]).value() == 21600);
  BOOST_TEST(agreed_rate(all, {.max_bits_per_second = 14400, .rate_mask = 0x3F0F}, symbol_rates[5]).value() ==
             9600);
  BOOST_TEST(!agreed_rate(all, {.max_bits_per_second = 2400, .rate_mask = 1}, symbol_rates[5]));
}

BOOST_AUTO_TEST_CASE(pp_and_pph_have_no_periodic_sidelobes) {
  for (const auto& [sequence, period] :
       {std::pair(pp(), std::size_t{48}), std::pair(pph(), std::size_t{8})}) {
    for (std::size_t lag = 1; lag <= period; ++lag) {
      Point sum;
      for (std::size_t n = 0; n < period; ++n) {
        sum += sequence[n] * std::conj(sequence[n + lag]) / static_cast<float>(period);
      }
      BOOST_REQUIRE_SMALL(std::abs(sum) - (lag == period ? 1.0F : 0.0F), 1e-4F);
    }
  }
}

BOOST_AUTO_TEST_CASE(pph_is_heard_once_and_also_as_it_is_printed) {
  const Mph mph{.max_bits_per_second = 9600, .rate_mask = 15};
  for (const bool as_printed : {false, true}) {
    Transmitter transmitter(Role::answerer);
    transmitter.control().send_points(pph(as_printed));
    transmitter.control().send_alt(16);
    transmitter.control().fill_with_bits(write(mph));
    const auto heard = hear_narrow(transmitter, Role::answerer, 40);
    BOOST_TEST(std::ranges::count(heard, true, &ControlReceiver::Heard::pph) == 1);
    BOOST_TEST(std::ranges::count(heard, true, &ControlReceiver::Heard::sh) == 0);
    BOOST_TEST(std::ranges::count(heard, std::optional(mph), &ControlReceiver::Heard::mph) == 1);
  }
}

BOOST_AUTO_TEST_CASE(probing_chooses_the_band_that_suits_the_line) {
  Info0 source;
  source.bands.fill({true, true});
  const auto flat = [](double) { return 0; };
  BOOST_TEST((choose_band(line_with(flat, 10), source, {}).band == Band{5, false, 0}));
  BOOST_TEST(choose_band(line_with(flat, 3e4), source, {}).band.symbol_rate().nominal == 2400);
  BOOST_TEST(
      choose_band(line_with([](double hertz) { return hertz / 250; }, 1), source, {}).band.pre_emphasis > 0);
  const Band under =
      choose_band(line_with([](double hertz) { return hertz > 3200 ? 50 : 0; }, 10), source, {}).band;
  BOOST_TEST(under.carrier_hz() + under.symbol_rate().per_second() / 2 < 3320);
  const Band over =
      choose_band(line_with([](double hertz) { return hertz < 400 ? 50 : 0; }, 10), source, {}).band;
  BOOST_TEST(over.high_carrier);
  BOOST_TEST(choose_band(line_with([](double) { return -15; }, 10), source, {}).power_reduction_db == 4);
  source.bands.back() = {};
  BOOST_TEST(choose_band(line_with(flat, 10), source, {}).band.symbol_rate().nominal == 3200);
}

// T.30 Figure F.5-11: DCS from the recipient.
BOOST_AUTO_TEST_CASE(the_ends_swap_source_and_recipient_through_v8) {
  ModemPair pair;
  const Octets dtc{0xFF, 0x13, 0x81, 0x00, 0x06, 0x00};
  const Octets dcs{0xFF, 0x13, 0x82, 0x00, 0x02, 0x00};
  const std::vector<Octets> block = test::ecm_frames(2);
  pair.modems[0].submit(t30::SendFrames{{dtc}});
  BOOST_REQUIRE(pair.carry(1, dtc));
  pair.modems[1].submit(t30::SendFrames{.frames = {dcs}, .as_source = true});
  BOOST_REQUIRE(pair.carry(0, dcs));
  pair.modems[1].submit(
      t30::SendImageFrames{{{Modulation::v34, 33600}}, block, std::chrono::milliseconds(200)});
  BOOST_TEST(pair.carry(0, block[1]));
}

BOOST_AUTO_TEST_CASE(a_source_that_lowers_its_limit_has_the_next_block_go_at_that_rate) {
  ModemPair pair;
  t30::LineMeter meter;
  pair.modems[1].measure_into(&meter);
  const std::vector<Octets> block = test::ecm_frames(1);
  for (int count = 0; count < 2; ++count) {
    pair.modems[0].submit(
        t30::SendImageFrames{{{Modulation::v34, 12000}}, block, std::chrono::milliseconds(200)});
    BOOST_REQUIRE(pair.carry(1, block[0]));
  }
  const std::vector<Constellation> heard = meter.measures().value().constellations;
  BOOST_TEST((heard.size() == 2U && heard[0].bits_per_second == 33600 && heard[1].bits_per_second == 12000));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::modem::v34

#include <boost/test/unit_test.hpp>
#include <random>

#include "t30/describe.hpp"
#include "t30/ecm.hpp"
#include "t30/engine.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::t30;
using namespace std::chrono_literals;
using t4::Coding;
using t4::Feature;
using t4::Resolution;
using test::fails_with;
using test::require;

namespace {

Octets hex(std::string_view text) { return require(from_hex(text)); }

// The numbers of the bits that are set, less those that only announce another octet.
std::string set_bits(OctetView fif) {
  std::string numbers;
  for (std::size_t bit = 1; bit <= 8 * fif.size(); ++bit) {
    if ((fif[(bit - 1) / 8] >> (bit - 1) % 8 & 1) != 0 && (bit < 24 || bit % 8 != 0)) {
      numbers += (numbers.empty() ? "" : " ") + std::to_string(bit);
    }
  }
  return numbers;
}

Octets random_octets(std::mt19937& random, std::size_t most) {
  Octets octets(random() % (most + 1));
  for (std::uint8_t& octet : octets) {
    octet = static_cast<std::uint8_t>(random());
  }
  return octets;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(frames)

BOOST_AUTO_TEST_CASE(x_and_final_bits_are_set_only_where_they_belong) {
  BOOST_TEST(to_hex(serialise(Frame(Fcf::dcs, {1}), true, true)) == "ff138301");
  BOOST_TEST(to_hex(serialise(Frame(Fcf::tsi), true, false)) == "ff0343");
  BOOST_TEST(to_hex(serialise(Frame(Fcf::mcf), false, true)) == "ff138c");
  BOOST_TEST(to_hex(serialise(Frame(Fcf::dis), true, true)) == "ff1380");
  BOOST_TEST(to_hex(serialise(Frame(Fcf::rcp), true, false)) == "ff0386");
  BOOST_TEST(name(parse_frame(hex("ff1381"))->fcf) == "DTC");
  BOOST_TEST(name(parse_frame(hex("ff13fb"))->fcf) == "DCN");
  BOOST_TEST(!parse_frame(hex("ff13")));
  BOOST_TEST(!parse_frame(hex("fe1380")));
}

BOOST_AUTO_TEST_CASE(an_identity_goes_last_character_first) {
  BOOST_TEST(to_hex(identity_field("+12")) == "32312b2020202020202020202020202020202020");
  BOOST_TEST(identity_text(hex("20 20 32 20 31 2b 20")) == "+1 2");
  BOOST_TEST(identity_text({}).empty());
}

BOOST_AUTO_TEST_CASE(the_default_dis_keeps_the_promises_that_t43_implies) {
  const Octets fif = write_dis({.ecm = true, .pages = default_offer()});
  BOOST_TEST(set_bits(fif) ==
             "10 11 12 14 15 16 18 20 21 22 23 27 31 36 37 41 42 43 44 45 68 69 73 74 75 78 79 97 98 105 106 "
             "107 108 109");
  BOOST_TEST((read_dis(fif).pages == default_offer()));
  BOOST_TEST(set_bits(write_dis({.ecm = true, .pages = {.codings = {Coding::t43}}})) ==
             "10 11 12 14 15 21 22 23 27 36 44 45 68");
}

BOOST_AUTO_TEST_CASE(a_dis_without_ecm_offers_nothing_that_needs_it) {
  BOOST_TEST(set_bits(write_dis({.pages = default_offer()})) ==
             "10 11 12 14 15 16 18 20 21 22 23 41 42 43 44 45 105 106 107 108 109");
}

BOOST_AUTO_TEST_CASE(colour_bits_mean_nothing_without_bit_68) {
  const Capabilities offer = read_dis(hex("00 6e f8 84 98 80 80 80 50"));  // 27, 36, 37, 69 and 71
  BOOST_TEST(!offer.pages.codings.has(Coding::t43));
  BOOST_TEST(offer.pages.features.empty());
  BOOST_TEST(offer.pages.colour_resolutions.empty());
}

BOOST_AUTO_TEST_CASE(dcs_for_t43_has_bit_36_and_not_68) {
  Selection selection{.ecm = true,
                      .format = {.coding = Coding::t43,
                                 .resolution = Resolution::r200x200,
                                 .features = {Feature::full_colour, Feature::custom_gamut}}};
  BOOST_TEST(set_bits(write_dcs(selection)) == "10 14 15 21 22 23 27 36 44 69 75");
  selection.format = {
      .coding = Coding::t43,
      .resolution = Resolution::r300x300,
      .features = {Feature::twelve_bits, Feature::plane_interleave, Feature::custom_illuminant}};
  BOOST_TEST(set_bits(write_dcs(selection)) == "10 14 21 22 23 27 36 37 42 44 71 74 97");
}

BOOST_AUTO_TEST_CASE(each_rate_has_the_bits_of_table_2) {
  const std::array<std::string, 8> expected{"14", "12 14", "11 14", "11", "11 12 14", "11 12", "12", ""};
  for (std::size_t rung = 0; rung < rate_ladder.size(); ++rung) {
    BOOST_TEST(set_bits(write_ctc(rate_ladder.at(rung))) == expected.at(rung));
    BOOST_TEST((read_ctc(write_ctc(rate_ladder.at(rung))) == rate_ladder.at(rung)));
  }
}

BOOST_AUTO_TEST_CASE(every_selection_reads_back_as_written) {
  std::mt19937 random(30);
  const t4::PageCapabilities offer = default_offer();
  for (const Coding coding : t4::standard_codings) {
    for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
      if (!(t4::is_bilevel(coding) ? offer.bilevel_resolutions : offer.colour_resolutions)
               .has(facts.resolution)) {
        continue;
      }
      const bool ecm = t4::needs_ecm(coding) || random() % 2 == 0;
      const Selection selection{.rate = rate_ladder.at(random() % rate_ladder.size()),
                                .ecm = ecm,
                                .short_frames = ecm && random() % 2 == 0,
                                .scan_line_ms = ecm ? 0 : 5 << random() % 4,
                                .subaddress_sent = random() % 2 == 0,
                                .password_sent = random() % 2 == 0,
                                .format = {coding, facts.resolution, static_cast<t4::Width>(random() % 3),
                                           static_cast<t4::Length>(random() % 3)}};
      BOOST_TEST((require(read_dcs(write_dcs(selection))).selection == selection),
                 set_bits(write_dcs(selection)));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_unusable_dcs_is_refused_with_its_fault) {
  BOOST_TEST(fails_with(read_dcs(hex("00 62")), ErrorKind::truncated, "cut short"));
  BOOST_TEST(fails_with(read_dcs(hex("00 62 f8")), ErrorKind::truncated, "cut short"));
  BOOST_TEST(fails_with(read_dcs(hex("00 52 78")), ErrorKind::corrupt, "rate"));
  BOOST_TEST(fails_with(read_dcs(hex("00 e2 f8 44")), ErrorKind::corrupt, "MR and MMR"));
}

BOOST_AUTO_TEST_CASE(row_time_follows_the_vertical_resolution) {
  const ScanLineTimes times{40, 20, true};
  BOOST_TEST(scan_line_ms(times, Resolution::r204x98) == 40);
  BOOST_TEST(scan_line_ms(times, Resolution::r200x200) == 20);
  BOOST_TEST(scan_line_ms(times, Resolution::r204x391) == 10);
  BOOST_TEST(scan_line_ms({10, 5, true}, Resolution::r204x391) == 5);
}

BOOST_AUTO_TEST_CASE(pps_and_ppr_are_laid_out_as_annex_a_says) {
  BOOST_TEST(to_hex(write_pps({Fcf::eop, 2, 1, 256}, true)) == "2f0201ff");
  BOOST_TEST(to_hex(write_pps({Fcf::null, 0, 0, 1}, true)) == "00000000");
  BOOST_TEST(!read_pps(hex("8c000000")));
  BOOST_TEST(to_hex(write_ppr(FrameMap().set(0).set(9))).starts_with("010200"));
}

BOOST_AUTO_TEST_CASE(a_block_comes_together_whatever_is_lost) {
  std::mt19937 random(31);
  for (int trial = 0; trial < 40; ++trial) {
    const std::size_t frame_octets = trial % 2 == 0 ? short_frame_octets : long_frame_octets;
    Octets block = random_octets(random, frames_per_block * frame_octets - 1);
    block.push_back(7);
    BlockAssembly assembly;
    assembly.expect((block.size() + frame_octets - 1) / frame_octets);
    for (int burst = 0; burst < 100 && assembly.missing().any(); ++burst) {
      for (const Octets& octets :
           block_burst(block, frame_octets, *read_ppr(write_ppr(assembly.request())))) {
        if (const Frame frame = *parse_frame(octets); frame.fcf == Fcf::fcd && random() % 3 != 0) {
          assembly.add(frame.fif);
        }
      }
    }
    Octets received;
    assembly.append_to(received, false);
    BOOST_TEST((received == block));
  }
}

BOOST_AUTO_TEST_CASE(any_frame_is_described_in_printable_words) {
  std::mt19937 random(32);
  for (int trial = 0; trial < 20'000; ++trial) {
    const std::string words =
        describe(Frame(fcf_of(static_cast<std::uint8_t>(trial)), random_octets(random, 24)));
    BOOST_REQUIRE(
        std::ranges::all_of(words, [](char character) { return character >= ' ' && character <= '~'; }));
  }
}

BOOST_AUTO_TEST_CASE(settings_that_t30_cannot_express_are_refused) {
  BOOST_TEST(fails_with(check({.ident = std::string(21, '1')}), ErrorKind::invalid_argument, "at most 20"));
  BOOST_TEST(fails_with(check({.subaddress = "1\n"}), ErrorKind::invalid_argument, "subaddress"));
  BOOST_TEST(fails_with(check({.modems = {{Modulation::v29}, 4800}}), ErrorKind::invalid_argument, "4800"));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(engine)

namespace {

// Plausible frames in no sensible order, among other events.
Event random_event(std::mt19937& random) {
  using enum Fcf;
  const Channel channel = random() % 2 == 0 ? Channel::control : Channel::image;
  const auto small = [&] { return static_cast<std::uint8_t>(random() % 3); };
  const std::array<Frame, 20> frames{
      Frame(dis, write_dis({.has_document = true, .ecm = random() % 2 == 0})),
      Frame(dtc, write_dis({})),
      Frame(dcs, write_dcs({.ecm = true})),
      Frame(dcs, write_dcs({})),
      Frame(cfr),
      Frame(mcf),
      Frame(rtn),
      Frame(mps),
      Frame(eom),
      Frame(eop),
      Frame(rr),
      Frame(rnr),
      Frame(crp),
      Frame(ctr),
      Frame(ctc, write_ctc({})),
      Frame(pps, write_pps({random() % 2 == 0 ? mps : null, small(), small(), 1U + small()}, true)),
      Frame(ppr, random_octets(random, 40)),
      Frame(eor, random_octets(random, 2)),
      Frame(err),
      Frame(static_cast<Fcf>(random() % 250), random_octets(random, 8))};
  switch (random() % 9) {
    case 0:
      return CarrierUp{channel};
    case 1:
    case 2:
      return CarrierDown{channel};
    case 3:
      return random() % 2 == 0 ? Event(TrainingFailed{}) : BadFrame{channel};
    case 4:
      return ImageData{random() % 2 == 0 ? Octets(3000) : random_octets(random, 99)};
    case 5:
      return FrameReceived{
          Channel::image,
          serialise(Frame(fcd, Octets(random() % 2 == 0 ? 257 : random() % 300, small())), false, false)};
    default:
      return FrameReceived{Channel::control, serialise(frames.at(random() % frames.size()), true, true)};
  }
}

// Plays the front end and the host, and returns how many notices there were.
int serve(Engine& engine, Instant now, std::mt19937& random, bool& confirmable) {
  for (const Command& command : engine.take_commands()) {
    if (command.index() <= Command(SendImageFrames{}).index()) {
      engine.handle(now, Sent{});
    }
  }
  const std::vector<Notice> notices = engine.take_notices();
  for (const Notice& notice : notices) {
    if (const auto* wanted = std::get_if<PageWanted>(&notice)) {
      engine.supply(wanted->request, OutgoingPage{{}, random_octets(random, 900)});
    } else if (std::holds_alternative<PageArrived>(notice)) {
      const auto quality = static_cast<Verdict::Quality>(random() % 4);
      confirmable = quality == Verdict::Quality::good || quality == Verdict::Quality::poor;
      engine.judge({quality});
    } else if (std::holds_alternative<PageStarted>(notice)) {
      confirmable = true;
    } else {
      BOOST_REQUIRE_MESSAGE(std::exchange(confirmable, false),
                            "a page was confirmed twice, or without being stored");
    }
  }
  return static_cast<int>(notices.size());
}

}  // namespace

BOOST_AUTO_TEST_CASE(any_events_at_all_end_in_a_hang_up_and_confirm_only_stored_pages) {
  int notices = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    std::mt19937 random(seed);
    Engine engine(
        {.role = seed % 2 == 0 ? Role::caller : Role::answerer, .pages_to_send = seed % 4 < 2 ? 3 : 0});
    Instant now;
    bool confirmable = false;
    for (int step = 0; step < 400 && !engine.outcome(); ++step) {
      notices += serve(engine, now, random, confirmable);
      now += std::chrono::milliseconds(random() % 400);
      engine.handle(now, random_event(random));
    }
    for (int step = 0; step < 1000 && engine.deadline(); ++step) {
      engine.advance_to(now = *engine.deadline());
      serve(engine, now, random, confirmable);
    }
    BOOST_REQUIRE_MESSAGE(engine.outcome(), "seed " << seed);
  }
  BOOST_TEST(notices > 200, "the events must reach the page procedures");
}

BOOST_AUTO_TEST_CASE(a_front_end_that_never_finishes_sending_does_not_hang_the_call) {
  Engine engine({});
  engine.advance_to(Instant(60s));
  BOOST_TEST(facts(engine.outcome().value().cause).name == "line_lost");
  BOOST_TEST(std::holds_alternative<HangUp>(engine.take_commands().back()));
}

BOOST_AUTO_TEST_SUITE_END()

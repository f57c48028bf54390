// Two terminals against each other.
#include <random>

#include "t43/render.hpp"
#include "tests/sim/calls.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace std::chrono_literals;
using sim::Fault;
using t4::Feature;
using test::fails_with;
using test::require;
using test::sender_of;
using test::Station;

namespace {

// A T.43 page whose samples are random in a band at the left, and so do not compress.
page::Page t43_page(t43::Header header, std::uint32_t rows = 20, t43::Interleave interleave = {}) {
  constexpr std::uint32_t width = 1728;
  constexpr std::uint32_t band = 100;
  std::mt19937 random(43);
  const bool palette = header.type == t43::ImageType::palette8 || header.type == t43::ImageType::palette12;
  header.palette.resize(palette ? std::size_t{1} << header.bits[0] : 0);
  for (t43::PaletteEntry& entry : header.palette) {
    entry.fill(static_cast<std::uint16_t>(random() % 256));
  }
  const std::size_t components = header.samples_per_pixel();
  t43::Image image{header, width, rows, std::vector<std::uint16_t>(components * width * rows)};
  for (std::size_t at = 0; at < image.samples.size(); ++at) {
    const bool in_band = at / components % width < band;
    image.samples[at] =
        in_band ? static_cast<std::uint16_t>(random() % (1U << header.bits.at(at % components))) : 0;
  }
  return {require(t43::render(image)),
          page::CodedStream{t4::Coding::t43, require(t43::encode(image, {interleave}))}};
}

const t43::Header lab8{.type = t43::ImageType::lab, .bits = {8, 8, 8}};

Station colour_sender(page::Page page) {
  Station sender;
  sender.settings.pages.lossless = true;
  sender.document.push_back(std::move(page));
  return sender;
}

bool holds_the_entity(const Station& receiver, const Station& sender) {
  return receiver.stored.size() == 1 && receiver.stored[0].original &&
         receiver.stored[0].original->octets == sender.document[0].original->octets;
}

sim::CallSettings frames(sim::FaultPlan faults = {}, Duration job_time = {}) {
  return {sim::FrameLineSettings{.faults = std::move(faults)}, job_time};
}

std::vector<double> times_of(const Station& station, std::string_view signal) {
  std::vector<double> seconds;
  for (const TranscriptEntry& entry : station.record.log.transcript) {
    if (entry.signal == signal) {
      seconds.push_back(to_seconds(entry.at.time_since_epoch()));
    }
  }
  return seconds;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(colour_calls)

BOOST_AUTO_TEST_CASE(each_of_the_seven_sub_modes_crosses_the_modems_unchanged) {
  using enum t43::ImageType;
  struct SubMode {
    t43::Header header;
    EnumSet<Feature> selected;
  };
  const EnumSet<Feature> colour{Feature::full_colour};
  const EnumSet<Feature> deep_colour{Feature::full_colour, Feature::twelve_bits};
  const std::vector<SubMode> sub_modes{{{.type = rgb, .bits = {3}}, colour},
                                       {{.type = cmy, .bits = {3}}, colour},
                                       {{.type = cmyk, .bits = {4}}, colour},
                                       {{.type = palette8, .bits = {6}}, colour},
                                       {{.type = palette12, .bits = {5}}, deep_colour},
                                       {{.type = grey, .bits = {8}}, {}},
                                       {{.type = grey, .bits = {12}}, {Feature::twelve_bits}},
                                       {lab8, colour},
                                       {{.type = lab, .bits = {12, 12, 12}}, deep_colour}};
  for (const SubMode& mode : sub_modes) {
    Station sender = colour_sender(t43_page(mode.header, 4));
    Station receiver;
    receiver.settings.protocol.offer.features.set(Feature::twelve_bits);
    test::run(sender, receiver, {sim::AudioLineSettings{}});
    BOOST_TEST_CONTEXT("type " << static_cast<int>(mode.header.type) << ", planes "
                               << mode.header.plane_count()) {
      BOOST_TEST(holds_the_entity(receiver, sender));
      BOOST_TEST((receiver.record.log.mode.value().format.features == mode.selected));
      BOOST_TEST(sender.record.pages.at(0).lossless);
    }
  }
}

BOOST_AUTO_TEST_CASE(dcs_announces_gamut_illuminant_interleave_and_a_receiver_without_them_gets_none) {
  t43::Header header = lab8;
  header.gamut = t42::Gamut{{{{0, 100}, {128, 255}, {128, 255}}}};
  header.illuminant = require(t42::parse_illuminant("D65"));
  Station sender = colour_sender(t43_page(header, 20, t43::Interleave::plane));
  Station able;
  test::run(sender, able);
  BOOST_TEST(holds_the_entity(able, sender));
  BOOST_TEST((able.record.log.mode.value().format.features ==
              EnumSet<Feature>{Feature::full_colour, Feature::custom_gamut, Feature::custom_illuminant,
                               Feature::plane_interleave}));

  Station basic;
  basic.settings.protocol.offer.features = {Feature::full_colour};
  sender.settings.pages = {.coding = t4::Coding::t43};
  test::run(sender, basic);
  const t43::Outline outline = require(t43::outline(basic.stored.at(0).original.value().octets));
  BOOST_TEST(
      (!outline.header.gamut && !outline.header.illuminant && outline.interleave == t43::Interleave::stripe));
}

BOOST_AUTO_TEST_CASE(a_page_of_many_blocks_crosses_a_lossy_line_in_either_frame_size) {
  for (const bool short_frames : {false, true}) {
    Station sender = colour_sender(t43_page(lab8, 500));
    Station receiver;
    receiver.settings.protocol.short_frames = short_frames;
    test::run(sender, receiver, frames(sim::packet_loss(0.3, 1)));
    BOOST_TEST(holds_the_entity(receiver, sender));
    BOOST_TEST(receiver.record.log.mode.value().short_frames == short_frames);
    BOOST_TEST(receiver.signals("MCF") >= (short_frames ? 9 : 3));
    BOOST_TEST(receiver.signals("PPR") > 0);
  }
}

BOOST_AUTO_TEST_CASE(noise_and_lost_packets_leave_the_entity_identical) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    Station sender = colour_sender(t43_page(lab8, 60));
    Station receiver;
    test::run(sender, receiver, {sim::AudioLineSettings{.snr_db = 22, .loss_percent = 0.1, .seed = seed}});
    BOOST_TEST(holds_the_entity(receiver, sender), sender.transcript());
  }
}

BOOST_AUTO_TEST_CASE(lossless_fails_before_any_page_goes_to_a_plain_machine) {
  Station sender = colour_sender(t43_page(lab8));
  Station receiver;
  receiver.settings.protocol.offer = {};
  test::run(sender, receiver);
  BOOST_TEST(sender.cause() == "incompatible");
  BOOST_TEST(receiver.transcript().ends_with("DIS DCN"));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(procedures)

BOOST_AUTO_TEST_CASE(a_line_of_pure_noise_ends_both_ends_within_their_timers) {
  Station sender = sender_of(1);
  Station receiver;
  test::run(sender, receiver, {sim::AudioLineSettings{.snr_db = -10}});
  BOOST_TEST(sender.cause() == "no_fax_answer");
  BOOST_TEST(receiver.cause() == "no_fax_caller");
  BOOST_TEST(sender.seconds() <= 65);
  BOOST_TEST(receiver.seconds() <= 40);
}

BOOST_AUTO_TEST_CASE(an_unanswered_command_goes_three_times_t4_apart_and_then_dcn) {
  Station sender = sender_of(1);
  Station receiver;
  test::run(sender, receiver, frames(test::strike("MCF", {Fault::Kind::drop})));
  BOOST_TEST(sender.cause() == "no_response");
  const std::vector<double> tries = times_of(sender, "PPS");
  constexpr double pps_seconds = 1.2;
  BOOST_TEST(tries.size() == 3U);
  BOOST_TEST(std::abs(tries.at(2) - tries.at(1) - pps_seconds - 3) <= 0.45);
  BOOST_TEST(sender.transcript().ends_with("PPS DCN"));
  BOOST_TEST(!sender.record.pages.at(0).lossless);
  BOOST_TEST(receiver.stored_pages() == "1");
}

BOOST_AUTO_TEST_CASE(failed_trainings_go_down_the_whole_ladder) {
  Station sender = sender_of(1);
  Station receiver;
  test::run(
      sender, receiver, frames([](const sim::Passing& passing) {
        return Fault{passing.kind == sim::Passing::Kind::training ? Fault::Kind::damage : Fault::Kind::none};
      }));
  BOOST_TEST(sender.cause() == "training_failed");
  std::string rates;
  for (const TranscriptEntry& entry : sender.record.log.transcript) {
    rates +=
        entry.signal == "TCF" && rates.find(entry.detail) == std::string::npos ? entry.detail + "; " : "";
  }
  BOOST_TEST(rates ==
             "V.17 14400; V.17 12000; V.29 9600; V.17 9600; V.17 7200; V.27ter 4800; V.27ter 2400; ");
}

BOOST_AUTO_TEST_CASE(either_end_can_cap_the_rate) {
  for (const int cap : {2400, 4800, 7200, 9600, 12000}) {
    for (const bool at_sender : {true, false}) {
      Station sender = sender_of(1);
      Station receiver;
      (at_sender ? sender : receiver).settings.protocol.modems.max_bits_per_second = cap;
      test::run(sender, receiver);
      BOOST_TEST(receiver.stored_pages() == "1");
      BOOST_TEST(sender.record.log.mode.value().bits_per_second == cap);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_slow_host_is_covered_by_rnr_repeats_and_eom) {
  for (const bool ecm : {true, false}) {
    Station sender = sender_of(2);
    Station receiver;
    receiver.settings.protocol.ecm = ecm;
    test::run(sender, receiver, frames({}, 10s));
    BOOST_TEST(sender.result() == "ok", sender.transcript());
    BOOST_TEST(receiver.stored_pages() == "1 2");
    BOOST_TEST((ecm ? receiver.signals("RNR") : receiver.events("storage_late")) > 0);
    BOOST_TEST(sender.events("page_late") == 1);
  }
}

BOOST_AUTO_TEST_CASE(a_page_that_cannot_be_stored_is_never_confirmed) {
  for (const bool ecm : {true, false}) {
    Station sender = sender_of(3);
    Station receiver;
    receiver.settings.protocol.ecm = ecm;
    int room = 1;
    receiver.store = [&](const page::Page&) {
      return room-- > 0 ? Status() : Error{ErrorKind::io, "the disk is full"};
    };
    test::run(sender, receiver);
    BOOST_TEST(receiver.record.message() == "the disk is full; 1 page confirmed");
    BOOST_TEST(receiver.cause() == "storage_failed");
    BOOST_TEST(sender.result() == "partial");
    BOOST_TEST(sender.record.next_page.value() == 2);
  }
}

BOOST_AUTO_TEST_CASE(a_store_that_throws_fails_the_call_and_not_the_process) {
  Station sender = sender_of(1);
  Station receiver;
  receiver.store = [](const page::Page&) -> Status { throw std::runtime_error("no database"); };
  test::run(sender, receiver);
  BOOST_TEST(receiver.record.outcome.message == "a page could not be stored: no database");
  BOOST_TEST(sender.result() == "failed");
}

BOOST_AUTO_TEST_CASE(a_document_that_breaks_off_is_not_ended_with_eop) {
  const terminal::Document document{
      2, [](int index) -> Result<page::Page> {
        return index == 0 ? Result(sim::test_page(1, 64)) : Error{ErrorKind::io, "it vanished"};
      }};
  Station receiver;
  const sim::CallRecords records = sim::run_call(*require(terminal::Terminal::create({}, document, {})),
                                                 *receiver.terminal(Role::answerer), frames());
  BOOST_TEST(facts(records.caller.outcome.cause).name == "document_error");
  BOOST_TEST(call::name(records.caller.result()) == "partial");
  BOOST_TEST(call::name(records.answerer.result()) == "partial");
}

BOOST_AUTO_TEST_CASE(page_data_that_does_not_decode_is_not_confirmed) {
  Station receiver;
  receiver.play(
      "call \n expect DIS \n send DCS bits 10 14 15 21 22 23 27 36 44 \n send TCF \n expect CFR \n"
      "send FCD hex 00 ff a8 01 02 03 \n send PPS-EOP 0 0 1 \n expect DCN");
  BOOST_TEST(receiver.cause() == "undecodable_page");
  BOOST_TEST(receiver.stored.empty());
}

BOOST_AUTO_TEST_CASE(a_coding_that_was_not_offered_is_refused) {
  Station receiver;
  receiver.settings.protocol.offer.codings = {t4::Coding::mh, t4::Coding::mmr};
  receiver.play(
      "call \n expect DIS bits 31 -36 -68 \n send DCS bits 10 14 15 27 68 \n send TCF \n expect DCN");
  BOOST_TEST(receiver.cause() == "incompatible");
}

BOOST_AUTO_TEST_CASE(limits_on_pages_octets_rows_and_time_end_the_call) {
  const std::vector<Limits> tight{
      {.max_pages = 1}, {.max_coded_page = 300}, {.max_height = 10}, {.max_call_time = 12s}};
  for (const Limits& limits : tight) {
    for (const bool ecm : {true, false}) {
      Station sender = sender_of(3);
      Station receiver;
      receiver.settings.protocol.limits = limits;
      receiver.settings.protocol.ecm = ecm;
      test::run(sender, receiver);
      BOOST_TEST(receiver.cause() == "limit_exceeded");
      BOOST_TEST(sender.record.pages_confirmed() <= 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_page_counter_wraps_harmlessly) {
  Station sender = sender_of(260, 4);
  Station receiver;
  test::run(sender, receiver);
  BOOST_TEST(receiver.record.pages_confirmed() == 260);
  BOOST_TEST(receiver.stored.back().pixels().same_pixels(sender.document.back().pixels()));
}

BOOST_AUTO_TEST_CASE(cancelling_in_mid_page_sends_dcn_at_once) {
  for (sim::CallSettings settings : {frames(), sim::CallSettings{sim::AudioLineSettings{}}}) {
    Station sender = colour_sender(t43_page(lab8, 200));
    Station receiver;
    const auto caller = sender.terminal(Role::caller);
    settings.watcher = [&](Instant now) {
      if (now >= Instant(15s)) {
        caller->cancel();
      }
    };
    const sim::CallRecords records = sim::run_call(*caller, *receiver.terminal(Role::answerer), settings);
    BOOST_TEST(facts(records.caller.outcome.cause).name == "cancelled");
    BOOST_TEST(facts(records.answerer.outcome.cause).name == "remote_disconnected");
    BOOST_TEST(to_seconds(records.answerer.line_time) < 17);
  }
}

BOOST_AUTO_TEST_CASE(a_retry_starts_at_the_given_page_and_the_header_line_adds_rows_above) {
  Station sender = sender_of(3);
  sender.settings.first_page = 2;
  Station receiver;
  test::run(sender, receiver);
  BOOST_TEST(receiver.stored_pages() == "2 3");
  BOOST_TEST(sender.record.pages.at(0).number == 2);
  BOOST_TEST(!sender.record.next_page);

  sender.settings.header_time = "2026-01-02 03:04";
  Station headed;
  test::run(sender, headed);
  const Raster& page = headed.stored.at(0).pixels();
  BOOST_TEST(page.height() > 64U);
  BOOST_TEST(std::ranges::equal(page.row(page.height() - 64), sender.document[1].pixels().row(0)));
  BOOST_TEST(fails_with(terminal::Terminal::create({.first_page = 4}, {3, {}}, {}),
                        ErrorKind::invalid_argument, "page 4"));
}

BOOST_AUTO_TEST_CASE(idents_and_the_subaddress_cross_and_the_password_stays_out_of_the_record) {
  Station sender = sender_of(1);
  Station receiver;
  sender.settings.protocol = {.ident = "+1 555 0100", .subaddress = "42", .password = "7777"};
  receiver.settings.protocol = {.ident = "+1 555 0199", .password = "7777"};
  test::run(sender, receiver);
  BOOST_TEST(receiver.stored_pages() == "1");
  BOOST_TEST(sender.record.log.remote.ident == "+1 555 0199");
  BOOST_TEST(receiver.record.log.remote.ident == "+1 555 0100");
  BOOST_TEST(receiver.record.log.remote.subaddress == "42");
  BOOST_TEST(to_json(merge(sender.record, receiver.record)).find("37373737") == std::string::npos);
  BOOST_TEST(to_json(receiver.record).find("37373737") == std::string::npos);

  for (const char* wrong : {"7778", ""}) {
    sender.settings.protocol.password = wrong;
    test::run(sender, receiver);
    BOOST_TEST(receiver.cause() == "access_refused");
    BOOST_TEST(sender.result() == "failed");
  }
}

BOOST_AUTO_TEST_CASE(a_lost_subaddress_or_password_is_asked_for_again) {
  for (const char* frame : {"SUB", "SID", "PWD", "SEP"}) {
    const bool polling = frame == std::string("PWD") || frame == std::string("SEP");
    Station sender = sender_of(1);
    Station receiver;
    sender.settings.protocol =
        receiver.settings.protocol = {.subaddress = "42", .password = "7", .polling_address = "9"};
    test::run(polling ? receiver : sender, polling ? sender : receiver,
              frames(test::strike(frame, {Fault::Kind::damage}, 1)));
    BOOST_TEST(receiver.stored_pages() == "1", frame);
    BOOST_TEST(receiver.record.log.remote.subaddress == (polling ? "" : "42"));
  }
}

BOOST_AUTO_TEST_CASE(a_document_is_polled_only_with_its_address_and_password) {
  Station holder = sender_of(2);
  holder.settings.protocol = {.password = "1234", .polling_address = "56"};
  const auto poll = [&](const std::string& password, const std::string& address) {
    Station poller;
    poller.settings.protocol = {.password = password, .polling_address = address};
    test::run(poller, holder);
    return poller.stored_pages() + " / " + std::string(holder.cause());
  };
  BOOST_TEST(poll("1234", "56") == "1 2 / none");
  BOOST_TEST(poll("1235", "56") == " / access_refused");
  BOOST_TEST(poll("1234", "") == " / access_refused");

  holder.play("call \n expect DIS bits 9 \n send DIS bits 10 12 \n expect DCN");
  BOOST_TEST(holder.cause() == "access_refused");

  Station poller;
  Station empty_handed;
  test::run(poller, empty_handed);
  BOOST_TEST(poller.cause() == "nothing_to_poll");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(scripts)

BOOST_AUTO_TEST_CASE(an_unmet_expectation_names_its_line_and_what_came) {
  const auto verdict = [](const std::string& script) {
    Station receiver;
    return sim::run_script(require(sim::parse_script(script)), *receiver.terminal(Role::answerer)).verdict;
  };
  BOOST_TEST(fails_with(verdict("call\r\n\r\nexpect MCF"), ErrorKind::corrupt,
                        "line 3: expected MCF, but DIS came"));
  BOOST_TEST(fails_with(verdict("CALL\nExpect dis bits 27 9"), ErrorKind::corrupt, "bit 9 is clear"));
  BOOST_TEST(fails_with(verdict("call\nexpect DIS hex 00"), ErrorKind::corrupt, "its FIF is 00ee"));
  BOOST_TEST(fails_with(verdict("call\nexpect DIS within 1 s"), ErrorKind::corrupt, "nothing came in 1 s"));
  BOOST_TEST(fails_with(verdict("call\nexpect silence 9s"), ErrorKind::corrupt, "expected silence"));
  BOOST_TEST(fails_with(verdict("call\nexpect DIS\nexpect hangup"), ErrorKind::corrupt, "but DIS came"));
  BOOST_TEST(
      fails_with(verdict("call\nexpect DIS\nsend DCN\nexpect MCF"), ErrorKind::corrupt, "had hung up"));
}

BOOST_AUTO_TEST_CASE(a_faulty_script_is_refused_with_its_line) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"send DIS", "line 1: a script begins"},
      {"call # nothing more", "no steps"},
      {"call\nsend DYS", "line 2: DYS is not a T.30"},
      {"call\nsend TSI \"12", "not closed"},
      {"call\nwait 3", "is not a time"},
      {"call\nsend PPR 9-300", "9-300"},
      {"call\nsend MCF, lost", "LOST is none of"},
      {"call\nsend MCF MCF", "out of place"},
      {"call\nrepeat 2\nwait 1s", "line 2: this repeat has no end"},
      {"call\nrepeat 999\nrepeat 999\nwait 1s\nend\nend", "over the limit"}};
  for (const auto& [script, words] : faults) {
    BOOST_TEST(fails_with(sim::parse_script(script), ErrorKind::corrupt, words));
  }
}

BOOST_AUTO_TEST_CASE(any_script_that_parses_plays_to_an_end) {
  const std::array<std::string_view, 20> lines{"expect DIS",
                                               "send DCS bits 10 14 27",
                                               "send DCS bits 14 78 41",
                                               "send DCS hex ff",
                                               "send TCF",
                                               "send FCD 0-2",
                                               "send IMAGE, no-rtc",
                                               "send PPS-EOM 0 0 3",
                                               "send EOR-NULL",
                                               "wait 2s",
                                               "page 2 rows 9 as mr",
                                               "block 1",
                                               "send RR",
                                               "send CTC bits 12",
                                               "send EOP, delayed 1s",
                                               "send TSI \"x\" + MPS",
                                               "send CED",
                                               "repeat 3",
                                               "end",
                                               "send FCD hex"};
  std::mt19937 random(5);
  int played = 0;
  for (int trial = 0; trial < 600; ++trial) {
    std::string text = "call\nexpect DIS";
    for (int line = 0; line < 10; ++line) {
      text += "\n" + std::string(lines.at(random() % lines.size()));
    }
    if (trial % 2 == 0) {
      text[random() % text.size()] = static_cast<char>(random());
    }
    if (const Result<sim::Script> script = sim::parse_script(text)) {
      Station receiver;
      BOOST_TEST(to_seconds(sim::run_script(*script, *receiver.terminal(Role::answerer)).record.line_time) <
                 300);
      ++played;
    }
  }
  BOOST_TEST(played > 100);
}

BOOST_AUTO_TEST_SUITE_END()

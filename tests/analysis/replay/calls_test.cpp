// Whole calls, good and bad: ours, spandsp's and the corpus's.
#include <random>

#include "sim/script/frame_call.hpp"
#include "tests/analysis/replay/studio.hpp"
#include "tests/interop/stations/station.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using Kind = sim::Passing::Kind;

sim::CallSettings faulty_line(const std::function<bool(const sim::Passing&)>& hit, sim::Fault::Kind fault) {
  return {.line = sim::FrameLineSettings{.faults = [hit, fault](const sim::Passing& passing) {
            return sim::Fault{hit(passing) ? fault : sim::Fault::Kind::none};
          }}};
}

bool is_frame(const sim::Passing& passing, t30::Fcf fcf) {
  return passing.kind == Kind::control_frame && t30::fcf_of(passing.octets[2]) == fcf;
}

// spandsp at both ends, with nothing of ours but the recorder.
void record_spandsp(const std::filesystem::path& path, Trial trial) {
  const auto recorder = require(net::Recorder::create(path));
  if (!trial.sender.on_t38) {
    trial.line.tap = [&](Instant at, Role from, auto block) { recorder->add_audio(at, from, block); };
    BOOST_REQUIRE(run_trial(trial).exact);
    require(recorder->flush());
    return;
  }
  const std::array<std::unique_ptr<Station>, 2> ends{spandsp_station(trial, !trial.polled),
                                                     spandsp_station(trial, trial.polled)};
  std::array<std::int16_t, sim::block_samples> block{};
  for (Instant now; (!ends[0]->hung_up() || !ends[1]->hung_up()) && now < Instant(std::chrono::minutes(3));
       now += SampleCount(block.size())) {
    for (std::size_t end = 0; end < ends.size(); ++end) {
      ends.at(end)->transmit(block);
      for (const Octets& datagram : ends.at(end)->take_datagrams()) {
        recorder->add_datagram(now, static_cast<Role>(end), datagram);
        ends.at(1 - end)->receive_datagram(datagram);
      }
      ends.at(end)->receive(block);
    }
  }
  require(recorder->flush());
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(calls, Studio)

BOOST_AUTO_TEST_CASE(the_corpus_replays_to_its_transcripts_and_pages, *needs_corpus()) {
  const std::map<std::string, std::string> transcripts{
      {"g711-v17-wireshark.pcap",
       "CSI DIS CSI DIS CSI DIS CSI DIS CSI DIS TSI DCS TCF CFR IMAGE EOP MCF EOP MCF EOP MCF DCN"},
      {"g711-v29-caller-start.pcap", "TSI DCS TCF"},
      {"t38-v17-mr.pcap", "CSI DIS TSI DCS TCF CFR IMAGE EOP MCF DCN"}};
  const std::vector<ExpectedPage> expected = expected_pages("calls");
  BOOST_TEST(expected.size() == transcripts.size());
  for (const ExpectedPage& page : expected) {
    BOOST_TEST_INFO_SCOPE(page.file);
    const ProcessResult result =
        run("rm -f got.pbm; huefax replay '" + page.file.string() + "' -o got.pbm --report call.json");
    BOOST_TEST(result.exit_status == (page.page == 0 ? 1 : 0), result.errors);
    BOOST_TEST(has("got.pbm") == (page.page != 0));
    BOOST_TEST((page.page == 0 || sha256(read_file(folder / "got.pbm")) == page.sha256));

    std::string signals;
    std::map<std::string, nlohmann::json> entries;
    const nlohmann::json call = record();
    for (const nlohmann::json& entry : call["transcript"]) {
      const std::string signal = entry["signal"];
      signals += signal == "CNG" || signal == "CED" ? "" : (signals.empty() ? "" : " ") + signal;
      entries[signal] = entry;
    }
    BOOST_TEST(signals == transcripts.at(page.file.filename()));
    BOOST_TEST(entries["DCS"]["from"] == "caller");
    if (page.page == 0) {
      BOOST_TEST(entries["DCS"]["hex"] == "ff1383008688808000");
      BOOST_TEST(call["cause"] == "recording_incomplete");
    } else if (call["transport"] == "audio") {
      BOOST_TEST(entries["DCS"]["hex"] == "ff138300a208");
      BOOST_TEST(call["remote_address"] == "10.23.1.52:16756");
    } else {
      BOOST_TEST(call["remote_address"] == "66.7.123.211:51328");
    }
  }
}

BOOST_AUTO_TEST_CASE(spandsp_talking_to_spandsp_replays_exactly) {
  using enum Modulation;
  using enum t4::Coding;
  const StationPlan on_audio{Stack::spandsp_with_workarounds, "+1 555 0100"};
  const StationPlan on_t38{.stack = Stack::spandsp_with_workarounds, .ident = "+1 555 0100", .on_t38 = true};
  const std::vector<std::pair<std::string, Trial>> trials{
      {"call.wav", {on_audio, on_audio, pages, false, v17, mmr, true}},
      {"call.pcap", {on_audio, on_audio, pages, false, v29, mr, false}},
      {"call.wav", {on_audio, on_audio, pages, true, v27ter, mh, false}},
      {"call.pcap", {on_t38, on_t38, pages, false, v17, mr, false}},
      {"call.pcap",
       {.sender = on_t38, .receiver = on_t38, .pages = pages, .polled = true, .t38 = {{.version = 3}}}},
      {"call.pcap",
       {.sender = on_t38, .receiver = on_t38, .pages = pages, .ecm = false, .t38 = {{.version = 3}}}}};
  for (const auto& [name, trial] : trials) {
    BOOST_TEST_INFO_SCOPE(name << ": " << describe(trial) << (trial.sender.on_t38 ? ", T.38" : ""));
    record_spandsp(folder / name, trial);
    const Heard heard = replay(name);
    expect_whole(heard);
    BOOST_TEST(heard.record.log.remote.ident == "+1 555 0100");
    const auto dcs = std::ranges::find(heard.record.log.transcript, "DCS", &TranscriptEntry::signal);
    BOOST_TEST((dcs->from == (trial.polled ? Role::answerer : Role::caller)));
  }
}

BOOST_AUTO_TEST_CASE(a_noisy_line_with_an_echo_gives_each_signal_once) {
  const Heard live =
      call("call.wav", {.line = sim::AudioLineSettings{.echo_loss_db = 20, .loss_percent = 2, .seed = 4}});
  const Heard heard = replay("call.wav");
  expect_whole(heard);
  BOOST_TEST(heard.has_event("echo_heard"));
  BOOST_TEST(signals_of(live.record.log).find("PPR") != std::string::npos);
  BOOST_TEST(signals_of(heard.record.log) == signals_of(live.record.log));
}

BOOST_AUTO_TEST_CASE(a_call_that_switches_to_t38_is_one_call) {
  sim::CallSettings line = t38_line();
  std::get<sim::T38LineSettings>(line.line).switches = {std::chrono::seconds(5)};
  call("call.pcap", line);
  const Heard heard = replay("call.pcap");
  expect_whole(heard);
  BOOST_TEST(heard.has_event("switched_to_t38"));
  BOOST_TEST((heard.record.transport == Transport::t38));
}

BOOST_AUTO_TEST_CASE(a_failed_call_replays_to_its_cause) {
  using enum sim::Fault::Kind;
  struct Failure {
    std::string cause;
    std::string words;
    sim::CallSettings line;
    terminal::Settings sender;
  };
  const auto of_kind = [](Kind kind) {
    return [kind](const sim::Passing& passing) { return passing.kind == kind; };
  };
  const auto frame = [](t30::Fcf fcf) {
    return [fcf](const sim::Passing& passing) { return is_frame(passing, fcf); };
  };
  const auto page_data = [](const sim::Passing& passing) {
    return passing.kind == Kind::image_data &&
           std::ranges::count(passing.octets, 0) < std::ssize(passing.octets);
  };
  terminal::Settings colour_only;
  colour_only.pages.coding = t4::Coding::t43;
  colour_only.protocol.ecm = false;
  const std::vector<Failure> failures{
      {"training_failed", "even at V.27ter 2400", faulty_line(of_kind(Kind::training), damage)},
      {"too_many_errors", "would not get through", faulty_line(of_kind(Kind::image_frame), damage)},
      {"page_rejected", "page 1 3 times", faulty_line(page_data, damage), without_ecm()},
      {"no_response", "did not hear the MCF", faulty_line(frame(t30::Fcf::mcf), damage)},
      {"no_fax_caller", "DIS was sent", faulty_line(frame(t30::Fcf::dis), drop)},
      {"incompatible", "met DIS with DCN", {.line = sim::FrameLineSettings()}, colour_only},
      {"recording_incomplete", "before the call does", faulty_line(of_kind(Kind::image_frame), hang_up)}};
  for (const Failure& failure : failures) {
    BOOST_TEST_INFO_SCOPE(failure.cause);
    BOOST_TEST(call("call.pcap", failure.line, failure.sender).cause() != "none");
    const Heard heard = replay("call.pcap");
    BOOST_TEST(heard.cause() == failure.cause, signals_of(heard.record.log));
    BOOST_TEST(heard.record.message().find(failure.words) != std::string::npos, heard.record.message());
  }
}

// The recording is made at the answerer. In a polled call it may so have a page that never arrived.
BOOST_AUTO_TEST_CASE(on_a_lossy_line_a_replay_keeps_what_the_receiver_kept) {
  int troubled = 0;
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const bool ecm = seed % 2 == 0;
    const bool polled = seed % 4 > 1;
    const Heard live =
        call("call.pcap", {.line = sim::FrameLineSettings{.faults = sim::packet_loss(ecm ? 3 : 0.7, seed)}},
             ecm ? terminal::Settings() : without_ecm(), polled);
    const Heard heard = replay("call.pcap");
    BOOST_TEST_INFO_SCOPE(signals_of(heard.record.log)
                          << ": " << heard.record.message() << " / " << live.record.message());
    BOOST_TEST((heard.cause() == "none") == (live.cause() == "none"));
    BOOST_TEST(heard.record.pages_confirmed() == live.record.pages_confirmed());
    BOOST_TEST((polled || heard.pages.size() == live.pages.size()));
    for (std::size_t index = 0; index < std::min(heard.pages.size(), pages.size()); ++index) {
      BOOST_TEST((!heard.record.pages[index].lossless ||
                  heard.pages[index].pixels().same_pixels(pages[index].pixels())));
    }
    const std::string signals = signals_of(live.record.log);
    troubled += signals.find(ecm ? "PPR" : "RTN") != std::string::npos ? 1 : 0;
  }
  BOOST_TEST(troubled >= 15);
}

BOOST_AUTO_TEST_CASE(a_rejected_page_is_kept_if_the_next_is_only_much_like_it) {
  pages = {sim::test_page(1, 600), sim::test_page(1, 600)};
  std::ranges::fill(pages[1].edit_pixels().octets().last(40 * pages[1].edit_pixels().row_octets()), 0x0F);
  terminal::Settings going_on = without_ecm();
  going_on.protocol.after_rejection = t30::AfterRejection::go_on;
  int copies = 0;
  const auto first_page = [&](const sim::Passing& passing) {
    return passing.kind == Kind::image_data && passing.length > std::chrono::seconds(2) && ++copies <= 3;
  };
  call("call.pcap", faulty_line(first_page, sim::Fault::Kind::drop), going_on);
  const Heard heard = replay("call.pcap");
  BOOST_TEST(heard.pages.size() == 2U);
  BOOST_TEST(heard.has_event("page_discarded"));
  BOOST_TEST(heard.cause() != "none");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test

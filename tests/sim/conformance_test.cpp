// The conformance suite can fail: each fault, put into a sound terminal or its line, is caught by its case.
#include "sim/conformance/installed.hpp"
#include "sim/script/peer.hpp"
#include "sim/virtual_host.hpp"
#include "t30/table2_bits.hpp"
#include "terminal/media_front_end.hpp"
#include "tests/sim/calls.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test::conformance {
namespace {

using namespace std::chrono_literals;
using t30::Fcf;
using Kind = sim::Verdict::Kind;

struct Defect {
  std::function<void(t30::Command&)> sends;
  std::function<void(t30::Event&)> hears;
  std::function<void(std::vector<page::Page>&)> stores;
  std::function<void(sim::AudioLineSettings&)> line;
  double clock_speed = 1;
  bool claims_success = false;
};

class DefectiveTerminal : public t30::Endpoint {
 public:
  DefectiveTerminal(t30::Endpoint& sound, const Defect& defect) : sound_(sound), defect_(defect) {}

  void handle(Instant now, t30::Event event) override {
    if (defect_.hears) {
      defect_.hears(event);
    }
    sound_.handle(own_time(now), std::move(event));
  }
  void advance_to(Instant now) override { sound_.advance_to(own_time(now)); }
  std::optional<Instant> deadline() const override { return std::nullopt; }  // samples drive it
  std::vector<t30::Command> take_commands() override {
    std::vector<t30::Command> commands = sound_.take_commands();
    if (defect_.sends) {
      std::ranges::for_each(commands, std::ref(defect_.sends));
    }
    return commands;
  }

 private:
  Instant own_time(Instant now) const {
    return Instant(std::chrono::round<Duration>(now.time_since_epoch() * defect_.clock_speed));
  }

  t30::Endpoint& sound_;
  const Defect& defect_;
};

sim::Verdict play(const sim::Script& script, const Defect& defect) {
  Station station;
  for (int index = 0; script.document && index < script.document->page_count; ++index) {
    station.document.push_back(*sim::pages_of(*script.document).read(index));
  }
  const auto terminal = station.terminal(opposite(script.role));
  sim::VirtualHost host(*terminal);
  DefectiveTerminal defective(host, defect);
  sim::ScriptedPeer peer(script, {.has_samples = true, .early = 40ms, .late = 200ms});
  std::array ends{terminal::MediaFrontEnd(peer), terminal::MediaFrontEnd(defective)};
  sim::AudioLineSettings settings{.gain_db = 0, .snr_db = std::nullopt, .frequency_shift_hz = 0, .delay = {}};
  if (defect.line) {
    defect.line(settings);
  }
  sim::AudioLine line(settings);
  std::array<std::array<std::int16_t, sim::block_samples>, 2> blocks{};
  for (int blocks_since_hangup = 0; blocks_since_hangup < 25;
       blocks_since_hangup += ends[0].hung_up() || ends[1].hung_up() ? 1 : 0) {
    ends[0].transmit(blocks[0]);
    ends[1].transmit(blocks[1]);
    line.exchange(blocks[0], blocks[1]);
    peer.hear(blocks[0]);
    ends[0].receive(blocks[0]);
    ends[1].receive(blocks[1]);
  }
  ends[0].lose_line();
  ends[1].lose_line();
  host.drain();
  if (defect.stores) {
    defect.stores(station.stored);
  }
  return peer.verdict({station.stored, defect.claims_success ||
                                           terminal->record(Transport::audio).result() == CallResult::ok});
}

template <typename Send>
Defect sending(std::function<void(Send&)> change) {
  return {.sends = [change = std::move(change)](t30::Command& command) {
    if (auto* const send = std::get_if<Send>(&command)) {
      change(*send);
    }
  }};
}

// The octets run from the address on.
Defect sending_frame(Fcf fcf, std::function<void(Octets&)> change) {
  return sending<t30::SendFrames>([fcf, change = std::move(change)](t30::SendFrames& send) {
    if (t30::fcf_of(send.frames.back()[2]) == fcf) {
      change(send.frames.back());
    }
  });
}

Defect flipping_bit(Fcf fcf, int bit) {
  return sending_frame(fcf, [bit](Octets& frame) { frame.at(3 + (bit - 1) / 8) ^= 1 << (bit - 1) % 8; });
}

Defect saying(Fcf wrong, Fcf in_place_of) {
  return sending_frame(in_place_of, [wrong](Octets& frame) {
    frame = t30::serialise(t30::Frame(wrong), (frame[2] & 1) != 0, true);
  });
}

Defect hearing_frame(Fcf fcf, std::function<void(Octets&)> change) {
  return {.hears = [fcf, change = std::move(change)](t30::Event& event) {
    if (auto* const frame = std::get_if<t30::FrameReceived>(&event);
        frame != nullptr && t30::fcf_of(frame->octets[2]) == fcf) {
      change(frame->octets);
    }
  }};
}

Defect believing_bit(int bit) {
  return hearing_frame(Fcf::dis, [bit](Octets& frame) {
    t30::table2::Bits bits(OctetView(frame).subspan(3));
    bits.set(bit);
    frame.resize(3);
    append(frame, bits.octets());
  });
}

// The first frame holds the T.43 header, after its own four octets.
Defect changing_entity(std::size_t at, std::uint8_t value) {
  return sending<t30::SendImageFrames>(
      [=](t30::SendImageFrames& send) { send.frames.front().at(4 + at) = value; });
}

struct Trap {
  std::string test;
  std::string words;  // of the verdict
  Defect defect;
};

std::vector<Trap> receivers_traps() {
  return {
      {"receiver/timing/ced-length", "its length is 2.",
       sending<t30::SendTone>([](auto& tone) { tone.length = 2400ms; })},
      {"receiver/timing/ced-frequency",
       "its frequency is 212",
       {.line = [](auto& line) { line.frequency_shift_hz = 22; }}},
      {"receiver/timing/level", "its level is -2", {.line = [](auto& line) { line.gain_db = -10; }}},
      {"receiver/timing/ced-gap", "the gap before it",
       sending<t30::Pause>([](auto& pause) { pause.length += 60ms; })},
      {"receiver/timing/preamble", "its preamble is 0.7",
       sending<t30::SendFrames>([](auto& send) { send.preamble = 750ms; })},
      {"receiver/timing/prompt-responses",
       "nothing came in 1.5 s",
       {.line = [](auto& line) { line.delay = 900ms; }}},
      {"receiver/timing/dis-repeats", "after only", {.clock_speed = 1.4}},
      {"receiver/timing/t1", "the time since the mark", {.clock_speed = 0.7}},
      {"receiver/timing/t2-not-early", "", {.clock_speed = 1.8}},
      {"receiver/calls/dis-framing", "extension bits",
       sending_frame(Fcf::dis, [](Octets& frame) { frame.push_back(0); })},
      {"receiver/calls/response-framing", "address, control field and FCF",
       sending_frame(Fcf::mcf, [](Octets& frame) { frame[2] |= 1; })},
      {"receiver/calls/ecm-codings-need-ecm", "bit 27 is clear", flipping_bit(Fcf::dis, 27)},
      {"receiver/calls/reports-failure", "reported success", {.claims_success = true}},
      {"receiver/calls/three-pages",
       "stored page 1 is wrong",
       {.stores = [](auto& pages) { std::swap(pages[0], pages[1]); }}},
      {"receiver/calls/one-page",
       "row 41 of its 64",
       {.stores = [](auto& pages) { pages[0].edit_pixels().row(40)[9] ^= 1; }}},
      {"receiver/pages/fine",
       "204 x 98 dpi",
       {.stores =
            [](auto& pages) {
              pages[0].edit_pixels().set_density({204, 98});
            }}},
      {"receiver/recovery/lost-mcf",
       "stored 3 pages",
       {.stores = [](auto& pages) { pages.insert(pages.begin(), page::Page(pages[0])); }}},
      {"receiver/recovery/bad-tcf", "expected FTT, but CFR came", saying(Fcf::cfr, Fcf::ftt)},
      {"receiver/recovery/spoiled-page", "but MCF came", saying(Fcf::mcf, Fcf::rtn)},
      {"receiver/ecm/lost-frames", "its frames are 1 2 4", flipping_bit(Fcf::ppr, 2)},
      {"receiver/ecm/damaged-frames", "expected PPR, but MCF came", saying(Fcf::mcf, Fcf::ppr)},
      {"receiver/ecm/ctc", "expected CTR", saying(Fcf::dcn, Fcf::ctr)},
      {"receiver/colour/t43-needs-jpeg", "bit 68 is clear", flipping_bit(Fcf::dis, 68)},
      {"receiver/colour/plane-needs-t43", "bit 36 is clear", flipping_bit(Fcf::dis, 36)},
      {"receiver/colour/t43-palette",
       "band 2",
       {.stores =
            [](auto& pages) {
              std::ranges::reverse(pages[0].edit_pixels().row(143).subspan(3 * 216, 3 * 216));
            }}},
      // It takes the offset of b* for the basic range's.
      {"receiver/colour/t43-gamut", "band",
       hearing_frame(Fcf::fcd, [](Octets& frame) { frame[3] == 0 ? void(frame.at(4 + 41) = 96) : void(); })},
  };
}

std::vector<Trap> senders_traps() {
  const auto sending_page = [](const std::function<void(Octets&)>& change) {
    return sending<t30::SendImageData>(
        [change](auto& send) { send.carrier.long_training ? void() : change(send.data); });
  };
  return {
      {"sender/timing/cng", "its length is 0.69",
       sending<t30::SendTone>([](auto& tone) { tone.length = 700ms; })},
      {"sender/timing/tcf-length", "zeros is 1.2",
       sending<t30::SendImageData>([](auto& send) { send.data.resize(2200); })},
      {"sender/timing/gap-before-tcf", "the gap before it",
       sending<t30::Pause>([](auto& pause) { pause.length += 80ms; })},
      {"sender/timing/t4", "after only", {.clock_speed = 1.4}},
      {"sender/timing/three-tries", "but EOP came", saying(Fcf::eop, Fcf::dcn)},
      {"sender/calls/command-framing", "address, control field and FCF",
       sending_frame(Fcf::eop, [](Octets& frame) { frame[2] &= 0xFE; })},
      {"sender/calls/one-page", "the page is wrong",
       sending_page([](Octets& data) { *std::ranges::max_element(data) ^= 0x10; })},
      {"sender/calls/three-pages", "expected MPS, but EOM came", saying(Fcf::eom, Fcf::mps)},
      {"sender/calls/reports-failure", "reported success", {.claims_success = true}},
      {"sender/capabilities/no-v17", "bit 14 is set", believing_bit(14)},
      {"sender/capabilities/basic-dis", "bit 27 is set", believing_bit(27)},
      {"sender/capabilities/scan-line-40-ms", "its shortest row is 0.02",
       hearing_frame(Fcf::dis, [](Octets& frame) { frame[5] &= 0xBF; })},
      {"sender/recovery/rtn", "but EOP came",
       hearing_frame(Fcf::rtn, [](Octets& frame) { frame[2] = static_cast<std::uint8_t>(Fcf::mcf); })},
      {"sender/ecm/rcp", "RCP frames is 1",
       sending<t30::SendImageFrames>([](auto& send) { send.frames.resize(send.frames.size() - 2); })},
      {"sender/ecm/one-page", "frame 1 of block 0 has 255 octets",
       sending<t30::SendImageFrames>([](auto& send) { send.frames[1].pop_back(); })},
      {"sender/ecm/page-counter", "counters should be 0000", flipping_bit(Fcf::pps, 9)},
      {"sender/ecm/ppr", "its frames are 0 1 3",
       hearing_frame(Fcf::ppr, [](Octets& frame) { frame[3] |= 1; })},
      {"sender/colour/t43-basic", "the version is 1994", changing_entity(13, 0xCA)},
      {"sender/colour/t43-grey-only", "bit 69 is set", believing_bit(69)},
      {"sender/colour/t43-plane", "without bit 69", flipping_bit(Fcf::dcs, 69)},
      {"sender/colour/no-gamut", "bit 75 is set", believing_bit(75)},
  };
}

void spring(const std::vector<Trap>& traps) {
  sim::SuiteReader reader;
  const std::vector<sim::TestCase> suite = require(sim::read_installed_suite(reader));
  for (std::size_t index = 0; index < traps.size(); index += unless_sanitized(1, 4)) {
    const Trap& trap = traps[index];
    const auto test = std::ranges::find(suite, trap.test, &sim::TestCase::name);
    BOOST_TEST_REQUIRE((test != suite.end()), trap.test);
    const sim::Verdict sound = play(test->script, {});
    BOOST_TEST((sound.kind == Kind::passed && sound.got.empty()),
               trap.test << " without the fault: " << sound.got);
    const sim::Verdict caught = play(test->script, trap.defect);
    BOOST_TEST((caught.kind == Kind::failed && caught.got.find(trap.words) != std::string::npos),
               trap.test << ": " << caught.got);
  }
}

Result<std::vector<sim::TestCase>> read_cases(std::string_view text) {
  return sim::SuiteReader().read("mine", text);
}

BOOST_AUTO_TEST_SUITE(conformance)

BOOST_AUTO_TEST_CASE(each_fault_of_a_receiver_is_caught_by_its_case) { spring(receivers_traps()); }
BOOST_AUTO_TEST_CASE(each_fault_of_a_sender_is_caught_by_its_case) { spring(senders_traps()); }

BOOST_AUTO_TEST_CASE(each_installed_case_cites_its_source_and_prints_as_a_script_of_the_same_steps) {
  sim::SuiteReader reader;
  const std::vector<sim::TestCase> suite = require(sim::read_installed_suite(reader));
  BOOST_TEST(suite.size() >= 200);
  for (const sim::TestCase& test : suite) {
    BOOST_TEST((!test.title.empty() && !test.source.empty()), test.name);
    BOOST_TEST(std::ranges::equal(require(sim::parse_script(test.text)).steps, test.script.steps, {},
                                  &sim::Step::text, &sim::Step::text),
               test.name);
  }
}

BOOST_AUTO_TEST_CASE(a_feature_that_dis_lacks_skips_the_case) {
  const sim::Verdict verdict =
      play(require(sim::parse_script("call\nexpect DIS\nneeds bits 71\nexpect MCF")), {});
  BOOST_TEST((verdict.kind == Kind::skipped && verdict.line == 3));
}

BOOST_AUTO_TEST_CASE(a_faulty_file_of_cases_is_refused_with_its_line) {
  std::string doubling = "define a\nwait 1s\n";
  for (int count = 0; count < 20; ++count) {
    doubling += "define a\ndo a\ndo a\n";
  }
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {"case one\ncall\nwait 1s", "line 1: its title is missing"},
           {"case a_b \"t\"", "may have only letters"},
           {"case one \"t\"\ncall\ndo nothing", "line 3: nothing has not been defined"},
           {"case one \"t\"\n\ncase two \"t\"", "line 1: this case has no steps"},
           {"case one \"t\"\ncall\nwait 1s\ncase one \"u\"\ncall\nwait 1s",
            "line 4: a case above has that name"},
           {"define go\nsend ...\ncase one \"t\"\ncall\ndo go DYS", "line 5: DYS is not a T.30"},
           {"call\nexpect CED\ncheck level -20 to -9", "line 3: this needs sound"},
           {"answer\ncheck page 1", "no \"document\" above"},
           {"call\nexpect DIS, after 11s", "nothing can come after"},
           {"call\nif DIS\nwait 1s", "line 2: this if has no end"},
           {doubling, "too long a script"}}) {
    BOOST_TEST(fails_with(read_cases(text), ErrorKind::corrupt, words));
  }
}

BOOST_AUTO_TEST_CASE(any_case_with_its_lines_shuffled_plays_to_an_end_or_is_refused) {
  sim::SuiteReader reader;
  const std::vector<sim::TestCase> suite = require(sim::read_installed_suite(reader));
  std::mt19937 random(3);
  int played = 0;
  constexpr int trials = unless_sanitized(400, 60);
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<sim::ScriptLine> lines = sim::lines_of(suite[random() % suite.size()].text);
    for (int swaps = 0; swaps < 2; ++swaps) {
      std::swap(lines[3 + random() % (lines.size() - 3)], lines[3 + random() % (lines.size() - 3)]);
    }
    if (const Result<sim::Script> script = sim::parse_script(lines)) {
      Station station = sender_of(script->document ? 1 : 0);
      BOOST_TEST(
          to_seconds(sim::run_script(*script, *station.terminal(opposite(script->role))).record.line_time) <
          300);
      ++played;
    }
  }
  BOOST_TEST(played > trials / 2);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test::conformance

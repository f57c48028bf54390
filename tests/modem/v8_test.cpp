// V.8, against spandsp's.
#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/spandsp.hpp"
#include "modem/v8/receivers.hpp"
#include "modem/v8/transmitters.hpp"
#include "t30/engine.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::modem::v8 {
namespace {

constexpr unsigned spandsp_fax_modes = V8_MOD_V17 | V8_MOD_V29 | V8_MOD_V27TER | V8_MOD_V21;

using LineBlock = std::array<std::int16_t, sim::block_samples>;

// One of our ends, T.30 and all, on the default line with an echo.
class OurEnd {
 public:
  explicit OurEnd(const t30::Settings& settings)
      : engine_(settings), calling_(settings.role == Role::caller) {}

  // Swaps the far end's next block for what it hears.
  void exchange(LineBlock& far) {
    for (t30::Command& command : engine_.take_commands()) {
      modem_.submit(std::move(command));
    }
    LineBlock ours{};
    modem_.transmit(ours);
    calling_ ? line_.exchange(ours, far) : line_.exchange(far, ours);
    modem_.receive(ours);
    now_ += SampleCount(ours.size());
    for (t30::Event& event : modem_.take_events()) {
      engine_.handle(now_, std::move(event));
    }
    engine_.advance_to(now_);
  }

  std::string signals() const {
    std::string names;
    for (const TranscriptEntry& entry : engine_.log().transcript) {
      names += (names.empty() ? "" : " ") + entry.signal;
    }
    return names;
  }
  const t30::Engine& engine() const { return engine_; }

 private:
  t30::Engine engine_;
  bool calling_;
  SoftModem modem_;
  sim::AudioLine line_{{.echo_loss_db = 15}};
  Instant now_;
};

// Runs spandsp's V.8 against our end, and gives what it concluded.
v8_parms_t meet_spandsp(OurEnd& ours, bool spandsp_calls, int function, unsigned modes) {
  struct Peer {
    unsigned modes;
    v8_parms_t result;
  } peer{modes, {}};
  v8_parms_t offer{
      .modem_connect_tone = spandsp_calls ? MODEM_CONNECT_TONES_NONE : MODEM_CONNECT_TONES_ANSAM_PR,
      .send_ci = 1,
      .v92 = -1,
      .call_function = function,
      .modulations = modes,
      .nsf = -1,
      .t66 = -1};
  const auto conclude = [](void* context, v8_parms_t* result) {
    Peer& own = *static_cast<Peer*>(context);
    result->modulations &= own.modes;
    own.result = *result;
  };
  const SpandspState<v8_state_t, v8_free> state(
      v8_init(nullptr, spandsp_calls ? 1 : 0, &offer, conclude, &peer));
  for (int after = 0, block = 0; after < 10 && block < 400; ++block) {
    LineBlock samples{};
    v8_tx(state.get(), samples.data(), samples.size());
    ours.exchange(samples);
    v8_rx(state.get(), samples.data(), samples.size());
    after += peer.result.status >= V8_STATUS_V8_CALL ? 1 : 0;
  }
  return peer.result;
}

void play_to(OurEnd& ours, SequenceTransmitter* transmitter, int milliseconds) {
  for (; milliseconds > 0; milliseconds -= 20) {
    LineBlock samples{};
    if (transmitter != nullptr) {
      transmitter->play(samples);
    }
    ours.exchange(samples);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(v8_menus)

BOOST_AUTO_TEST_CASE(a_menu_is_read_as_it_was_written_whatever_unknown_categories_follow) {
  BOOST_TEST((write({CallFunction::send_fax, {Mode::v34_half_duplex, Mode::v17, Mode::v29, Mode::v27ter}}) ==
              Octets{0x81, 0x85, 0xD4}));
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    Menu menu{.function = static_cast<CallFunction>(random() % 8), .mode_octets = 3};
    for (int mode = 0; mode <= static_cast<int>(Mode::v21); ++mode) {
      menu.modes.set(static_cast<Mode>(mode), random() % 2 == 0);
    }
    Octets octets = write(menu);
    append(octets, Octets{0x0D, 0x0F, static_cast<std::uint8_t>((random() & 0xC7) | 0x10)});
    BOOST_REQUIRE(read_menu(octets) == menu);
    BOOST_REQUIRE(!read_menu(OctetView(octets).subspan(1)));
  }
}

BOOST_AUTO_TEST_CASE(it_completes_with_spandsp_in_both_roles_sent_and_polled) {
  for (const bool we_call : {true, false}) {
    for (const bool polled : {false, true}) {
      BOOST_TEST_INFO_SCOPE("we call: " << we_call << ", polled: " << polled);
      OurEnd ours({.role = we_call ? Role::caller : Role::answerer,
                   .pages_to_send = we_call != polled ? 1 : 0,
                   .v34 = true});
      const int function = polled ? V8_CALL_T30_RX : V8_CALL_T30_TX;
      const v8_parms_t theirs = meet_spandsp(ours, !we_call, function, spandsp_fax_modes | V8_MOD_V34HDX);
      BOOST_TEST((theirs.status == V8_STATUS_V8_CALL && theirs.call_function == function));
      // spandsp 0.0.6 reads the bit of half-duplex V.34, but never sends it.
      BOOST_TEST((theirs.modulations & ~V8_MOD_V21) ==
                 (we_call ? unsigned{V8_MOD_V34HDX} : 0U) + V8_MOD_V17 + V8_MOD_V29 + V8_MOD_V27TER);
      BOOST_TEST(ours.signals().find("ANSam CM JM CJ") != std::string::npos, ours.signals());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_menu_without_half_duplex_v34_is_followed_by_dis_on_v21) {
  for (const int function : {V8_CALL_T30_TX, V8_CALL_V_SERIES}) {
    OurEnd ours({.role = Role::answerer, .v34 = true});
    const v8_parms_t theirs = meet_spandsp(ours, true, function, spandsp_fax_modes | V8_MOD_V34);
    BOOST_TEST(theirs.modulations == (function == V8_CALL_T30_TX ? spandsp_fax_modes : 0U));
    BOOST_TEST(ours.signals().ends_with("CM JM CJ DIS"), ours.signals());
  }
}

BOOST_AUTO_TEST_CASE(with_v34_off_a_cm_after_plain_ced_gets_its_jm_and_then_dis) {
  for (const int after_ms : {1000, 5000}) {
    OurEnd ours({.role = Role::answerer});
    SequenceTransmitter cm(Role::caller, menu_preamble, Octets{0x81, 0x85, 0xD4});
    play_to(ours, nullptr, after_ms);
    play_to(ours, &cm, 1000);
    cm.close_with_cj();
    play_to(ours, &cm, 400);
    BOOST_TEST(ours.signals() == (after_ms == 1000 ? "CED CM JM CJ DIS" : "CED DIS CM JM CJ DIS"));
    const auto& transcript = ours.engine().log().transcript;
    BOOST_TEST((transcript.at(transcript.size() - 3).octets == Octets{0x81, 0x05, 0xD4}));
  }
}

BOOST_AUTO_TEST_CASE(ansam_is_told_from_a_plain_tone_with_or_without_reversals) {
  for (const int tone : {MODEM_CONNECT_TONES_ANS, MODEM_CONNECT_TONES_ANS_PR, MODEM_CONNECT_TONES_ANSAM,
                         MODEM_CONNECT_TONES_ANSAM_PR}) {
    const SpandspState<modem_connect_tones_tx_state_t, modem_connect_tones_tx_free> source(
        modem_connect_tones_tx_init(nullptr, tone));
    AnsamDetector detector;
    bool heard = false;
    for (int count = 0; count < 300; ++count) {
      Slice slice;
      modem_connect_tones_tx(source.get(), slice.samples.data(), Slice::size);
      heard = detector.hear(slice) || heard;
    }
    BOOST_TEST(heard == (tone == MODEM_CONNECT_TONES_ANSAM || tone == MODEM_CONNECT_TONES_ANSAM_PR), tone);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::modem::v8

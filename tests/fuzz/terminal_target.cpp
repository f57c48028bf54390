// The input is a tape of the events that a whole Group 3 terminal is given.
#include "sim/frame_line.hpp"
#include "sim/virtual_host.hpp"
#include "t30/timers.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/tape_line.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

constexpr std::uint8_t slow_jobs = 0x10;
constexpr auto cancel_entry = static_cast<std::uint8_t>(Heard::count);

Duration job_time_of(std::uint8_t bits) { return std::chrono::seconds((bits & slow_jobs) != 0 ? 7 : 0); }

class RecordingHost : public sim::VirtualHost {
 public:
  RecordingHost(terminal::Terminal& terminal, std::uint8_t bits)
      : VirtualHost(terminal, job_time_of(bits)), recorder(bits) {}

  void handle(Instant now, t30::Event event) override {
    record_event(recorder, now, event);
    VirtualHost::handle(now, std::move(event));
  }

  TapeRecorder recorder;
};

CallResult play_to_terminal(OctetView input) {
  const Tape tape = read_tape(input);
  const Party party(tape.setup);
  const auto terminal = party.make_terminal();
  sim::VirtualHost host(*terminal, job_time_of(tape.setup));
  TapeLine line(host);
  for (const TapeEntry& entry : tape.entries) {
    line.wait(entry.delay);
    if (line.hung_up()) {
      break;
    }
    if (const int kind = entry.kind % (cancel_entry + 1); kind == cancel_entry) {
      terminal->cancel();
    } else {
      line.play(static_cast<Heard>(kind), entry.payload);
    }
  }
  // The tape may have left a page's carrier up.
  const Instant latest = line.now() + t30::timers::longest_page + std::chrono::minutes(5);
  while (!line.hung_up() && !terminal->finished()) {
    check(line.now() < latest, "a terminal that hears no more hangs up");
    line.play(Heard::sent, {});
    line.wait(std::chrono::seconds(4));
  }
  host.drain();
  party.check_record(*terminal);
  return terminal->record(Transport::frames).result();
}

// Adds what each end of a call heard.
void record_frame_call(Seeds& seeds, std::uint8_t caller_bits, std::optional<t4::Coding> coding,
                       const sim::FaultPlan& faults = {}) {
  Party calling(caller_bits);
  Party answering(setup::far_end_of(caller_bits));
  calling.settings.pages.coding = coding;
  calling.settings.protocol.modems.max_bits_per_second = 4800;  // which keeps TCF short
  if (coding && !t4::is_bilevel(*coding)) {
    calling.send_colour();
  }
  if (coding) {
    calling.settings.protocol.offer.features.set(t4::Feature::t503_document, false);
  }
  const auto caller = calling.make_terminal();
  const auto answerer = answering.make_terminal();
  RecordingHost caller_host(*caller, caller_bits);
  RecordingHost answerer_host(*answerer, setup::far_end_of(caller_bits));
  sim::run_frame_line(caller_host, answerer_host, {.faults = faults});
  seeds.push_back(caller_host.recorder.octets());
  seeds.push_back(answerer_host.recorder.octets());
  // A seed that broke off early would leave most of the procedure unfuzzed.
  check(answering.document.page_count > 0 || faults || play_to_terminal(seeds.back()) == CallResult::ok,
        "a receiver's tape plays back as a whole call");
}

}  // namespace

void run_terminal(OctetView input) { play_to_terminal(input); }

Seeds terminal_seeds() {
  using namespace setup;
  Seeds seeds;
  for (const t4::Coding coding : t4::standard_codings) {
    record_frame_call(seeds, calls | sends | (t4::needs_ecm(coding) ? 0 : without_ecm), coding);
  }
  record_frame_call(seeds, calls | sends | guarded | slow_jobs, t4::Coding::mmr);
  record_frame_call(seeds, calls | sends | guarded, t4::Coding::mh, sim::packet_loss(2, 1));
  record_frame_call(seeds, calls | sends | without_ecm, t4::Coding::mh, sim::packet_loss(2, 1));
  record_frame_call(seeds, calls | sends, t4::Coding::mmr, damage_image_frames(6));
  record_frame_call(seeds, calls | sends, t4::Coding::mh, damage_image_frames(40));
  record_frame_call(seeds, calls | sends, t4::Coding::jbig2);
  record_frame_call(seeds, calls, std::nullopt);
  return seeds;
}

}  // namespace huefax::fuzz

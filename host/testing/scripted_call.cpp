#include "host/testing/scripted_call.hpp"

#include <fmt/format.h>

#include "host/recording.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::host {
namespace {

using namespace std::chrono_literals;
using VerdictKind = sim::Verdict::Kind;

// V.21 is noticed at its fourth flag.
constexpr sim::PeerLine pipe_line{.has_samples = true, .early = 40ms, .late = 200ms};

void carry_samples(sim::ScriptedPeer& peer, Role role, TerminalProcess& process, net::Recorder& recorder) {
  constexpr int blocks_to_drain = 10;  // our receivers lag behind the terminal's last sample
  terminal::MediaFrontEnd audio(peer);
  TerminalProcess::Block block{};
  for (int blocks_since_end = 0; !audio.hung_up();) {
    audio.transmit(block);
    recorder.add_audio(audio.now(), role, block);
    blocks_since_end += process.exchange(block) ? 0 : 1;
    recorder.add_audio(audio.now(), opposite(role), block);
    peer.hear(block);
    audio.receive(block);
    if (blocks_since_end == blocks_to_drain) {
      audio.lose_line();
    }
  }
  // So that it hears the end of our last signal before it loses the line.
  for (int count = 0; count < blocks_to_drain; ++count) {
    block.fill(0);
    process.exchange(block);
  }
}

Result<PlayedCall> play_on_pipe(const sim::Script& script, const TerminalUnderTest& terminal,
                                const CallFolder& folder, const Observer& observer) {
  PlayedCall call{.no_call = sim::unfit(script, pipe_line)};
  if (call.no_call) {
    return call;
  }
  call.recording = folder.file("call.wav");
  const auto recorder = open_recorder(call.recording);
  const auto words = recorder
                         ? folder.fill_in(terminal.command.value(), script.document.value_or(usual_document))
                         : recorder.error();
  const auto process =
      words ? TerminalProcess::start(*words, true, terminal.timeout, observer) : words.error();
  if (!process) {
    return process.error();
  }
  call.peer = std::make_unique<sim::ScriptedPeer>(script, pipe_line);
  carry_samples(*call.peer, script.role, **process, **recorder);
  call.ending = (*process)->finish();
  const Status recorded = (*recorder)->flush();
  return recorded ? Result<PlayedCall>(std::move(call)) : recorded.error();
}

sim::Verdict judge(const PlayedCall& call, const TerminalUnderTest& terminal, const CallFolder& folder) {
  const TerminalProcess::Ending ending = terminal.is_started_by_us()
                                             ? call.ending.value_or(TerminalProcess::Ending())
                                             : TerminalProcess::Ending();
  sim::Aftermath aftermath{.line_events = call.facts.events};
  if (ending.exit_status) {
    aftermath.success = ending.exit_status == 0;
  }
  if (call.peer && terminal.is_started_by_us() && terminal.command->has(output_placeholder)) {
    aftermath.stored = folder.stored_pages();
  }
  sim::Verdict verdict = call.no_call ? *call.no_call : call.peer->verdict(aftermath);
  if (!ending.misconduct.empty()) {
    verdict.got = verdict.kind == VerdictKind::failed ? fmt::format("{}; {}", ending.misconduct, verdict.got)
                                                      : ending.misconduct;
    verdict.kind = VerdictKind::failed;
  }
  return verdict;
}

}  // namespace

Result<sim::CaseResult> play_script(const sim::Script& script, const TerminalUnderTest& terminal,
                                    const CallFolder& folder, const Observer& observer) {
  const auto began = std::chrono::steady_clock::now();
  const Result<PlayedCall> call =
      (terminal.on_pipe() ? play_on_pipe : play_on_real_line)(script, terminal, folder, observer);
  if (!call) {
    return call.error();
  }
  sim::CaseResult result{.verdict = judge(*call, terminal, folder), .recording = call->recording};
  if (observer.stop_requests() > 0) {
    result.verdict = {.kind = VerdictKind::skipped, .got = "the run was stopped"};
  }
  if (call->peer) {
    result.record = call->peer->record(result.verdict);
  }
  result.record.transport = call->facts.transport;
  result.record.log.add_events(call->facts.events);
  if (call->ending) {
    result.terminal_said = call->ending->said;
    result.terminal_said +=
        call->ending->exit_status ? fmt::format("[exit status {}]", *call->ending->exit_status) : "";
  }
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return result;
}

}  // namespace huefax::host

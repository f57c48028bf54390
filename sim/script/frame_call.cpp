#include "sim/script/frame_call.hpp"

#include "sim/script/peer.hpp"
#include "sim/virtual_host.hpp"

namespace huefax::sim {

terminal::Document pages_of(const TestDocument& document) {
  return {document.page_count, [page = document.page](int index) {
            TestPage numbered = page;
            numbered.number = index + 1;
            return Result<page::Page>(draw(numbered));
          }};
}

ScriptRun run_script(const Script& script, terminal::Terminal& terminal, const FaultPlan& faults,
                     Duration job_time, const std::vector<page::Page>* stored) {
  ScriptedPeer peer(script, {.makes_faults = true});
  VirtualHost host(terminal, job_time);
  const FrameLineSettings line{.faults = [&](const Passing& passing) {
    if (passing.from == script.role) {
      return peer.fault(passing);
    }
    return faults ? faults(passing) : Fault{};
  }};
  if (script.role == Role::caller) {
    run_frame_line(peer, host, line);
  } else {
    run_frame_line(host, peer, line);
  }
  host.drain();
  ScriptRun run{.record = terminal.record(Transport::frames)};
  Aftermath aftermath{.success = run.record.result() == CallResult::ok};
  if (stored != nullptr) {
    aftermath.stored = *stored;
  }
  if (const Verdict verdict = peer.verdict(aftermath); !verdict.got.empty()) {
    run.verdict = Error{ErrorKind::corrupt, verdict.message()};
  }
  return run;
}

}  // namespace huefax::sim

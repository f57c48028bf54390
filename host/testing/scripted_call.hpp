#pragma once

#include "host/line.hpp"
#include "host/testing/terminal_command.hpp"
#include "host/testing/terminal_process.hpp"
#include "sim/conformance/suite.hpp"
#include "sim/script/peer.hpp"

namespace huefax::host {

// A terminal under test: a command on a pipe; a command that is given a SIP address; or one at the far end of
// a line, for which the command, if there is one, makes it call.
struct TerminalUnderTest {
  bool on_pipe() const { return !line; }
  bool is_started_by_us() const { return command && (!line || command->has(sip_placeholder)); }

  std::optional<TerminalCommand> command;
  std::optional<LineSettings> line;  // its destination is where we call, or on SIP where we answer
  Duration timeout = std::chrono::seconds(10);
};

// Makes one call. An error is no fault of the terminal's, and would come again with any script. The recording
// is left in the folder, and the result names it.
Result<sim::CaseResult> play_script(const sim::Script& script, const TerminalUnderTest& terminal,
                                    const CallFolder& folder, const Observer& observer);

// The same call on each kind of line.
struct PlayedCall {
  std::unique_ptr<sim::ScriptedPeer> peer;
  std::optional<sim::Verdict> no_call;  // why the script never began
  std::optional<TerminalProcess::Ending> ending;
  net::LineFacts facts;
  std::string recording;
};
Result<PlayedCall> play_on_real_line(const sim::Script& script, const TerminalUnderTest& terminal,
                                     const CallFolder& folder, const Observer& observer);

// For a script that names none.
inline constexpr sim::TestDocument usual_document{.page = {.margin = sim::TestPage::room_for_header}};

}  // namespace huefax::host

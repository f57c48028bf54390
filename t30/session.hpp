#pragma once

#include <span>

#include "t30/link.hpp"
#include "t30/page_exchange.hpp"

namespace huefax::t30 {

// What the procedures of one call share. It outlives them, so that a call cut off at any point has a result.
struct Session {
  explicit Session(Settings chosen) : settings(std::move(chosen)) {}

  Settings settings;
  CallLog log;
  Link link{settings, log};

  std::vector<Notice> notices;
  int page_request = 0;
  std::optional<std::variant<OutgoingPage, Outcome>> supplied;  // for the latest request
  int verdicts_due = 0;
  Verdict verdict;  // on the latest page
  bool awaits_host = false;

  // The result, once the document is over and only the farewells remain.
  std::optional<Outcome> conclusion;
};

// Between internet-aware terminals no response is lost by being talked over. So after any repeat a second
// may come, and every response from then on would be taken for the next command's.
inline constexpr Duration internet_stray_response = std::chrono::milliseconds(1500);

// T.30 5.2, "response received?" and "third try?": sends a command until one of these responses comes, or
// ends the call. With a rate, TCF follows each try.
Task<Frame> exchange(Link& link, std::vector<Frame> command, std::span<const Fcf> responses,
                     std::optional<Rate> tcf_rate = std::nullopt);

// Adds a frame such as TSI, unless its text is empty.
void add_identity(std::vector<Frame>& frames, Fcf fcf, const std::string& text);

// Adds SUB, SEP, PWD or SID if there is a text and the far end takes it, and says whether it did.
bool add_address(Link& link, std::vector<Frame>& frames, Fcf fcf, const std::string& text, bool taken);

}  // namespace huefax::t30

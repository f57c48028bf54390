#pragma once

#include "call/page_exchange.hpp"
#include "t30/admission/admission.hpp"
#include "t30/link.hpp"

namespace huefax::t30 {

// What the procedures of one call share. It outlives them, so that a call cut off at any point has a result.
struct Session {
  explicit Session(Settings chosen) : settings(std::move(chosen)) {}

  Settings settings;
  CallLog log;
  Link link{settings, log};
  Admission admission{settings, log, link};

  std::vector<Notice> notices;
  int page_request = 0;
  std::optional<std::variant<OutgoingPage, Outcome>> supplied;  // for the latest request
  int verdicts_due = 0;
  Verdict verdict;  // on the latest page
  bool awaits_host = false;

  // The result, once the document is over and only the last words remain.
  std::optional<Outcome> conclusion;
};

// Adds a frame such as TSI, unless its text is empty.
void add_identity(std::vector<Frame>& frames, Fcf fcf, const std::string& text);

}  // namespace huefax::t30

#pragma once

#include <string>
#include <string_view>

#include "t503/session/sending_session.hpp"

namespace huefax::terminal {

// What a sender keeps of a failed Group 4 call. Whoever holds it can add to the receiver's copy of the
// document.
struct ResumeTicket {
  int first_page = 1;                      // of ours, which is page 1 of the document on the line
  int page_count = 0;                      // of ours
  std::string fingerprint;                 // of ours: letters and digits of the host's choosing
  std::optional<t503::DocumentLink> link;  // none if the receiver has nothing to go on from

  int next_page() const { return first_page + (link ? link->checkpoint : 0); }
  bool operator==(const ResumeTicket&) const = default;
};

std::string to_text(const ResumeTicket& ticket);
Result<ResumeTicket> parse_ticket(std::string_view text);

}  // namespace huefax::terminal

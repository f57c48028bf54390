#pragma once

#include "call/page_exchange.hpp"
#include "t30/capabilities.hpp"
#include "t30/frame.hpp"

// After RTN some senders send the page again and others go on to the next, and T.30 has no signal for which.
namespace huefax::t30 {

// Each page's post-page command is null if it was not heard.
Resend resend_by_signals(Fcf rejected_page_end, Fcf page_end, bool retrained, bool marked);

// Longer rows leave fewer to be hidden in a gap, so a page that goes again is likelier to be confirmed. And
// as no sender has another reason to choose them, they mark the page as a resend.
int scan_line_ms_for_resend(int least_ms, int rejections);
bool marks_resend(const Selection& first_of_call, const Selection& latest);

}  // namespace huefax::t30

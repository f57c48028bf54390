#include "t30/resend.hpp"

#include <algorithm>

namespace huefax::t30 {

// A page is sent again after a training, and is the last or not as it was before.
Resend resend_by_signals(Fcf rejected_page_end, Fcf page_end, bool retrained, bool marked) {
  const bool was_last = rejected_page_end == Fcf::eop;
  const bool both_heard = rejected_page_end != Fcf::null && page_end != Fcf::null;
  if (!retrained || (both_heard && was_last != (page_end == Fcf::eop))) {
    return Resend::no;
  }
  return was_last || marked ? Resend::sure : Resend::maybe;
}

int scan_line_ms_for_resend(int least_ms, int rejections) {
  constexpr int shortest_ms = 5;
  constexpr int longest_ms = 10;
  if (rejections == 0) {
    return least_ms;
  }
  return std::max(least_ms, least_ms == 0 && rejections == 1 ? shortest_ms : longest_ms);
}

// DIS may ask for a different time at each resolution, but then not for none.
bool marks_resend(const Selection& first_of_call, const Selection& latest) {
  const bool comparable =
      first_of_call.scan_line_ms == 0 || first_of_call.format.resolution == latest.format.resolution;
  return !first_of_call.ecm && comparable && latest.scan_line_ms > first_of_call.scan_line_ms;
}

}  // namespace huefax::t30

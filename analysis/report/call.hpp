#pragma once

#include "call/record.hpp"
#include "t30/frame.hpp"

// A call record as the HTML report needs it. Its texts are as hostile as the far end, or a stored file.
namespace huefax::analysis {

// Times are in seconds, rounded as in the JSON form, so that a fresh record and a stored one give the same
// page.
struct ReportedSignal {
  double at = 0;
  double began = 0;
  double ended = 0;
  Role from = Role::caller;
  std::string name;
  std::string detail;
  std::optional<t30::Frame> frame;  // a control frame of T.30
};

struct ReportedCall : CallRecord {
  static constexpr double least_seconds = 0.01;

  explicit ReportedCall(CallRecord record);

  bool group4() const { return transport == Transport::group4; }
  const CallEvent* event(std::string_view name) const;  // the last of that name

  double seconds = 0;  // no less than the least, or than any time in the transcript
  Mode mode;           // at 0 bit/s if no training passed
  std::vector<ReportedSignal> transcript;
};

inline bool gives_counts(const CallEvent& event) {
  return event.name == "rtp_counts" || event.name == "t38_counts";
}
inline bool is_faulty(const PageRecord& page) {
  return !page.confirmed || page.incomplete || page.damage.bad_rows > 0;
}

}  // namespace huefax::analysis

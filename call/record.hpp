#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "call/cause.hpp"
#include "call/line_measures.hpp"
#include "call/log.hpp"
#include "call/page_record.hpp"

namespace huefax::inline call {

enum class CallResult { ok, partial, failed };
enum class Transport { audio, frames, t38, group4, class1 };

// A call's first INVITE and its answer. Every text is safe to print.
struct SipRecord {
  std::string request_uri;
  std::string to;
  std::string from;
  std::string from_name;
  std::string asserted_identity;
  std::string diversion;
  std::string call_id;
  std::optional<int> status;
  std::optional<int> retry_after;              // seconds
  std::map<std::string, std::string> headers;  // the far end's extensions
  bool srtp = false;                           // no media went in clear
};

// What one end knows of a call. docs/call-record.md describes each field.
struct CallRecord {
  Outcome outcome;
  Transport transport = Transport::audio;
  std::optional<Role> role;  // of this end; none for one who only listened to the two
  bool sent = false;         // this end had the document
  Duration line_time{};
  std::vector<PageRecord> pages;  // those that began to go, or that were stored
  std::optional<int> next_page;   // where a sender's retry should start
  CallLog log;
  std::string remote_address;  // on a network
  std::optional<SipRecord> sip;
  std::optional<LineMeasures> line;  // if they were asked for, and samples came

  // Of Group 4, where a document may take several calls.
  std::string document_id;
  int pages_before = 0;  // of the document, that earlier calls carried and `pages` does not list
  std::string resume;    // a sender's ResumeTicket, if the call failed

  // The time of day, which only a host on a real line, or a capture, can know.
  std::optional<std::chrono::sys_seconds> started_at;

  // The service's.
  std::string id;
  std::string dialled;
  std::vector<std::string> files;
  std::string capture;

  int pages_confirmed() const;
  std::string page_count_words() const;
  CallResult result() const;
  std::string message() const;  // the outcome's, and then the count of pages
};

// One record of a call whose two ends are both at hand: the sender's, with what only the receiver knows.
CallRecord merge(CallRecord sender, const CallRecord& receiver);

inline constexpr std::array<std::string_view, 5> transport_names{"audio", "frames", "t38", "group4",
                                                                 "class1"};

std::string_view name(CallResult result);
inline std::string_view name(Transport transport) {
  return transport_names.at(static_cast<std::size_t>(transport));
}

// Times as a record gives them: to a hundredth of a second, and in RFC 3339's form for UTC.
double record_seconds(Duration duration);
inline double record_seconds(Instant instant) { return record_seconds(instant.time_since_epoch()); }
std::string record_time(std::chrono::sys_seconds time);

std::string to_json(const CallRecord& record);

// A stored record may have been edited, so each number is brought into a range that can be drawn. Of the
// mode, it has no format or frame size.
Result<CallRecord> read_record(std::string_view json);

}  // namespace huefax::inline call

#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "call/cause.hpp"
#include "call/line_measures.hpp"
#include "call/log.hpp"
#include "call/page_record.hpp"

namespace huefax::inline call {

enum class CallResult { ok, partial, failed };
enum class Transport { audio, frames, t38, group4, class1 };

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
  LineMeasures line;           // empty unless they were asked for, and samples came

  // Of Group 4, where a document may take several calls.
  std::string document_id;
  int pages_before = 0;  // of the document, that earlier calls carried and `pages` does not list
  std::string resume;    // a sender's ResumeTicket, if the call failed

  // The time of day, which only a host on a real line, or a capture, can know.
  std::optional<std::chrono::sys_seconds> started_at;

  int pages_confirmed() const;
  CallResult result() const;
  std::string message() const;
};

// One record of a call whose two ends are both at hand: the sender's, with what only the receiver knows.
CallRecord merge(CallRecord sender, const CallRecord& receiver);

std::string_view name(CallResult result);
std::string_view name(Transport transport);
std::string to_json(const CallRecord& record);

}  // namespace huefax::inline call

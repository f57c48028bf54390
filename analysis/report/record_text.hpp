#pragma once

#include <string>
#include <vector>

#include "base/result.hpp"

namespace huefax::analysis {

struct RecordText {
  std::string start;                    // empty if the record has no time of day
  std::vector<std::string> transcript;  // with the events in their places
  std::vector<std::string> pages;
  std::string verdict;
};

// A call record in words. It reads the JSON form, so that a fresh record and a stored one print alike.
Result<RecordText> explain_record(std::string_view json_text, bool with_transcript = true);

bool says_ok(std::string_view json_text);
bool holds_ticket(std::string_view json_text);

// The ticket in the record of a Group 4 call that its sender did not complete.
Result<std::string> resume_ticket_in(std::string_view json_text);

}  // namespace huefax::analysis

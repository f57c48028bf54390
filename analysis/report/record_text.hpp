#pragma once

#include "call/record.hpp"

// A call record in words.
namespace huefax::analysis {

std::vector<std::string> transcript_lines(const CallRecord& record);  // with the events in their places
std::vector<std::string> page_lines(const CallRecord& record);
std::string outcome_words(const CallRecord& record);
std::string verdict_line(const CallRecord& record);  // the outcome, the rate, and how to send the rest

}  // namespace huefax::analysis

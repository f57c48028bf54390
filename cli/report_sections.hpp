#pragma once

#include <set>

#include "cli/report_markup.hpp"
#include "cli/report_story.hpp"
#include "cli/report_thumbnails.hpp"

// The HTML report and its parts. Each part has a greatest size, however long the call.
namespace huefax::cli {

std::string report_page(const ReportedCall& call, const Thumbnails& thumbnails);

std::string verdict_sentence(const ReportedCall& call);
Markup next_steps(const ReportedCall& call, const CallStory& story);

Markup time_section(const ReportedCall& call, const CallStory& story);
Markup pages_section(const ReportedCall& call, const Thumbnails& thumbnails);
Markup terms_section(const ReportedCall& call);
Markup resends_section(const ReportedCall& call, const CallStory& story);
Markup line_section(const ReportedCall& call);
Markup ladder_section(const ReportedCall& call, const CallStory& story);

// The places in the record, from 1, of the first pages, the last, and the first that have faults.
std::set<int> places_to_show(const ReportedCall& call);

std::string coding_words(std::string_view name_in_record);
std::string rate_words(std::string_view modem, int bits_per_second);
double lost_seconds(const ReportedLine& line);

}  // namespace huefax::cli

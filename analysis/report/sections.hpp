#pragma once

#include <set>

#include "analysis/report/markup.hpp"
#include "analysis/report/thumbnails.hpp"
#include "analysis/report/timeline.hpp"

// The HTML report and its parts. Each part has a greatest size, however long the call.
namespace huefax::analysis {

std::string whole_page(std::string_view title, std::string_view style, const Markup& body);
std::string report_page(const ReportedCall& call, const Thumbnails& thumbnails);

std::string verdict_sentence(const ReportedCall& call);
Markup next_steps(const ReportedCall& call, const Timeline& timeline);

Markup time_section(const ReportedCall& call, const Timeline& timeline);
Markup pages_section(const ReportedCall& call, const Thumbnails& thumbnails);
Markup parameters_section(const ReportedCall& call);
Markup resends_section(const ReportedCall& call, const Timeline& timeline);
Markup line_section(const ReportedCall& call);
Markup ladder_section(const ReportedCall& call, const Timeline& timeline);

// The places in the record, from 1, of the first pages, the last, and the first that have faults.
std::set<int> places_to_show(const ReportedCall& call);

std::string rate_words(Modulation modulation, int bits_per_second);
double lost_seconds(const LineMeasures& line);

}  // namespace huefax::analysis

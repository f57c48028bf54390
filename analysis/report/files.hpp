#pragma once

#include <string>
#include <vector>

#include "analysis/report/options.hpp"
#include "analysis/report/thumbnails.hpp"
#include "call/record.hpp"
#include "terminal/outbox.hpp"

// The files that --report names: FILE.json for the call record, and FILE.html for a page that explains it.
namespace huefax::analysis {

bool is_json_report(const std::string& path);
bool is_html_report(const std::string& path);
bool wants_html(const Reports& reports);

// Before the call: each name has a known ending, and can be written.
Status check_reports(const Reports& reports);

// Without pictures of what arrived, a sender's report shows pages of
// the document. It writes every file that it can, and gives the first error. Only its owner can read a record
// that holds a resume ticket.
Status write_reports(const Reports& reports, const CallRecord& record, const Thumbnails& arrived,
                     const terminal::Document& document = {},
                     const std::vector<std::string>& file_names = {});

// The same for a record that was read from this text at this path. The pictures are of the files that it
// names, if those lie beside it.
Status write_stored_reports(const Reports& reports, const CallRecord& record, std::string_view record_json,
                            const std::string& record_path);

}  // namespace huefax::analysis

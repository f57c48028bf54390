#pragma once

#include <memory>

#include "analysis/report/thumbnails.hpp"
#include "cli/options.hpp"
#include "host/end.hpp"
#include "host/files.hpp"

// What comes before and after one call of any verb.
namespace huefax::cli {

struct PreparedCall {
  host::CallFiles files;
  host::EndSettings end;
  std::shared_ptr<analysis::Thumbnails> thumbnails;  // of the pages stored, for an HTML report
};

// Proves that the files and the reports can be read or written.
Result<PreparedCall> prepare_call(const Options& options);

// Completes the output, writes the reports and tells the user.
ExitStatus conclude(CallRecord record, const PreparedCall& call, const Options& options);

// For a fault that has ended a verb. One that makes a call writes its reports.
ExitStatus conclude_fault(Outcome fault, Options options);

}  // namespace huefax::cli

#pragma once

#include <memory>

#include "cli/options.hpp"
#include "cli/report_thumbnails.hpp"
#include "document/writer.hpp"
#include "terminal/station.hpp"

// What one call reads and writes.
namespace huefax::cli {

// Each part is there if the command line names it.
struct CallFiles {
  terminal::Document document;
  std::unique_ptr<document::Writer> writer;
  terminal::Settings settings;             // from terminal_settings()
  std::shared_ptr<Thumbnails> thumbnails;  // of the pages stored, for an HTML report

  terminal::PageStore store() const;
};

// Proves that each page can be read and coded, and that the output and the report can be written.
Result<CallFiles> open_files(const Options& options);

// Completes the output, writes the report and tells the user.
ExitStatus conclude(terminal::CallRecord record, const CallFiles& files, const Options& options);

}  // namespace huefax::cli

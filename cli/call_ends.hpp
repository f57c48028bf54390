#pragma once

#include <memory>

#include "cli/options.hpp"
#include "document/writer.hpp"

// From the command line to terminals that are ready to call. Whatever fails here fails before dialling.
namespace huefax::cli {

// Opens the input files as one document, and proves that each page can be read and coded.
Result<terminal::Document> open_document(const Options& options);

Result<std::unique_ptr<document::Writer>> open_output(const Options& options,
                                                      std::optional<int> expected_pages);

Result<terminal::Settings> terminal_settings(const Options& options);

// Narrows what a receiver offers to what the flags allow.
void limit_offer(const Options& options, t30::Settings& protocol);

}  // namespace huefax::cli

#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "document/writer.hpp"
#include "host/observer.hpp"

// What one call reads and writes.
namespace huefax::host {

struct FileSettings {
  std::vector<std::string> inputs;
  document::ReadOptions reading;
  std::string output;
  document::WriteOptions writing;
  bool looped = false;  // both ends are ours, so the inputs' pages are those of the output
};

// Each part is there if the settings name it.
struct CallFiles {
  terminal::Document document;
  std::unique_ptr<document::Writer> writer;
  std::function<void(const page::Page&)> watch_stored;  // on the thread that stores

  terminal::PageStore store() const;

  // Completes the output, and gives its files. A failure becomes the call's outcome.
  std::vector<std::filesystem::path> finish(CallRecord& record) const;
};

// The pages of the readers, one after another.
terminal::Document join_readers(std::vector<std::unique_ptr<document::Reader>> readers);

// Whether the best of far ends could take the page with these settings. Gives the coding that it would have.
Result<t4::Coding> check_sendable(const page::Page& page, const terminal::Settings& settings);

// Proves that each page can be read and coded, and that the output can be written.
Result<CallFiles> open_files(const FileSettings& files, const terminal::Settings& settings,
                             const Observer& observer);

}  // namespace huefax::host

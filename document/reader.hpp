#pragma once

#include <filesystem>
#include <memory>

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "terminal/page.hpp"

namespace huefax::document {

struct ReadOptions {
  int pdf_dpi = 200;
  bool pdf_antialias = false;  // smooth edges make new colours, which cost line time
  Limits limits;
  Executor executor;
};

// The pages of one file. It holds a private copy, so the file may change or vanish once it is open.
// Errors name the file, the page where there is one, and the cause.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual int page_count() const = 0;

  // Upright, with transparency laid on white and any ICC profile applied. Pages count from 0.
  virtual Result<terminal::Page> read(int index) = 0;
};

// Recognises the format by content. "-" is standard input.
Result<std::unique_ptr<Reader>> open_reader(const std::filesystem::path& path,
                                            const ReadOptions& options = {});

}  // namespace huefax::document

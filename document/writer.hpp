#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "base/executor.hpp"
#include "terminal/page.hpp"
#include "terminal/t43_planner.hpp"

namespace huefax::document {

struct WriteOptions {
  bool samples = false;  // a PNM holds the coded samples of a T.43 page, unconverted
  // Makes a TIFF a TIFF-FX file in this coding. Without it, a TIFF is in a form that any viewer shows.
  std::optional<t4::Coding> tiff_coding;
  // For T.43 output. Without it, a page that came as T.43 is written unchanged, and others are planned
  // freely.
  std::optional<terminal::T43Wishes> t43;
  std::optional<int> expected_pages;  // if known, so that a name that cannot hold them is refused early
  Limits limits;
  Executor executor;
};

class Writer {
 public:
  virtual ~Writer() = default;

  // On success the page is synced to disk, and can be opened even if finish() is never reached.
  virtual Status add(const terminal::Page& page) = 0;

  // Completes the output and names the files that hold it. With no page added, there are none.
  virtual Result<std::vector<std::filesystem::path>> finish() = 0;
};

// Chooses the format by extension, and checks that the file can be made, without touching one that exists.
Result<std::unique_ptr<Writer>> open_writer(const std::filesystem::path& path,
                                            const WriteOptions& options = {});

}  // namespace huefax::document

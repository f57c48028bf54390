#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "page/page.hpp"
#include "t4/run_page.hpp"
#include "t43/planner/planner.hpp"

namespace huefax::document {

// Sentences for the user about what was repaired, ignored or given up. Each names its file and page.
using Notes = std::vector<std::string>;

struct ReadOptions {
  std::optional<int> pdf_dpi;      // by default 200, or a scanned bilevel page's own
  bool pdf_antialias = false;      // smooth edges make new colours, which cost line time
  bool pdf_for_fitting = false;    // paper far larger than any fax is drawn smaller
  bool pdf_accept_damage = false;  // take what can be drawn of a page that has lost content
  bool pdf_keeps_renderer = true;  // between pages, which is quicker but holds a process
  bool text_on_letter = false;     // or else on A4
  Duration pdf_time_limit = std::chrono::seconds(60);   // for each page
  std::size_t pdf_memory_limit = std::size_t{2} << 30;  // the renderer's address space
  // Takes the values of a P5 or P6 as the coded samples of a T.43 page of this kind.
  std::optional<t43::PlanOptions> samples;
  Limits limits;
  Executor executor;
};

// The pages of one file. It holds a private copy, so the file may change or vanish once it is open.
// Errors name the file, the page where there is one, and the cause.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual std::string_view format() const = 0;  // such as "PDF"
  virtual int page_count() const = 0;

  // Upright, with transparency laid on white and any ICC profile applied. Pages count from 0.
  virtual Result<page::Page> read(int index) = 0;

  // What the reads since the last call have to report.
  virtual Notes take_notes() = 0;
};

// Recognises the format by content, and plain text by the name .txt. "-" is standard input.
Result<std::unique_ptr<Reader>> open_reader(const std::filesystem::path& path,
                                            const ReadOptions& options = {});

// The same under another name, for messages.
Result<std::unique_ptr<Reader>> open_reader(const std::filesystem::path& path, const std::string& name,
                                            const ReadOptions& options);

// The same for a file that is already in memory. The name is for messages.
Result<std::unique_ptr<Reader>> open_reader(Octets content, const std::string& name,
                                            const ReadOptions& options = {});

}  // namespace huefax::document

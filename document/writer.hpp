#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "base/executor.hpp"
#include "document/reader.hpp"
#include "page/coder.hpp"

namespace huefax::document {

struct Jbig2Options {
  bool in_pdf = false;             // a PDF holds its black and white pages as lossless JBIG2
  std::optional<int> profile;      // of T.89, 1 to 5
  bool extended_template = false;  // 12 AT pixels, which no T.89 profile allows, and few decoders take
  bool lossy_halftone = false;     // halftones may keep their greys and lose their dots
};

struct WriteOptions {
  bool samples = false;  // a PNM holds the coded samples of a T.43 page, unconverted
  // Makes a TIFF a TIFF-FX file in this coding. Without it, a TIFF is in a form that any viewer shows.
  std::optional<t4::Coding> tiff_coding;
  // For T.43 output. Without it, a page that came as T.43 is written unchanged, and others are planned
  // freely.
  std::optional<t43::PlanOptions> t43;
  Jbig2Options jbig2;                 // any that the format cannot meet is an error
  std::optional<int> expected_pages;  // if known, so that a name that cannot hold them is refused early
  bool square_pixels = false;         // repeat the rows or columns of a page such as 204 x 98 dpi
  // No file appears or changes before finish(), so a failure on any page leaves nothing. Not for a receiver.
  bool all_or_nothing = false;
  // The caller cuts the file back to its whole pages after a crash, so the writer need not keep it sound.
  bool trimmed_after_crash = false;
  std::filesystem::perms widest_mode{0666};  // of a new file, which the umask may narrow
  std::uint64_t least_free = 0;              // octets that a page must leave on the disk
  Limits limits;
  Executor executor;
};

class Writer {
 public:
  virtual ~Writer() = default;

  // On success the page is synced to disk, and can be opened even if finish() is never reached. After a
  // failure the earlier pages stand, and add() may be called again.
  virtual Status add(const page::Page& page) = 0;

  // What add() would take from the page if called now, as the change `stored_with_loss`.
  virtual std::optional<PageChange> loss_in_storing(const page::Page& page) const = 0;

  // The octets of the largest raster that add() would make of it.
  virtual std::size_t raster_in_storing(const page::Page& page) const = 0;

  // Completes the output and names the files that hold it. With no page added, there are none.
  virtual Result<std::vector<std::filesystem::path>> finish() = 0;

  // What the pages since the last call gave up to suit the format.
  virtual Notes take_notes() = 0;
};

// The most of a page that an output keeps. `jpeg` is lossy, whatever the page.
enum class Holds { jpeg, bilevel, grey, colour };

// By extension. It touches no file.
Result<Holds> what_it_holds(const std::filesystem::path& path, const WriteOptions& options = {});

// Chooses the format by extension, and checks that the file can be made, without touching one that exists.
// With %d or the like of %03d in the name, each page has a file of its own. Without it, a one-page format
// puts later pages beside the first: NAME-2.png and so on.
Result<std::unique_ptr<Writer>> open_writer(const std::filesystem::path& path,
                                            const WriteOptions& options = {});

}  // namespace huefax::document

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/picture/pnm.hpp"
#include "os/child_process.hpp"

// PDF through poppler's programs, so that a hostile file can harm only a child process.
namespace huefax::document {
namespace {

constexpr auto absent = std::string_view::npos;

struct PageSize {
  double width = 0;  // points
  double height = 0;
};

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

// The number that follows a label, or 0.
double number_after(std::string_view text, std::string_view label) {
  double number = 0;
  if (const std::size_t at = text.find(label); at != absent) {
    text.remove_prefix(std::min(text.find_first_not_of(' ', at + label.size()), text.size()));
    std::from_chars(text.begin(), text.end(), number);
  }
  return number;
}

// Poppler would rebuild a file that has lost its end, and show what is left as if it were all.
bool has_its_end(std::string_view file) {
  using namespace std::string_view_literals;
  constexpr std::string_view marker = "%%EOF";
  constexpr std::string_view blanks = "\0\t\n\f\r "sv;
  constexpr std::size_t tolerated_junk = 1024;
  const std::size_t at = file.rfind(marker);
  if (at == absent) {
    return false;
  }
  const std::string_view tail = file.substr(at + marker.size());
  const std::size_t first = tail.find_first_not_of(blanks);
  if (first == absent) {
    return true;
  }
  const bool begins_an_update =
      tail.find_first_of("0123456789x", first) == first || tail.find(" obj") != absent;
  return !begins_an_update && tail.find_last_not_of(blanks) < tolerated_junk;
}

// The first error that may have cost the page some of its content.
std::string first_complaint(OctetView errors) {
  // These concern links, forms, tags and text extraction, none of which is drawn.
  constexpr std::array harmless{"optional content group", "destination",    "-type link", " action",
                                "Fields array",           "ToUnicode",      "Marked ",    "MarkInfo",
                                "Mismatched EMC",         "StructTreeRoot", "Metadata"};
  for (std::string_view rest = as_text(errors); !rest.empty();) {
    const std::string_view line = take_line(rest);
    const auto mentions = [&](std::string_view words) { return line.find(words) != absent; };
    const bool is_error = line.starts_with("Syntax Error") || line.starts_with("Internal Error") ||
                          line.starts_with("Unimplemented") || line.starts_with("I/O Error");
    if (is_error && std::ranges::none_of(harmless, mentions)) {
      return printable(line.substr(line.find(": ") + 2));
    }
  }
  return {};
}

bool ran_out_of_memory(OctetView errors) {
  return std::ranges::any_of(std::array{"Out of memory", "bad_alloc", "Bogus memory allocation"},
                             [&](std::string_view words) { return as_text(errors).find(words) != absent; });
}

// Poppler takes all of "-" into memory, but only what it needs of a file that has a name.
Result<std::unique_ptr<os::Child>> start_poppler(std::vector<std::string> arguments, os::ChildInput file,
                                                 std::size_t output_limit, const ReadOptions& options) {
  arguments.emplace_back(file.descriptor >= 0 ? "/proc/self/fd/0" : "-");
  // By these, fontconfig finds the fonts that a PDF does not embed.
  const std::vector<std::string> font_variables{"FONTCONFIG_FILE", "FONTCONFIG_PATH", "FONTCONFIG_SYSROOT",
                                                "FC_LANG",         "XDG_CACHE_HOME",  "XDG_CONFIG_HOME",
                                                "XDG_DATA_HOME",   "XDG_DATA_DIRS"};
  return os::Child::start(arguments, file, {options.pdf_time_limit, options.pdf_memory_limit, output_limit},
                          font_variables);
}

Result<os::ChildResult> run_poppler(const std::vector<std::string>& arguments, os::ChildInput file,
                                    std::size_t output_limit, const ReadOptions& options) {
  const auto child = start_poppler(arguments, file, output_limit, options);
  auto result = child ? (*child)->finish() : child.error();
  if (!result) {
    return result.error().kind == ErrorKind::io ? result.error().within("PDF input needs poppler-utils")
                                                : result.error();
  }
  const auto said = [&](std::string_view words) { return as_text(result->errors).find(words) != absent; };
  if (ran_out_of_memory(result->errors)) {
    return Error{ErrorKind::over_limit, fmt::format("{} needs over the limit of {} octets of memory",
                                                    arguments[0], options.pdf_memory_limit)};
  }
  if (result->exit_status == 0) {
    return result;
  }
  if (said("Incorrect password") || said("security handler")) {
    return Error{ErrorKind::unsupported, "the PDF is encrypted, and needs a password"};
  }
  if (const std::string complaint = first_complaint(result->errors); !complaint.empty()) {
    return damaged("PDF", complaint);
  }
  std::string_view errors = as_text(result->errors);
  return Error{ErrorKind::corrupt, fmt::format("{} failed with status {}: {}", arguments[0],
                                               result->exit_status, printable(take_line(errors)))};
}

Result<std::vector<PageSize>> list_pages(os::ChildInput file, const ReadOptions& options) {
  constexpr std::size_t report_limit = std::size_t{16} << 20;
  const auto info = run_poppler({"pdfinfo", "-f", "1", "-l", std::to_string(options.limits.max_pages)}, file,
                                report_limit, options);
  if (!info) {
    return info.error();
  }
  // The file's title and author come first, and could imitate these lines.
  std::string_view report = as_text(info->output);
  report.remove_prefix(std::min(report.rfind("Pages:"), report.size()));
  const double count = number_after(report, "Pages:");
  if (count > options.limits.max_pages) {
    return too_many_pages(options.limits);
  }
  std::vector<PageSize> sizes;
  while (!report.empty()) {
    if (const std::string_view line = take_line(report);
        line.starts_with("Page ") && line.find("size:") != absent) {
      sizes.push_back({number_after(line, "size:"), number_after(line, " x ")});
    }
  }
  if (sizes.empty() || static_cast<double>(sizes.size()) != count) {
    return damaged("PDF", "its pages cannot be listed");
  }
  return sizes;
}

// A camera's picture saved at 72 dpi makes a page over a metre long. Twice A3 leaves fitting enough to work
// on.
double drawing_dpi(PageSize size, const ReadOptions& options) {
  constexpr double widest_drawn = 17 * 72;
  constexpr double longest_conforming = 14'400;  // ISO 32000-1 C.2
  const auto [across, along] = std::minmax(size.width, size.height);
  const bool reduced = options.pdf_for_fitting && across > widest_drawn && along <= longest_conforming;
  return reduced ? options.pdf_dpi * widest_drawn / across : options.pdf_dpi;
}

// The most octets that pdftoppm may write for a page that is within the limits.
Result<std::size_t> admit_paper(PageSize size, const ReadOptions& options) {
  if (size.width <= 0 || size.height <= 0) {
    return damaged("PDF", "the page is missing or has no size");
  }
  const auto pixels = [&](double points) {
    const double exact = std::ceil(points * drawing_dpi(size, options) / 72);
    return exact > 0 ? static_cast<std::uint64_t>(std::min(exact, 1e15)) : 0;
  };
  const std::uint64_t width = pixels(size.width);
  const std::uint64_t height = pixels(size.height);
  if (const Status admitted = options.limits.admit(width, height, 24); !admitted) {
    return admitted.error();
  }
  return (width + 2) * (height + 2) * 3 + 64;
}

// A process for each page would parse the file again for each. So pages that are asked for in order come from
// one pdftoppm. Whatever goes wrong in such a run, the page is drawn again by itself, to find whose fault it
// is.
class PdfRenderer {
 public:
  PdfRenderer(OctetView octets, os::Descriptor file, std::vector<PageSize> sizes, const ReadOptions& options)
      : octets_(octets), file_(std::move(file)), sizes_(std::move(sizes)), options_(options) {}

  Result<Raster> render(int index, Notes& notes) {
    const PageSize size = sizes_[index];
    const Result<std::size_t> most_octets = admit_paper(size, options_);
    if (!most_octets) {
      return most_octets.error();
    }
    if (drawing_dpi(size, options_) != options_.pdf_dpi) {
      notes.push_back(fmt::format("the paper is {:.0f} x {:.0f} mm, and is scaled down",
                                  size.width * 25.4 / 72, size.height * 25.4 / 72));
    }
    std::optional<Raster> from_run = take_from_run(index, *most_octets);
    auto raster = from_run ? std::move(*from_run) : draw_alone(index, *most_octets, notes);
    if (raster) {
      const auto dpi = static_cast<double>(options_.pdf_dpi);
      raster->set_density({dpi, dpi});
    }
    return raster;
  }

 private:
  std::vector<std::string> command(int first, int last) const {
    const std::string smooth = options_.pdf_antialias ? "yes" : "no";
    return {"pdftoppm",
            "-f",
            std::to_string(first + 1),
            "-l",
            std::to_string(last + 1),
            "-r",
            fmt::format("{:f}", drawing_dpi(sizes_[first], options_)),
            "-cropbox",
            "-aa",
            smooth,
            "-aaVector",
            smooth};
  }

  Result<Raster> raster_of(OctetView output) const {
    const auto pictures = split_pnm(output, options_.limits);
    if (!pictures || pictures->empty()) {
      return pictures ? damaged("PDF", "the page cannot be drawn")
                      : pictures.error().within("pdftoppm's output");
    }
    return pnm_raster(pictures->front(), options_.limits);
  }

  Result<Raster> draw_alone(int index, std::size_t most_octets, Notes& notes) const {
    const auto drawn = run_poppler(command(index, index), {octets_, file_.number()}, most_octets, options_);
    if (!drawn) {
      return drawn.error();
    }
    if (const std::string complaint = first_complaint(drawn->errors); !complaint.empty()) {
      if (!options_.pdf_accept_damage) {
        return damaged("PDF", complaint);
      }
      notes.push_back("the page may be incomplete: " + complaint);
    }
    return raster_of(drawn->output);
  }

  void start_run(int first) {
    const double dpi = drawing_dpi(sizes_[first], options_);
    run_last_ = first;
    while (run_last_ + 1 < std::ssize(sizes_) && admit_paper(sizes_[run_last_ + 1], options_) &&
           drawing_dpi(sizes_[run_last_ + 1], options_) == dpi) {
      ++run_last_;
    }
    if (run_last_ > first) {
      auto child = start_poppler(command(first, run_last_), {octets_, file_.number()}, SIZE_MAX, options_);
      run_ = child ? std::move(*child) : nullptr;
    }
  }

  std::optional<Raster> take_from_run(int index, std::size_t most_octets) {
    constexpr int most_faults_in_a_row = 3;
    if (index != std::exchange(next_index_, index + 1)) {
      run_.reset();
      return std::nullopt;
    }
    if (!run_ && faults_in_a_row_ < most_faults_in_a_row) {
      start_run(index);
    }
    if (!run_) {
      return std::nullopt;
    }
    std::optional<Raster> raster = next_of_run(most_octets);
    faults_in_a_row_ = raster ? 0 : faults_in_a_row_ + 1;
    if (!raster || index == run_last_) {
      run_.reset();
    }
    return raster;
  }

  std::optional<Raster> next_of_run(std::size_t most_octets) {
    constexpr std::size_t longest_header = 32;
    constexpr std::string_view header_end = "\n255\n";
    os::ChildResult& written = run_->so_far();
    if (!run_->read_output(longest_header)) {
      return std::nullopt;
    }
    const std::string_view start = as_text(written.output).substr(0, longest_header);
    const std::size_t end_at = start.find(header_end);
    const double samples = 3 * number_after(start, "P6\n") * number_after(start, " ");
    if (end_at == absent || !(samples > 0 && samples <= static_cast<double>(most_octets))) {
      return std::nullopt;
    }
    const std::size_t size = end_at + header_end.size() + static_cast<std::size_t>(samples);
    if (!run_->read_output(size) || written.output.size() < size ||
        written.errors.size() == os::ChildResult::most_errors || ran_out_of_memory(written.errors) ||
        !first_complaint(written.errors).empty()) {
      return std::nullopt;
    }
    Result<Raster> raster = raster_of(OctetView(written.output).first(size));
    written.output.erase(written.output.begin(), written.output.begin() + static_cast<std::ptrdiff_t>(size));
    if (as_text(written.errors).ends_with('\n')) {
      written.errors.clear();
    }
    return raster ? std::optional(std::move(*raster)) : std::nullopt;
  }

  OctetView octets_;
  os::Descriptor file_;  // if it is open, poppler reads it in place of the octets
  std::vector<PageSize> sizes_;
  const ReadOptions& options_;
  std::unique_ptr<os::Child> run_;
  int run_last_ = 0;
  int next_index_ = 0;
  int faults_in_a_row_ = 0;
};

}  // namespace

Result<PageSource> open_pdf(const FileView& file, const ReadOptions& options) {
  if (options.pdf_dpi <= 0) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("a PDF cannot be drawn at {} dpi", options.pdf_dpi)};
  }
  if (!has_its_end(as_text(file.octets))) {
    return cut_short();
  }
  const int descriptor = access("/proc/self/fd", R_OK) == 0 ? file.descriptor : -1;
  auto sizes = list_pages({file.octets, descriptor}, options);
  if (!sizes) {
    return sizes.error();
  }
  // Only a long document keeps a descriptor, so that a fax of many short ones does not run out of them.
  constexpr int long_document = 16;
  const int count = static_cast<int>(sizes->size());
  os::Descriptor kept(count >= long_document ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1);
  const auto renderer =
      std::make_shared<PdfRenderer>(file.octets, std::move(kept), std::move(*sizes), options);
  return PageSource{count,
                    [renderer](int index, Notes& notes) { return page_of(renderer->render(index, notes)); }};
}

}  // namespace huefax::document

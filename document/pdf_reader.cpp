#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "document/child_process.hpp"
#include "document/formats.hpp"
#include "document/pnm.hpp"
#include "document/text.hpp"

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

Result<ChildResult> run_poppler(const std::vector<std::string>& arguments, OctetView file,
                                std::size_t output_limit, const ReadOptions& options) {
  auto result = run_child(arguments, file, {options.pdf_time_limit, options.pdf_memory_limit, output_limit});
  if (!result) {
    return result.error().kind == ErrorKind::io ? result.error().within("PDF input needs poppler-utils")
                                                : result.error();
  }
  const auto said = [&](std::string_view words) { return as_text(result->errors).find(words) != absent; };
  if (said("Out of memory") || said("bad_alloc") || said("Bogus memory allocation")) {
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

Result<std::vector<PageSize>> list_pages(OctetView file, const ReadOptions& options) {
  constexpr std::size_t report_limit = std::size_t{16} << 20;
  const auto info = run_poppler({"pdfinfo", "-f", "1", "-l", std::to_string(options.limits.max_pages), "-"},
                                file, report_limit, options);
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

Result<Raster> render_page(OctetView file, int index, PageSize size, const ReadOptions& options,
                           Notes& notes) {
  const auto pixels = [&](double points) {
    const double exact = std::ceil(points * options.pdf_dpi / 72);
    return exact > 0 ? static_cast<std::uint64_t>(std::min(exact, 1e15)) : 0;
  };
  if (size.width <= 0 || size.height <= 0) {
    return damaged("PDF", "the page is missing or has no size");
  }
  const std::uint64_t width = pixels(size.width);
  const std::uint64_t height = pixels(size.height);
  if (const Status admitted = options.limits.admit(width, height, 24); !admitted) {
    return admitted.error();
  }
  const std::string number = std::to_string(index + 1);
  const std::string smooth = options.pdf_antialias ? "yes" : "no";
  const auto drawn =
      run_poppler({"pdftoppm", "-f", number, "-l", number, "-r", std::to_string(options.pdf_dpi), "-cropbox",
                   "-aa", smooth, "-aaVector", smooth, "-"},
                  file, (width + 2) * (height + 2) * 3 + 64, options);
  if (!drawn) {
    return drawn.error();
  }
  if (const std::string complaint = first_complaint(drawn->errors); !complaint.empty()) {
    if (!options.pdf_accept_damage) {
      return damaged("PDF", complaint);
    }
    notes.push_back("the page may be incomplete: " + complaint);
  }
  const auto pictures = split_pnm(drawn->output, options.limits);
  if (!pictures || pictures->empty()) {
    return pictures ? damaged("PDF", "the page cannot be drawn")
                    : pictures.error().within("pdftoppm's output");
  }
  auto raster = pnm_raster(pictures->front(), options.limits);
  if (raster) {
    const auto dpi = static_cast<double>(options.pdf_dpi);
    raster->set_density({dpi, dpi});
  }
  return raster;
}

}  // namespace

Result<PageSource> open_pdf(OctetView file, const ReadOptions& options) {
  if (options.pdf_dpi <= 0) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("a PDF cannot be drawn at {} dpi", options.pdf_dpi)};
  }
  if (!has_its_end(as_text(file))) {
    return cut_short();
  }
  auto sizes = list_pages(file, options);
  if (!sizes) {
    return sizes.error();
  }
  const int count = static_cast<int>(sizes->size());
  return PageSource{count, [file, pages = std::move(*sizes), &options](int index, Notes& notes) {
                      return page_of(render_page(file, index, pages[index], options, notes));
                    }};
}

}  // namespace huefax::document

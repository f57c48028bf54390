#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "base/text.hpp"
#include "document/formats.hpp"
#include "document/rendering.hpp"

namespace huefax::document {
namespace {

using renderer::Finding;

// The file without whatever was added after its end, such as a web page. Nothing if it has lost its end:
// poppler would rebuild it, and show what is left as if it were all.
std::optional<OctetView> up_to_its_end(OctetView octets) {
  using namespace std::string_view_literals;
  constexpr auto absent = std::string_view::npos;
  constexpr std::string_view blanks = "\0\t\n\f\r "sv;
  const std::string_view file = as_text(octets);
  const auto after_last = [&](std::string_view word) {
    const std::size_t at = file.rfind(word);
    return at == absent ? 0 : at + word.size();
  };
  const std::size_t marked = after_last("%%EOF");
  if (after_last("startxref") > std::max(marked, after_last("endobj"))) {
    return octets;  // all that it can lack is the marker
  }
  const std::string_view tail = file.substr(marked);
  const std::size_t first = tail.find_first_not_of(blanks);
  const bool begins_an_update =
      first != absent && (tail.find_first_of("0123456789x", first) == first || tail.find(" 0 obj") != absent);
  return marked > 0 && !begins_an_update ? std::optional(octets.first(marked)) : std::nullopt;
}

Status check_verdict(renderer::Verdict verdict) {
  switch (verdict) {
    case renderer::Verdict::done:
      return {};
    case renderer::Verdict::needs_password:
      return Error{ErrorKind::unsupported, "the PDF is encrypted, and needs a password"};
    case renderer::Verdict::dynamic_xfa:
      return Error{ErrorKind::unsupported,
                   "the PDF is a dynamic XFA form, whose pages are only a placeholder; open it in a viewer "
                   "that shows the form, and print it to PDF"};
    case renderer::Verdict::portfolio:
      return Error{
          ErrorKind::unsupported,
          "the PDF is a portfolio, whose own page is only a cover; save the files in it, and send those"};
    default:
      return damaged("PDF", "its pages cannot be found");
  }
}

std::string subject_of(const renderer::Fact& fact) {
  return printable(fact.subject.data(), Escaping::code_point);
}

// What a fact says is missing from the page, if anything.
std::optional<Error> loss_in(const renderer::Fact& fact) {
  const std::string subject = subject_of(fact);
  switch (fact.finding) {
    case Finding::broken_content:
      return damaged("PDF", "part of the page's content cannot be read");
    case Finding::broken_image:
      return damaged("PDF", "an image cannot be decoded whole");
    case Finding::missing_resource:
      return damaged("PDF", fmt::format("it lacks the font, image or pattern that it calls '{}'", subject));
    case Finding::missing_glyph:
      return Error{
          ErrorKind::unsupported,
          fact.number == 0
              ? fmt::format(
                    "the font {} is not embedded or cannot be read, and nothing says what its characters are",
                    subject)
              : fmt::format("the font {} is not embedded, and no installed font has U+{:04X}", subject,
                            fact.number)};
    case Finding::field_character:
      return Error{ErrorKind::unsupported,
                   fmt::format("U+{:04X} in the field or note '{}' cannot be drawn with the installed fonts",
                               fact.number, subject)};
    default:
      return std::nullopt;
  }
}

std::optional<PageChange> difference_from_screen(const renderer::Fact& fact) {
  const std::string subject = subject_of(fact);
  switch (fact.finding) {
    case Finding::screen_only_annotation:
      return PageChange{
          "screen_only",
          fmt::format("a {} annotation that a screen shows does not print, and is left out", subject)};
    case Finding::print_only_annotation:
      return PageChange{"print_only",
                        fmt::format("a {} annotation that a screen hides prints, and is drawn", subject)};
    case Finding::screen_only_layer:
      return PageChange{
          "screen_only",
          fmt::format("the layer '{}', which a screen shows, does not print, and is left out", subject)};
    case Finding::print_only_layer:
      return PageChange{"print_only",
                        fmt::format("the layer '{}', which a screen hides, prints, and is drawn", subject)};
    default:
      return std::nullopt;
  }
}

class PdfPages : public std::enable_shared_from_this<PdfPages> {
 public:
  PdfPages(OctetView file, os::Descriptor open_file, int count, const ReadOptions& options)
      : rendering_(file, std::move(open_file), options), count_(count), options_(options) {}

  Result<page::Page> read(int index, Notes& notes) {
    Result<Rendered> drawn = draw({.page = index}, notes);
    if (!drawn) {
      return drawn.error();
    }
    page::Page page(std::move(drawn->raster));
    for (const renderer::Fact& fact : drawn->facts) {
      std::optional<PageChange> change = difference_from_screen(fact);
      if (const std::optional<Error> loss = loss_in(fact)) {
        if (!options_.pdf_accept_damage) {
          return *loss;
        }
        change = {"source_incomplete", "the page may be incomplete: " + loss->message};
      }
      if (change) {
        notes.push_back(change->detail);
        page.changes.push_back(std::move(*change));
      } else {
        notes.push_back(fmt::format("the paper is {:.0f} x {:.0f} mm, and is scaled down",
                                    drawn->reply.paper_width * 25.4, drawn->reply.paper_height * 25.4));
      }
    }
    if (page.format() != PixelFormat::bilevel) {
      page.redraw = [pages = weak_from_this(), index](std::uint32_t width, std::uint32_t height) {
        const auto open = pages.lock();
        Notes known;
        auto again =
            open ? open->draw({.page = index, .width = width, .height = height}, known) : cut_short();
        return again && again->raster.width() == width && again->raster.height() == height
                   ? std::optional(std::move(again->raster))
                   : std::nullopt;
      };
    }
    return page;
  }

 private:
  // One child draws page after page, so that the file is parsed once.
  Result<Rendered> draw(renderer::Request request, Notes& notes) {
    // A camera's picture saved at 72 dpi makes a page over a metre long. Twice A3 leaves fitting enough to
    // work on.
    constexpr double widest_fitted_inches = 17;
    request.task = renderer::Task::draw_pdf_page;
    request.dpi = options_.pdf_dpi.value_or(200);
    request.widest_inches = options_.pdf_for_fitting ? widest_fitted_inches : 0;
    request.antialias = options_.pdf_antialias;
    request.scan_resolution = request.width == 0 && (options_.pdf_for_fitting || !options_.pdf_dpi);

    const std::lock_guard lock(in_use_);
    Result<Rendered> drawn = rendering_.ask(request, notes);
    if (request.page == count_ - 1 || !options_.pdf_keeps_renderer) {
      rendering_.end_child();
    }
    return drawn && drawn->raster.height() == 0 ? damaged("PDF", "the page is missing or has no size")
                                                : std::move(drawn);
  }

  std::mutex in_use_;
  Rendering rendering_;
  int count_;
  const ReadOptions& options_;
};

}  // namespace

Result<PageSource> open_pdf(const FileView& file, const ReadOptions& options) {
  if (options.pdf_dpi.value_or(1) <= 0) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("a PDF cannot be drawn at {} dpi", *options.pdf_dpi)};
  }
  const std::optional<OctetView> octets = up_to_its_end(file.octets);
  if (!octets) {
    return cut_short();
  }
  const auto open_file = [&] {
    return os::Descriptor(file.descriptor < 0 ? -1 : fcntl(file.descriptor, F_DUPFD_CLOEXEC, 0));
  };
  Notes none;
  const auto counted = Rendering(*octets, open_file(), options).ask({renderer::Task::count_pdf_pages}, none);
  if (const Status usable = counted ? check_verdict(counted->reply.verdict) : counted.error(); !usable) {
    return usable.error();
  }
  if (std::cmp_greater(counted->reply.page_count, options.limits.max_pages)) {
    return too_many_pages(options.limits);
  }
  // Only a long document keeps a descriptor, so that a fax of many short ones does not run out of them.
  constexpr int long_document = 16;
  const auto count = static_cast<int>(counted->reply.page_count);
  const auto pages = std::make_shared<PdfPages>(
      *octets, count >= long_document ? open_file() : os::Descriptor(), count, options);
  return PageSource{count, [pages](int index, Notes& notes) { return pages->read(index, notes); }};
}

}  // namespace huefax::document

#pragma once

#include <array>
#include <cstdint>

// Between the library and huefax-render, which are built together. The program has the file as its standard
// input, and reads requests from the socket that it replies on.
namespace huefax::document::renderer {

enum class Task : std::uint32_t { count_pdf_pages, draw_pdf_page, decode_picture, typeset };

// To typeset, the file is a run of these, each followed by its UTF-8 or its pixels. The request's width and
// height are the paper's, in points, and its page is the most that there may be. The PDF comes as the
// profile.
struct Block {
  enum class Kind : std::uint32_t {
    title,
    label,
    value,  // beside the label before it
    paragraph,
    typed,    // lines of fixed pitch; a form feed begins a page
    line,     // alone, on paper that is cut to its length
    picture,  // RGB
  };

  Kind kind = Kind::paragraph;
  std::uint32_t octets = 0;
  std::uint32_t width = 0;  // of a picture
};

struct Request {
  Task task = Task::count_pdf_pages;
  std::int32_t page = 0;  // from 0
  std::uint64_t file_size = 0;
  double dpi = 200;
  double widest_inches = 0;  // if set, paper that is wider both ways is drawn smaller
  std::uint32_t width = 0;   // if set, the page is stretched to this, whatever the dpi
  std::uint32_t height = 0;
  std::uint32_t max_width = 0;
  std::uint32_t max_height = 0;
  std::uint64_t max_octets = 0;
  std::uint32_t seconds = 0;  // after which the program ends itself, in case nobody is left to
  bool antialias = false;
  bool scan_resolution = false;  // a page that is one bilevel image comes at that image's resolution
};

enum class Verdict : std::uint32_t {
  done,
  unreadable,
  cut_short,
  needs_password,
  dynamic_xfa,
  portfolio,
  too_large,   // the reply has the size, and no pixels
  no_decoder,  // for the picture's format
  too_many_pages,
};

enum class Finding : std::uint32_t {
  // Content is missing from the page.
  broken_content,
  broken_image,
  missing_resource,  // named by the subject
  missing_glyph,     // the subject is the font, and the number the character, if it is known
  field_character,   // the subject is the field, and the number the character
  // The page is whole.
  screen_only_annotation,  // the subject is its subtype
  print_only_annotation,
  screen_only_layer,  // the subject is its name
  print_only_layer,
  paper_scaled,
  animated,
};

struct Fact {
  Finding finding = Finding::broken_content;
  std::uint32_t number = 0;
  std::array<char, 88> subject{};  // UTF-8 or a PDF name, up to the first NUL
};

// A JBIG2 image of which poppler complained. It does so of harmless padding too, and draws whatever it has,
// so the library decodes it again. The globals follow it, and then the page's segments.
struct DoubtfulJbig2 {
  std::uint64_t black_pixels = 0;  // that poppler found
  std::uint32_t globals_octets = 0;
  std::uint32_t page_octets = 0;
};

constexpr std::uint32_t most_facts = 32;
constexpr std::uint32_t most_doubtful_images = 256;
constexpr std::uint32_t most_profile_octets = 1U << 24;
constexpr int out_of_memory_status = 12;

// The facts follow it, then the doubtful images, then the ICC profile, then the rows.
struct Reply {
  Verdict verdict = Verdict::done;
  std::uint32_t page_count = 0;
  std::uint64_t width = 0;
  std::uint64_t height = 0;
  std::uint32_t bits_per_pixel = 0;  // 1, where 1 is black; 24 for RGB; 32 with alpha; 0 for no rows
  std::uint32_t fact_count = 0;
  std::uint32_t doubtful_count = 0;
  std::uint32_t profile_octets = 0;
  double x_dpi = 0;
  double y_dpi = 0;
  double paper_width = 0;  // inches
  double paper_height = 0;
};

}  // namespace huefax::document::renderer

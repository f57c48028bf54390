#include "tests/support/hard_pages.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <sstream>
#include <stdexcept>

#include "tests/support/files.hpp"
#include "tests/support/made_pdf.hpp"
#include "tests/support/process.hpp"

namespace huefax::test {
namespace {

constexpr int line_pitch = 19;  // points

class Typesetter {
 public:
  Typesetter(unsigned seed, int lines) : random_(seed) {
    pdf.width = 612;
    pdf.height = lines * line_pitch + 110;
  }

  template <typename Item>
  Item one_of(std::initializer_list<Item> items) {
    return items.begin()[random_() % items.size()];
  }

  void fill(const char* colour, int line) {
    pdf.content += fmt::format("{} rg 40 {} 532 {} re f\n", colour, baseline(line) - 6, line_pitch);
  }

  void write(const std::string& colour, char font, double size, int line) {
    std::string text;
    for (int count = 0; count < 4; ++count) {
      const std::string word =
          one_of<const char*>({"sodium", "warfarin", "dose", "account", "invoice", "daily", "total", "refill",
                               "glucose", "patient", "balance", "weight", "Order", "Clinic", "tablets"});
      const auto number = random_() % 10'000;
      const std::string figure =
          count % 2 == 0 ? fmt::format("{}.{:02}", number / 100, number % 100) : std::to_string(number);
      page.words.insert({word, figure});
      text += word + " " + figure + " ";
    }
    pdf.content +=
        fmt::format("BT {} rg /{} {} Tf 50 {} Td ({}) Tj ET\n", colour, font, size, baseline(line), text);
  }

  void watermark() {
    const double grey = one_of({0.75, 0.8, 0.85, 0.88});
    const bool repeated = one_of({true, false});
    for (int y = repeated ? -300 : 70; y < (repeated ? pdf.height : 71); y += 70) {
      pdf.content +=
          fmt::format("BT {} g /B {} Tf .94 .34 -.34 .94 60 {} Tm ({}) Tj ET\n", grey, repeated ? 26 : 130, y,
                      repeated ? "COPY - NOT FOR DISPENSING - COPY - NOT FOR" : "DRAFT");
    }
  }

  // A pair of digits is five bars and five spaces, two of each wide.
  void bar_code(const char* ground) {
    constexpr std::array<std::string_view, 10> wides{"00110", "10001", "01001", "11000", "00101",
                                                     "10100", "01100", "00011", "10010", "01010"};
    page.bar_code = fmt::format("{:05}{:05}", random_() % 100'000, random_() % 100'000);
    std::string elements = "0000";
    for (std::size_t at = 0; at < page.bar_code.size(); at += 2) {
      for (std::size_t element = 0; element < 5; ++element) {
        elements +=
            {wides.at(page.bar_code[at] - '0')[element], wides.at(page.bar_code[at + 1] - '0')[element]};
      }
    }
    elements += "100";
    pdf.content += fmt::format("{} rg 40 8 220 44 re f 0 g\n", ground);
    double x = 75;
    for (std::size_t at = 0; at < elements.size(); ++at) {
      const double width = elements[at] == '1' ? 3.9 : 1.4;
      pdf.content += at % 2 == 0 ? fmt::format("{:.2f} 12 {} 36 re f\n", x, width) : "";
      x += width;
    }
  }

  MadePdf pdf;
  HardPage page;

 private:
  double baseline(int line) const { return pdf.height - 35 - line * line_pitch; }

  std::mt19937 random_;
};

void set_line(Typesetter& setter, HardKind kind, int line, double page_grey) {
  const char font = setter.one_of({'H', 'H', 'T', 'C'});
  if (kind == HardKind::tints) {
    const bool reversed = line % 5 == 0;
    setter.fill(reversed ? setter.one_of({".12 .3 .47", ".44 .68 .28", ".75 0 0"})
                         : setter.one_of({"1 1 1", ".95 .95 .95", ".85 .85 .85", "1 1 0", "1 .78 .8",
                                          ".78 .94 .8", ".74 .84 .93"}),
                line);
    setter.write(reversed ? "1 1 1" : setter.one_of({"0 0 0", "0 0 0", ".6 0 0"}), reversed ? 'B' : font,
                 setter.one_of({8.0, 9.0, 11.0}), line);
  } else if (kind == HardKind::small_grey_print) {
    setter.write(fmt::format("{0} {0} {0}", setter.one_of({0.35, 0.5, 0.6, 0.7})), setter.one_of({'H', 'T'}),
                 setter.one_of({6.5, 7.0, 8.0}), line);
  } else {
    setter.write(fmt::format("{0} {0} {0}", page_grey), font, setter.one_of({10.0, 11.0, 12.0}), line);
  }
}

// As a camera or a scanner would take it: lit unevenly, and with grain.
Octets as_scanned(const std::filesystem::path& pdf, const MadePdf& original, bool shadow, unsigned seed) {
  std::istringstream drawn(run_process({"pdftoppm", "-gray", "-r", "200", pdf}).output);
  std::string magic;
  int width = 0;
  int height = 0;
  int most = 0;
  (drawn >> magic >> width >> height >> most).ignore();
  std::string pixels(std::istreambuf_iterator<char>(drawn), {});
  if (magic != "P5" || std::ssize(pixels) != std::int64_t{width} * height) {
    throw std::runtime_error("pdftoppm drew no page");
  }
  std::minstd_rand random(seed + 1);
  const double edge = width * (0.35 + 0.05 * (seed % 7));
  const double depth = shadow ? 0.3 + 0.04 * (seed % 6) : 0;
  const double paper = shadow ? 0.85 : 0.97;
  for (int at = 0; at < width * height; ++at) {
    const int x = at % width;
    const int y = at / width;
    const double shade = depth / (1 + std::exp((edge + 0.3 * y - x) / (20 + 10 * (seed % 5))));
    const double grain = static_cast<double>(random() % 7 + random() % 7) - 6;
    const double lit = static_cast<std::uint8_t>(pixels[at]) * (paper - shade) * (1 - 0.06 * y / height);
    pixels[at] = static_cast<char>(static_cast<std::uint8_t>(std::clamp(lit + grain, 0.0, 255.0)));
  }
  return MadePdf{
      .content = fmt::format("{} 0 0 {} 0 0 cm /I Do", original.width, original.height),
      .resources = "/XObject << /I 5 0 R >>",
      .objects = {pdf_stream(
          fmt::format("/Subtype /Image /Width {} /Height {} /ColorSpace /DeviceGray /BitsPerComponent 8",
                      width, height),
          pixels)},
      .width = original.width,
      .height = original.height}
      .file();
}

}  // namespace

HardPage make_hard_page(HardKind kind, unsigned seed, const std::filesystem::path& pdf, int lines) {
  Typesetter setter(seed * 5 + static_cast<unsigned>(kind), lines);
  if (kind == HardKind::watermark) {
    setter.watermark();
  }
  const double page_grey = kind == HardKind::faint_ink ? setter.one_of({0.65, 0.72, 0.78, 0.82}) : 0.0;
  for (int line = 0; line < lines; ++line) {
    set_line(setter, kind, line, page_grey);
  }
  setter.bar_code(kind == HardKind::tints ? "1 .9 .6" : "1 1 1");
  write_file(pdf, setter.pdf.file());
  if (kind == HardKind::shadow || kind == HardKind::faint_ink) {
    write_file(pdf, as_scanned(pdf, setter.pdf, kind == HardKind::shadow, seed));
  }
  return setter.page;
}

Tokens words_read(const std::filesystem::path& picture, const Tokens& words) {
  std::istringstream text(
      run_process({"env", "OMP_THREAD_LIMIT=1", "tesseract", picture, "-", "--psm", "6", "--dpi", "200"})
          .output);
  const Tokens read(std::istream_iterator<std::string>(text), {});
  Tokens right;
  std::ranges::set_intersection(read, words, std::inserter(right, right.end()));
  return right;
}

std::set<std::string> bar_codes_read(const std::filesystem::path& picture) {
  std::istringstream text(run_process({"zbarimg", "--quiet", "--raw", "--nodbus", picture}).output);
  std::set<std::string> codes;
  for (std::string line; std::getline(text, line);) {
    codes.insert(line);
  }
  return codes;
}

}  // namespace huefax::test

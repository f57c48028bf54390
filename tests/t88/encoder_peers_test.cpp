#include <boost/test/unit_test.hpp>
#include <sstream>

#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/trials.hpp"
#include "tests/t88/encoder_support.hpp"

namespace huefax::test::jbig2_encoding {
namespace {

// The peers leave what they please in the bits that pad a row, so files are compared as pixels.
std::vector<Bitmap> pbm_pages(const Octets& file) {
  std::istringstream in(std::string(file.begin(), file.end()));
  std::vector<Bitmap> pages;
  std::string magic;
  for (std::uint32_t width = 0, height = 0; in >> magic >> width >> height && in.ignore();) {
    Bitmap& page = pages.emplace_back(width, height);
    Octets row((width + 7) / 8);
    for (std::uint32_t y = 0; y < height; ++y) {
      in.read(reinterpret_cast<char*>(row.data()), std::ssize(row));
      page.load_row(y, row);
    }
  }
  return pages;
}

std::vector<Bitmap> read_by_jbig2dec(OctetView file) {
  const ScratchFolder folder;
  write_file(folder / "in.jb2", file);
  const ProcessResult run =
      run_process({"jbig2dec", "-t", "pbm", "-o", folder / "out.pbm", folder / "in.jb2"});
  BOOST_REQUIRE_MESSAGE(run.exit_status == 0, run.errors);
  return pbm_pages(read_file(folder / "out.pbm"));
}

// A page of images, one for each JBIG2 page. They share the segments of no page as their JBIG2Globals.
std::string pdf_around(OctetView file) {
  const t88::StreamReport report = t88::check_stream(file);
  std::vector<std::string> parts(report.pages.size() + 1);
  for (const t88::SegmentSummary& segment : report.segments) {
    if (segment.header.type != t88::SegmentType::end_of_page &&
        segment.header.type != t88::SegmentType::end_of_file) {
      parts.at(segment.header.page)
          .append(file.data() + segment.offset,
                  file.data() + segment.data_offset + segment.header.data_length);
    }
  }
  const auto stream = [](const std::string& keys, const std::string& data) {
    return "<<" + keys + "/Length " + std::to_string(data.size()) + ">>stream\n" + data + "\nendstream";
  };
  std::vector<std::string> objects{"<</Type/Catalog/Pages 2 0 R>>", "<</Type/Pages/Kids[3 0 R]/Count 1>>", "",
                                   "", stream("", parts[0])};
  std::string names;
  std::string drawing;
  for (const t88::PageSummary& page : report.pages) {
    objects.push_back(stream("/Subtype/Image/Width " + std::to_string(page.width) + "/Height " +
                                 std::to_string(page.height) +
                                 "/BitsPerComponent 1/ColorSpace/DeviceGray/Filter/JBIG2Decode"
                                 "/DecodeParms<</JBIG2Globals 5 0 R>>",
                             parts.at(page.number)));
    names += "/I" + std::to_string(page.number) + " " + std::to_string(objects.size()) + " 0 R";
    drawing += "/I" + std::to_string(page.number) + " Do ";
  }
  objects[2] =
      "<</Type/Page/Parent 2 0 R/MediaBox[0 0 9 9]/Resources<</XObject<<" + names + ">>>>/Contents 4 0 R>>";
  objects[3] = stream("", drawing);

  std::string pdf = "%PDF-1.4\n";
  const std::string size = std::to_string(objects.size() + 1);
  std::string table = "xref\n0 " + size + "\n0000000000 65535 f \n";
  for (std::size_t index = 0; index < objects.size(); ++index) {
    table += std::to_string(10'000'000'000 + pdf.size()).substr(1) + " 00000 n \n";
    pdf += std::to_string(index + 1) + " 0 obj\n" + objects[index] + "\nendobj\n";
  }
  return pdf + table + "trailer<</Size " + size + "/Root 1 0 R>>\nstartxref\n" + std::to_string(pdf.size()) +
         "\n%%EOF\n";
}

std::vector<Bitmap> read_by_poppler(OctetView file, std::size_t page_count) {
  const ScratchFolder folder;
  const std::string pdf = pdf_around(file);
  write_file(folder / "in.pdf", Octets(pdf.begin(), pdf.end()));
  const ProcessResult run = run_process({"pdfimages", folder / "in.pdf", folder / "out"});
  BOOST_TEST(run.errors == "");
  Octets images;
  for (std::size_t index = 0; index < page_count; ++index) {
    append(images, read_file(folder / ("out-" + std::to_string(1000 + index).substr(1) + ".pbm")));
  }
  return pbm_pages(images);
}

void check_peers_read(const std::vector<Bitmap>& pages, const t88::EncodeOptions& options) {
  const t88::Encoded file = file_of(pages, options);
  const std::vector<Bitmap> expected = file.lossless ? pages : pages_of(file.octets);
  const std::vector<Bitmap> by_jbig2dec = read_by_jbig2dec(file.octets);
  const std::vector<Bitmap> by_poppler = read_by_poppler(file.octets, pages.size());
  for (std::size_t index = 0; index < pages.size(); ++index) {
    BOOST_TEST((by_jbig2dec.at(index) == expected[index]), "jbig2dec, page " << index + 1);
    BOOST_TEST((by_poppler.at(index) == expected[index]), "poppler, page " << index + 1);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(encoder_peers)

BOOST_AUTO_TEST_CASE(a_document_that_needs_every_tool_is_read_exactly_in_each_profile) {
  const std::vector<Bitmap> pages{made_text(500, 300, 1),
                                  made_text(500, 300, 2, {.letter_count = 30}),
                                  made_text(500, 300, 3, {.ragged_edges = 0.1}),
                                  transposed(made_text(300, 400, 4)),
                                  illustrated(blocky_halftone()),
                                  illustrated(screened(300, 240, rolling_tone(90), 8, 0)),
                                  Bitmap(100, 50),
                                  made_text(500, 300, 5, {.letter_count = 30})};
  for (const std::optional<int> profile : profiles_and_none) {
    BOOST_TEST_CONTEXT("profile " << profile.value_or(0)) { check_peers_read(pages, {.profile = profile}); }
  }
}

BOOST_AUTO_TEST_CASE(medleys_are_read_exactly_with_any_stripes_and_with_lossy_halftones) {
  for (std::uint32_t seed = 0; seed < unless_sanitized(12U, 3U); ++seed) {
    t88::EncodeOptions options{.profile = profiles_and_none.at(seed % 6)};
    options.lossy_halftone = options.profile.value_or(2) % 3 == 2 && seed % 4 < 2;
    options.max_stripe_rows = seed % 5 < 2 ? std::optional(30 + seed % 70) : std::nullopt;
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_peers_read({made_medley(4 * seed), made_medley(4 * seed + 1), made_medley(4 * seed + 2),
                        made_medley(4 * seed + 3)},
                       options);
    }
  }
}

BOOST_AUTO_TEST_CASE(white_rows_after_ink_in_mmr_do_not_trip_poppler) {
  Bitmap page = made_noise(200, 90, 1, 0.3);
  page.draw(Bitmap(200, 3), 0, 20, t88::Combination::replace);
  page.draw(Bitmap(200, 1), 0, 70, t88::Combination::replace);
  check_peers_read({page}, {.profile = 1});
}

BOOST_AUTO_TEST_CASE(a_code_table_that_would_fill_its_last_octet_does_not_trip_jbig2dec) {
  check_peers_read({made_medley(484), made_medley(485)}, {.profile = 2, .max_stripe_rows = 81});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2_encoding

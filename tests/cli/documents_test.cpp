// Documents as users bring them, judged by what arrives.
#include "t43/codec.hpp"
#include "tests/support/hard_pages.hpp"
#include "tests/support/made_pdf.hpp"
#include "tests/support/require.hpp"
#include "tests/support/shell.hpp"

namespace {

namespace test = huefax::test;

struct DocumentShell : test::Shell {
  static std::string corpus(const std::string& name) { return test::corpus_path("documents/" + name); }

  // The record of a call, whose page is in got.png.
  nlohmann::json send(const std::string& file, const std::string& flags = "") const {
    succeeds("huefax loopback --via frames " + file + " -o got.png --report call.json " + flags);
    return record();
  }

  double seconds(const std::string& file, const std::string& flags) const {
    return send(file, flags)["line_seconds"];
  }

  std::string text_received() const { return run("OMP_THREAD_LIMIT=1 tesseract got.png - --psm 6").output; }

  bool reads(const std::string& words) const { return text_received().find(words) != std::string::npos; }

  // The share of a box that is black, in got.png.
  double ink_in(int left, int top, int width, int height) const {
    succeeds("huefax convert got.png -o got.pgm");
    std::istringstream picture(test::text_of(folder / "got.pgm"));
    std::string word;
    int columns = 0;
    (picture >> word >> columns >> word >> word).ignore();
    const std::string tones(std::istreambuf_iterator<char>(picture), {});
    double black = 0;
    for (int at = 0; at < width * height; ++at) {
      black +=
          static_cast<std::uint8_t>(tones.at((top + at / width) * columns + left + at % width)) < 128 ? 1 : 0;
    }
    return black / (width * height);
  }

  static bool has_change(const nlohmann::json& call, const std::string& name) {
    return call["pages"][0]["changes"].dump().find('"' + name + '"') != std::string::npos;
  }

  const std::string plain = "--peer-codings mh,mr,mmr";
  const std::string jpeg_peer = "--peer-codings mh,mr,mmr,jpeg";
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(documents, DocumentShell)

BOOST_AUTO_TEST_CASE(placeholders_are_refused_with_what_to_do, *test::needs_corpus()) {
  fails("huefax loopback -o got.png " + corpus("xfa-dynamic.pdf"), 2, "print it to PDF");
  fails("huefax loopback -o got.png " + corpus("portfolio.pdf"), 2, "save the files in it");
}

BOOST_AUTO_TEST_CASE(what_prints_arrives_and_nothing_else, *test::needs_corpus()) {
  const nlohmann::json call = send(corpus("annotations.pdf"));
  const std::string text = text_received();
  for (const char* words : {"PRINTS ON PAPER", "LAYER PRINTS", "Signed by"}) {
    BOOST_TEST(text.find(words) != std::string::npos, words);
  }
  BOOST_TEST(ink_in(525, 80, 140, 30) > 0.03);   // the typed note
  BOOST_TEST(ink_in(530, 160, 320, 45) > 0.01);  // the ink
  BOOST_TEST(text.find("NOT PRINTED") == std::string::npos);
  BOOST_TEST((has_change(call, "screen_only") && has_change(call, "print_only")));
  BOOST_TEST(send(corpus("userunit.pdf"))["pages"][0]["height"] == 2200);
}

BOOST_AUTO_TEST_CASE(characters_that_are_not_embedded_arrive_or_the_font_is_named, *test::needs_corpus()) {
  send(corpus("form-unicode.pdf"));
  send(corpus("cjk-unembedded.pdf"));
  write("fonts.conf",
        "<fontconfig><dir>/usr/share/fonts/opentype/urw-base35</dir><cachedir "
        "prefix='relative'>cache</cachedir></fontconfig>");
  fails("FONTCONFIG_FILE=$PWD/fonts.conf huefax loopback -o got.png " + corpus("cjk-unembedded.pdf"), 2,
        "the font HeiseiMin-W3 is not embedded");
}

BOOST_AUTO_TEST_CASE(odd_but_whole_pdfs_arrive_as_ghostscript_draws_them, *test::needs_corpus()) {
  for (const std::string name : {"closepath.pdf", "extra-Q.pdf", "missing-gs.pdf", "junk-after.pdf"}) {
    succeeds("gs -q -sDEVICE=txtwrite -o expected.txt " + corpus(name));
    std::istringstream text(test::text_of(folder / "expected.txt"));
    const test::Tokens words(std::istream_iterator<std::string>(text), {});
    send(corpus(name));
    BOOST_TEST(!words.empty());
    BOOST_TEST(10 * test::words_read(folder / "got.png", words).size() >= 9 * words.size(), name);
  }
}

BOOST_AUTO_TEST_CASE(odd_but_whole_pictures_are_read, *test::needs_corpus()) {
  for (const std::string name : {"g3-1700-early-eol.tif", "g3-1700-coded-1728.tif"}) {
    fails("huefax loopback --via frames -o got.png --report call.json " + corpus(name), 0,
          "though ImageWidth is 1700");
    BOOST_TEST((record()["pages"][0]["height"] == 2200 && record()["pages"][0]["lossless"] == true));
  }
  for (const std::string name : {"rgba-no-extrasamples.tif", "jpeg-dnl-65535.jpg", "jpeg-no-eoi.jpg",
                                 "picture.heic", "picture.webp", "picture.gif", "picture.bmp"}) {
    BOOST_TEST_INFO_SCOPE(name);
    succeeds("huefax convert -o got.png " + corpus(name));
    BOOST_TEST(reads("Line 0"));
    succeeds("head -c 14000 " + corpus(name) + " >cut");
    BOOST_TEST(run("huefax convert cut -o cut.png").exit_status == 2);
  }
  succeeds("huefax inspect " + corpus("jpeg-dnl-65535.jpg") + " --json >dnl.json");
  BOOST_TEST(
      (record("dnl.json")["pages"][0]["width"] == 850 && record("dnl.json")["pages"][0]["height"] == 400));
}

BOOST_AUTO_TEST_CASE(an_entity_is_passed_on_with_its_samples_and_without_its_stray_bits,
                     *test::needs_corpus()) {
  BOOST_TEST(run("huefax inspect " + corpus("dpon.t43")).output.find("DPON is 1") != std::string::npos);
  succeeds("huefax loopback --via frames -o got.t43 --report call.json " + corpus("dpon.t43") +
           " && huefax convert --samples got.t43 -o got.pnm && huefax convert --samples -o sent.pnm " +
           corpus("dpon.t43") + " && cmp got.pnm sent.pnm && huefax inspect got.t43 --json >got.json");
  BOOST_TEST(record("got.json")["broken_rules"].empty());
}

#ifndef HUEFAX_SANITIZED  // these take minutes there, and tests/page runs the same code on smaller pages
BOOST_AUTO_TEST_CASE(bilevel_scans_stay_bilevel, *test::needs_corpus()) {
  for (const std::string name : {"bw300.pdf", "received-204x196.pdf"}) {
    BOOST_TEST(send(corpus(name), jpeg_peer)["pages"][0]["coding"] == "mmr");
    BOOST_TEST(send(corpus(name), plain + " --lossless")["pages"][0]["lossless"] == true);
  }
  succeeds("pdfimages " + corpus("received-204x196.pdf") +
           " own && huefax convert got.png -o got.pbm && cmp own-000.pbm got.pbm");
}

BOOST_AUTO_TEST_CASE(colour_costs_a_jpeg_peer_no_more_than_twice_the_time, *test::needs_corpus()) {
  for (const std::string name : {"letter-colour.pdf", "lab.pdf", "sheet.pdf"}) {
    BOOST_TEST(seconds(corpus(name), jpeg_peer) <= 2 * seconds(corpus(name), plain), name);
  }
  const nlohmann::json lab = send(corpus("lab.pdf"));
  BOOST_TEST((lab["pages"][0]["lossless"] == true && lab["line_seconds"] < 30));
}

BOOST_AUTO_TEST_CASE(scanned_and_photographed_paper_goes_quickly, *test::needs_corpus()) {
  for (const std::string name : {"scan-text.pdf", "phone-photo.jpg"}) {
    BOOST_TEST_INFO_SCOPE(name);
    const double in_black_and_white = seconds(corpus(name), plain);
    BOOST_TEST(in_black_and_white < 45);
    BOOST_TEST(seconds(corpus(name), "") <= 2 * in_black_and_white);
    BOOST_TEST(has_change(record(), "t43_too_slow"));
  }
}

BOOST_AUTO_TEST_CASE(pale_marks_stay_pale_and_faint_ink_stays_whole, *test::needs_corpus()) {
  send(corpus("watermark.pdf"), plain);
  BOOST_TEST(ink_in(100, 1200, 1500, 800) < 0.04);
  BOOST_TEST(ink_in(100, 1200, 1500, 800) > 0.005);
  send(corpus("ecg.pdf"), plain);
  BOOST_TEST(ink_in(200, 200, 1300, 800) < 0.12);
  send(corpus("faint-200.png"), plain);
  BOOST_TEST(reads("take 0.5 mg twice daily, account 86380, total 1,234.56"));
  send(corpus("colour-pairs.pdf"), plain);
  BOOST_TEST(ink_in(115, 1058, 430, 4) > 0.95);  // the ground below white text on mid green
  BOOST_TEST(ink_in(115, 1042, 430, 24) < 0.9);
}

BOOST_AUTO_TEST_CASE(bar_codes_scan, *test::needs_corpus()) {
  for (const std::string& flags : {plain, plain + " --peer-lacks large-paper,high-resolution"}) {
    send(corpus("label.pdf"), flags);
    succeeds("test $(zbarimg --quiet --nodbus got.png | wc -l) = 7");
  }
}

BOOST_AUTO_TEST_CASE(hard_pages_can_be_read_in_black_and_white) {
  for (const test::HardKind kind : {test::HardKind::tints, test::HardKind::watermark, test::HardKind::shadow,
                                    test::HardKind::faint_ink}) {
    const test::HardPage page = test::make_hard_page(kind, 100, folder / "hard.pdf");
    send("hard.pdf", plain);
    BOOST_TEST_INFO_SCOPE(test::hard_kind_names.at(static_cast<std::size_t>(kind)));
    BOOST_TEST(100 * test::words_read(folder / "got.png", page.words).size() >=
               (kind == test::HardKind::tints ? 50 : 90) * page.words.size());
    BOOST_TEST(test::bar_codes_read(folder / "got.png").contains(page.bar_code));
  }
}
#endif

BOOST_AUTO_TEST_CASE(a_basic_machine_gets_a4_at_fine_resolution) {
  test::write_file(folder / "a3.pdf",
                   test::MadePdf{.content = "0 0 99 99 re f", .width = 842, .height = 1191}.file());
  const nlohmann::json page =
      send("a3.pdf --dpi 400", "--peer-codings mh,mr --peer-lacks large-paper,high-resolution")["pages"][0];
  BOOST_TEST((page["width"] == 1728 && page["height"] <= 2400 && page["height"] > 2300), page.dump());
}

BOOST_AUTO_TEST_CASE(a_bmp_may_have_a_gap_after_its_palette) {
  using namespace std::string_literals;
  write("gap.bmp", "BM\x46\0\0\0\0\0\0\0\x42\0\0\0\x28\0\0\0\4\0\0\0\1\0\0\0\1\0\1\0"s +
                       std::string(24, '\0') + "\0\0\0\0\xFF\xFF\xFF\0gap!\x60\0\0\0"s);
  write("row.pbm", "P1 4 1  1 0 0 1\n");
  succeeds("huefax convert gap.bmp -o a.pbm && huefax convert row.pbm -o b.pbm && cmp a.pbm b.pbm");
}

BOOST_AUTO_TEST_CASE(a_webp_is_turned_by_its_exif, *test::needs_corpus()) {
  using namespace std::string_literals;
  std::string webp = test::text_of(corpus("picture.webp")) +
                     "EXIF\x1A\0\0\0II*\0\x08\0\0\0\1\0\x12\1\3\0\1\0\0\0\6\0\0\0\0\0\0\0"s;
  webp[4] = static_cast<char>(webp.size() - 8);
  webp[5] = static_cast<char>((webp.size() - 8) >> 8);
  write("turned.webp", webp);
  succeeds("huefax inspect --json turned.webp >turned.json && huefax inspect --json " +
           corpus("picture.webp") + " >own.json");
  BOOST_TEST(record("turned.json")["pages"][0]["height"] == record("own.json")["pages"][0]["width"]);
}

BOOST_AUTO_TEST_CASE(png_and_jpeg_have_square_pixels) {
  write("standard.pbm", "P4 1728 1100\n" + std::string(216 * 1100, '\x0F'));
  succeeds("huefax convert --fit standard.pbm -o standard.tif");
  for (const auto& [name, rows] : {std::pair{"a.tif", 1100}, {"a.png", 2200}, {"a.jpg", 2200}}) {
    succeeds(fmt::format("huefax convert standard.tif -o {0} && huefax inspect {0} | grep 'height *{1}'",
                         name, rows));
  }
}

BOOST_AUTO_TEST_CASE(grey_of_one_plane_is_named_and_is_not_written) {
  write("two.pgm", "P2 4 2 1  1 0 0 1  0 1 1 0\n");
  succeeds(
      "huefax convert --samples two.pgm -o two.t43 && { huefax inspect two.t43 --json >two.json; true; }");
  BOOST_TEST(record("two.json")["broken_rules"].dump().find("Table C.1") == std::string::npos);
  succeeds(
      "huefax convert two.t43 -o again.pbm && huefax convert two.pgm -o two.pbm && cmp again.pbm two.pbm");

  namespace t43 = huefax::t43;
  const t43::Image one_plane{{.type = t43::ImageType::grey, .bits = {1, 0, 0}}, 2, 1, {0, 1}};
  test::write_file(folder / "one.t43", test::require(t43::encode(one_plane, {})));
  BOOST_TEST(run("huefax inspect one.t43").output.find("T.503 Table C.1") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(profile_l_has_a_palette_of_over_12_bits_only_on_request) {
  std::string pixels = "P6 5000 64 255\n";
  for (int at = 0; at < 5000 * 64; ++at) {
    const int colour = at % 5000 * 7 % 5000;
    pixels += {static_cast<char>(60 + colour % 18 * 9), static_cast<char>(60 + colour / 18 % 18 * 9),
               static_cast<char>(60 + colour / 324 * 9)};
  }
  write("many.ppm", pixels);
  succeeds(
      "huefax convert many.ppm --type palette -o many.t43 && huefax convert many.t43 --coding t43 -o "
      "free.tif &&"
      "huefax convert many.ppm --type palette --coding t43 -o asked.tif");
  BOOST_TEST(run("huefax inspect asked.tif").output.find("indices have 13 bits") != std::string::npos);
  BOOST_TEST(run("huefax inspect free.tif").output.find("indices have") == std::string::npos);
  succeeds(
      "huefax convert --samples free.tif -o a.pnm && huefax convert --samples many.t43 -o b.pnm && cmp a.pnm "
      "b.pnm");
}

BOOST_AUTO_TEST_CASE(libtiff_decodes_our_profile_c) {
  succeeds("huefax convert --fit colour.ppm --coding jpeg -o c.tif && tiffcp -c none c.tif plain.tif");
}

BOOST_AUTO_TEST_CASE(a_t89_reader_takes_the_lower_profiles_and_stripes_are_of_1k_rows) {
  write("tall.pbm", "P4 64 3000\n" + std::string(8 * 3000, '\x0F'));
  succeeds(
      "huefax convert tall.pbm --profile 3 -o tall.jb2 && huefax inspect tall.jb2 | grep 'stripes of up to "
      "1024 rows'");
  const std::string call =
      "huefax loopback --via frames plain.pbm --coding jbig2 --profile 4 -o got.tif --transcript 2>&1";
  BOOST_TEST(run(call).output.find("1 3 4") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()

// PDFs as a printer would print them.
#include <random>

#include "page/coder.hpp"
#include "page/pixels.hpp"
#include "page/transform.hpp"
#include "t88/encode/encoder.hpp"
#include "tests/document/fixtures.hpp"
#include "tests/support/made_pdf.hpp"

namespace huefax::document {
namespace {

using test::MadePdf;
using test::pdf_stream;

const std::string greeting = "BT /H 12 Tf 10 30 Td (Take 2.5 mg) Tj ET\n";
const std::string black_box = "0 g 150 10 20 20 re f\n";

Raster drawn(const MadePdf& pdf) { return raster_in(pdf.file()); }

bool draws_as(const MadePdf& pdf, const std::string& content) {
  return drawn(pdf).same_pixels(drawn({content}));
}

std::string change_names(const MadePdf& pdf) {
  std::string names;
  for (const std::vector<Page> pages = require(read_all(pdf.file()));
       const PageChange& change : pages[0].changes) {
    names += change.name + " ";
  }
  return names;
}

// With one annotation, whose appearance is the black box.
MadePdf annotated(const std::string& entries) {
  return {.content = greeting,
          .page = "/Annots [6 0 R]",
          .objects = {pdf_stream("/Subtype /Form /BBox [0 0 216 72]", black_box),
                      "<< /Type /Annot /Rect [0 0 216 72] /AP << /N 5 0 R >> " + entries + " >>"}};
}

boost::test_tools::predicate_result refused(const MadePdf& pdf, std::string_view words) {
  return fails_with(read_all(pdf.file()), ErrorKind::corrupt, words);
}

MadePdf with_image(const std::string& entries, const std::string& data,
                   const std::string& matrix = "216 0 0 72 0 0") {
  return {.content = "q " + matrix + " cm /I Do Q\n",
          .resources = "/XObject << /I 5 0 R >>",
          .objects = {pdf_stream("/Subtype /Image " + entries, data)}};
}

MadePdf scan_of(const Raster& scan, const std::string& matrix) {
  return with_image(
      fmt::format("/Width {} /Height {} /ImageMask true /Decode [1 0]", scan.width(), scan.height()),
      std::string(as_text(scan.octets())), matrix);
}

MadePdf in_composite_font(const std::string& encoding, const std::string& ordering,
                          const std::string& codes) {
  return {.content = "BT /F 14 Tf 10 30 Td <" + codes + "> Tj ET",
          .fonts = fmt::format(
              "/F << /Type /Font /Subtype /Type0 /BaseFont /Absent /Encoding /{} /DescendantFonts [<< /Type "
              "/Font "
              "/Subtype /CIDFontType2 /BaseFont /Absent /CIDSystemInfo << /Registry (Adobe) /Ordering ({}) "
              "/Supplement 0 >> >>] >>",
              encoding, ordering)};
}

MadePdf with_field(const std::string& utf16) {
  return {.page = "/Annots [5 0 R]",
          .catalog =
              "/AcroForm << /Fields [5 0 R] /NeedAppearances true /DR << /Font << /Helv << /Type /Font "
              "/Subtype /Type1 "
              "/BaseFont /Helvetica /Encoding /WinAnsiEncoding >> >> >> >>",
          .objects = {"<< /Type /Annot /Subtype /Widget /FT /Tx /T (dose) /F 4 /Rect [10 20 200 40] /DA "
                      "(/Helv 12 Tf 0 g) /V <feff" +
                      utf16 + "> >>"}};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(pdf_as_printed)

BOOST_AUTO_TEST_CASE(a_stray_operator_costs_nothing_that_follows_it) {
  for (const std::string stray : {"Q", "Q Q Q", "h", "1 re", "Tj", "/Nowhere gs", "wibble", "EMC", "5 5 l"}) {
    BOOST_TEST(draws_as({greeting + stray + "\n" + black_box}, greeting + black_box), stray);
    const MadePdf in_form{
        .content = greeting + "/X Do",
        .resources = "/XObject << /X 5 0 R >>",
        .objects = {pdf_stream("/Subtype /Form /BBox [0 0 216 72]", "1 re " + stray + "\n" + black_box)}};
    BOOST_TEST(draws_as(in_form, greeting + black_box), stray << " in a form");
  }
}

BOOST_AUTO_TEST_CASE(the_data_of_an_inline_image_is_not_taken_for_operators) {
  const std::string image = "q 20 0 0 20 100 10 cm BI /W 8 /H 1 /CS /G /BPC 8 ID Q EI \x80(Q\nEI Q\n";
  BOOST_TEST(draws_as({image + "Q " + black_box}, image + black_box));
}

BOOST_AUTO_TEST_CASE(damage_that_loses_content_is_refused) {
  BOOST_TEST(refused({"/Gone Do"}, "'Gone'"));
  BOOST_TEST(refused({"/Gone sh"}, "'Gone'"));
  BOOST_TEST(refused({"BT /Gone 12 Tf (words) Tj ET"}, "'Gone'"));
  BOOST_TEST(refused({"BT /H 12 Tf (words) Tx ET"}, "content cannot be read"));
  const std::string grey = "/Width 8 /Height 40 /ColorSpace /DeviceGray /BitsPerComponent 8";
  BOOST_TEST(read_all(with_image(grey, std::string(320, 'x')).file()).ok());
  BOOST_TEST(refused(with_image(grey, std::string(200, 'x')), "image"));
  BOOST_TEST(refused(with_image(grey + " /Filter /DCTDecode", "no JPEG"), "image"));
  BOOST_TEST(
      refused(with_image("/Width 8 /Height 1 /ColorSpace /Odd /BitsPerComponent 8", "12345678"), "image"));
  BOOST_TEST(fails_with(read_all(replaced(MadePdf{greeting}.file(), "/Contents 4", "/Contents 9")),
                        ErrorKind::corrupt, "content"));
}

BOOST_AUTO_TEST_CASE(rows_lost_from_an_inline_image_or_a_mask_refuse_the_page) {
  const auto inline_image = [](const std::string& entries, std::size_t rows) {
    return MadePdf{"q 216 0 0 72 0 0 cm BI /W 8 /H 40 /F /AHx " + entries + " ID " +
                   std::string(2 * rows, '3') + "> EI Q"};
  };
  for (const std::string entries : {"/IM true", "/CS /G /BPC 1"}) {
    BOOST_TEST(
        drawn(inline_image(entries, 40))
            .same_pixels(drawn(with_image("/Width 8 /Height 40 /ImageMask true", std::string(40, '\x33')))));
    BOOST_TEST(refused(inline_image(entries, 25), "image"));
  }
  for (const auto& [key, kind] :
       {std::pair{"/Mask", "/ImageMask true"}, {"/SMask", "/ColorSpace /DeviceGray /BitsPerComponent 1"}}) {
    MadePdf masked = with_image(
        fmt::format("/Width 1 /Height 1 /ColorSpace /DeviceGray /BitsPerComponent 8 {} 6 0 R", key), "x");
    const std::string mask = fmt::format("/Subtype /Image /Width 8 /Height 40 {}", kind);
    masked.objects.push_back(pdf_stream(mask, std::string(40, '\x33')));
    BOOST_TEST(read_all(masked.file()).ok());
    masked.objects.back() = pdf_stream(mask, std::string(25, '\x33'));
    BOOST_TEST(refused(masked, "image"));
  }
}

BOOST_AUTO_TEST_CASE(a_jbig2_image_that_breaks_off_refuses_the_page) {
  Raster noise = require(Raster::create(PixelFormat::bilevel, 204, 80));
  std::mt19937 random(88);
  for (std::uint32_t y = 0; y < noise.height(); ++y) {
    std::ranges::generate(noise.row(y).first(25), [&] { return static_cast<std::uint8_t>(random()); });
  }
  const std::string data(as_text(require(t88::encode_embedded(noise)).octets));
  const std::string entries = "/Width 204 /Height 80 /ImageMask true /Filter /JBIG2Decode";
  BOOST_TEST(read_all(with_image(entries, data).file()).ok());
  BOOST_TEST(refused(with_image(entries, data.substr(0, data.size() / 2)), "image"));
}

BOOST_AUTO_TEST_CASE(whatever_follows_the_end_is_ignored) {
  Octets file = MadePdf{greeting}.file();
  const Raster page = raster_in(file);
  BOOST_TEST(raster_in(Octets(file.begin(), file.end() - 6)).same_pixels(page));
  append(file, octets_of("<html>" + std::string(5000, 'x')));
  BOOST_TEST(raster_in(file).same_pixels(page));
}

BOOST_AUTO_TEST_CASE(annotations_print_by_their_flags_and_filled_fields_always) {
  for (const auto& [entries, prints, change] : std::vector<std::tuple<std::string, bool, std::string>>{
           {"/Subtype /Stamp /F 4", true, ""},
           {"/Subtype /Stamp /F 0", false, "screen_only "},
           {"/Subtype /Stamp /F 36", true, "print_only "},
           {"/Subtype /Stamp /F 6", false, ""},
           {"/Subtype /Widget /FT /Tx /T (a) /V (filled)", true, ""},
           {"/Subtype /Widget /FT /Sig /T (a)", true, ""},
           {"/Subtype /Widget /FT /Tx /T (a) /V (secret) /F 2", false, ""},
           {"/Subtype /Widget /FT /Btn /Ff 65536 /T (a)", false, "screen_only "}}) {
    BOOST_TEST(draws_as(annotated(entries), prints ? greeting + black_box : greeting), entries);
    BOOST_TEST(change_names(annotated(entries)) == change, entries);
  }
}

BOOST_AUTO_TEST_CASE(layers_print_by_their_usage) {
  const auto layered = [](const std::string& content, const std::string& print_state,
                          const std::string& off) {
    return MadePdf{.content = greeting + "/OC /L BDC " + content + " EMC",
                   .resources = "/Properties << /L 5 0 R >>",
                   .catalog = "/OCProperties << /OCGs [5 0 R] /D << /OFF [" + off + "] >> >>",
                   .objects = {"<< /Type /OCG /Name (notes) /Usage << /Print << /PrintState /" + print_state +
                               " >> >> >>"}};
  };
  BOOST_TEST(draws_as(layered(black_box, "OFF", ""), greeting));
  BOOST_TEST(change_names(layered(black_box, "OFF", "")) == "screen_only ");
  BOOST_TEST(draws_as(layered(black_box, "ON", "5 0 R"), greeting + black_box));
  BOOST_TEST(change_names(layered(black_box, "ON", "5 0 R")) == "print_only ");
  BOOST_TEST(change_names(layered("", "OFF", "")).empty());
}

BOOST_AUTO_TEST_CASE(the_user_unit_gives_the_page_its_size) {
  BOOST_TEST(draws_as(
      {.content = ".25 0 0 .25 0 0 cm " + greeting, .page = "/UserUnit 4", .width = 54, .height = 18},
      greeting));
}

BOOST_AUTO_TEST_CASE(a_placeholder_is_refused_by_name) {
  const MadePdf form{.catalog = "/NeedsRendering true /AcroForm << /Fields [] /XFA 4 0 R >>"};
  BOOST_TEST(fails_with(read_all(form.file()), ErrorKind::unsupported, "XFA"));
  BOOST_TEST(read_all(MadePdf{.catalog = "/AcroForm << /Fields [] /XFA 4 0 R >>"}.file()).ok());
  BOOST_TEST(fails_with(read_all(MadePdf{.catalog = "/Collection << >>"}.file()), ErrorKind::unsupported,
                        "portfolio"));
}

BOOST_AUTO_TEST_CASE(a_character_comes_from_any_font_that_has_it_or_is_refused) {
  const auto japanese = [](const std::string& codes) {
    return drawn(in_composite_font("UniJIS-UCS2-H", "Japan1", codes));
  };
  BOOST_TEST(!japanese("65e5").same_pixels(japanese("672c")));
  BOOST_TEST(!japanese("65e5").same_pixels(drawn({})));
  BOOST_TEST(fails_with(read_all(in_composite_font("Identity-H", "Identity", "00240025").file()),
                        ErrorKind::unsupported, "the font Absent"));

  const auto by_name = [](const std::string& glyph) {
    return MadePdf{
        .content = "BT /F 14 Tf 10 30 Td (a) Tj ET",
        .fonts = "/F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [97 /" +
                 glyph + "] >> >>"};
  };
  BOOST_TEST(!drawn(by_name("uni05D0")).same_pixels(drawn(by_name("uni05D1"))));
  BOOST_TEST(fails_with(read_all(by_name("uni0378").file()), ErrorKind::unsupported,
                        "Helvetica is not embedded, and no installed font has U+0378"));
}

BOOST_AUTO_TEST_CASE(a_field_shows_every_character_or_is_refused) {
  BOOST_TEST(!drawn(with_field("226403bc0067")).same_pixels(drawn(with_field("226503bc0067"))));
  BOOST_TEST(!drawn(with_field("226403bc0067")).same_pixels(drawn(with_field("22640067"))));
  BOOST_TEST(fails_with(read_all(with_field("00670378").file()), ErrorKind::unsupported,
                        "U+0378 in the field or note 'dose'"));
}

BOOST_AUTO_TEST_CASE(a_field_or_note_that_names_no_font_is_drawn) {
  for (const std::string entries :
       {"/Subtype /Widget /T (a) /FT /Btn /V /Yes /AS /Yes", "/Subtype /Widget /T (a) /FT /Tx /V (filled)",
        "/Subtype /FreeText /Border [0 0 0] /DA (/Helv 9 Tf) /Contents <feff0142>"}) {
    const MadePdf pdf{
        .page = "/Annots [5 0 R]",
        .catalog = entries.find("Widget") != std::string::npos ? "/AcroForm << /Fields [5 0 R] >>" : "",
        .objects = {"<< /Type /Annot /F 4 /Rect [10 20 90 40] " + entries + " >>"}};
    BOOST_TEST(!draws_as(pdf, ""), entries);
  }
}

BOOST_AUTO_TEST_CASE(a_bilevel_scan_keeps_its_pixels_whichever_way_it_lies) {
  const Raster scan = noise(PixelFormat::bilevel, 612, 98).pixels();
  const Raster upright = drawn(scan_of(scan, "216 0 0 72 0 0"));
  BOOST_TEST(upright.same_pixels(scan));
  BOOST_TEST((upright.density() == Density{204, 98}));

  MadePdf turned = scan_of(scan, "216 0 0 72 0 0");
  turned.page = "/Rotate 270";
  BOOST_TEST(drawn(turned).same_pixels(require(page::rotate(scan, {}))));

  MadePdf with_margins = scan_of(scan, "216 0 0 72 36 0");
  with_margins.width = 288;
  BOOST_TEST(drawn(with_margins).same_pixels(require(page::pad(scan, 816, 0, {}))));
}

BOOST_AUTO_TEST_CASE(a_scan_with_black_text_on_it_is_still_bilevel_and_one_with_a_red_stamp_is_not) {
  MadePdf stamped = scan_of(noise(PixelFormat::bilevel, 900, 150).pixels(), "216 0 0 36 0 0");
  const Raster bare = drawn(stamped);
  stamped.content += "BT 3 Tr /H 12 Tf 10 50 Td (read by a machine) Tj ET\n";
  BOOST_TEST(drawn(stamped).same_pixels(bare));
  stamped.content += "BT 0 Tr /H 12 Tf 10 50 Td (Exhibit 4) Tj ET\n";
  BOOST_TEST((drawn(stamped).format() == PixelFormat::bilevel && drawn(stamped).width() == 600));
  stamped.content += "1 0 0 rg 100 50 9 9 re f";
  BOOST_TEST((content_of(drawn(stamped)) == Content::colour));
}

BOOST_AUTO_TEST_CASE(a_page_is_drawn_anew_at_the_resolution_that_it_goes_at) {
  // Lines that 100 dpi could not keep apart.
  MadePdf fine;
  for (int line = 0; line < 50; ++line) {
    fine.content += fmt::format("{:.3f} 0 0.2 72 re f\n", 20 + line * 1.059);
  }
  const auto reader = require(open_reader(fine.file(), "input", {.pdf_dpi = 100}));
  const page::PageContext standard{.peer = {.bilevel_resolutions = {t4::Resolution::r204x98}}};
  const page::CodedPage coded = require(page::code_page(require(reader->read(0)), {.dpi = 100}, standard));
  const Raster got = require(page::decode_page(coded.octets, coded.format)).pixels();
  int lines = 0;
  for (std::size_t x = 1; x < got.width(); ++x) {
    lines += page::is_black(got.row(40), x) && !page::is_black(got.row(40), x - 1) ? 1 : 0;
  }
  BOOST_TEST(lines == 50);
  BOOST_TEST(got.height() == 98U);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::document

#include "tests/support/require.hpp"
#include "tests/support/shell.hpp"

namespace huefax::test {
namespace {

struct FormatShell : Shell {
  // Two pages of one text, at their own resolution.
  void make_text_pages() const {
    succeeds(
        R"(pdftoppm -mono -r 200 -f 1 -l 1 -x 100 -y 150 -W 900 -H 420 "$source/examples/demo-document.pdf" > one.pbm
                cat one.pbm one.pbm > two.pbm)");
  }

  nlohmann::json inspected(const std::string& name, int status = 0) const {
    const ProcessResult result = run("huefax inspect --json " + name);
    BOOST_REQUIRE_MESSAGE(result.exit_status == status, result.output << result.errors);
    return nlohmann::json::parse(result.output);
  }

  void prints(const std::string& commands, const std::vector<std::string>& lines) const {
    const std::string output = run(commands).output;
    for (const std::string& words : lines) {
      BOOST_TEST(output.find(words) != std::string::npos, "no \"" << words << "\" in " << output);
    }
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(file_formats, FormatShell)

BOOST_AUTO_TEST_CASE(a_t503_document_is_known_by_content_and_keeps_each_pages_samples) {
  succeeds(R"(set -e
    huefax convert colour.ppm --type lab --bits 11,8,8 -o deep.t43
    huefax convert plain.pbm -o plain.t43
    huefax convert deep.t43 plain.t43 --samples -o before.pnm
    huefax convert deep.t43 plain.t43 -o 'Zoë 1.T503'
    mv 'Zoë 1.T503' wrong.png
    huefax convert wrong.png --samples -o after.pnm
    cmp before.pnm after.pnm
    huefax convert - --samples -o piped.pnm < wrong.png
    cmp before.pnm piped.pnm
    openssl asn1parse -inform DER -in wrong.png > /dev/null)");
  fails("huefax convert colour.ppm -o small.t503", 0, "Group 4 terminal would not take the page");
  succeeds("huefax convert colour.ppm --fit -o fitted.t503 2> said && ! grep -q terminal said");
  BOOST_TEST(inspected("fitted.t503")["pages"][0]["width"] == 1728);
}

BOOST_AUTO_TEST_CASE(inspect_prints_ber_by_its_asn1_names) {
  succeeds("huefax convert colour.ppm --fit --dpi 300 --type lab --interleave plane -o a.t503");
  prints("huefax inspect a.t503",
         {"0  document-profile [0]", "documentApplicationProfile [0] = '0208'H", "content-portion [3]",
          "bit-per-colour-component [4] = (8,8,8)", "interleaving-format [5] = 2 (plane)",
          "pel-transmission-density [2] = 3 (300 pels/25.4 mm)", "G4FAX", "No rule is broken"});
  nlohmann::json report = inspected("a.t503");
  BOOST_TEST(report["format"] == "T.503");
  BOOST_TEST(report["structure"][3]["members"][0]["members"][0]["value"] == "{0 0 20 43 0} (t.43)");
  BOOST_TEST(report["pages"][0]["sub_mode"] == "8-bit colour");

  write("offer",
        std::string_view("\xA4\x11\x80\x02\x02\x08\x81\x01\x00\xA2\x08\xBD\x06\x86\x04\x00\x14\x2B\x00", 19));
  BOOST_TEST(inspected("offer")["structure"][0]["name"] == "ApplicationCapabilities");
  fails("huefax convert offer -o a.pdf", 2, "with no page");
}

BOOST_AUTO_TEST_CASE(a_cut_deep_or_long_t503_file_exits_2_with_the_offset) {
  succeeds(R"(huefax convert plain.pbm plain.pbm -o a.t503 && head -c 200 a.t503 > cut
              printf '\xa0\x80%.0s' {1..9999} > deep; printf '\xa0\x84\x7f\xff\xff\xff' > long)");
  for (const auto& [name, words] : {std::pair<std::string, std::string>{"cut", "at octet 200: the data ends"},
                                    {"deep", "at octet 32: elements are nested"},
                                    {"long", "at octet 0: an element of 2147483653 octets"}}) {
    fails("huefax convert -o out.pdf " + name, 2, words);
    BOOST_TEST(inspected(name, 2)["broken_rules"][0]["message"].get<std::string>().starts_with(words));
  }
  BOOST_TEST(!has("out.pdf"));
}

// AddressSanitizer would otherwise keep what is freed.
BOOST_AUTO_TEST_CASE(memory_does_not_grow_with_the_pages_of_a_t503_file) {
  succeeds(R"sh(set -e
    huefax convert plain.pbm -o one.t503; huefax convert plain.pbm plain.pbm -o two.t503
    { printf '\xa7\x83\x02\x00\x05\x04\x83\x02\x00\x00'; head -c 131072 /dev/zero
      tail -c $(($(stat -c %s two.t503) - $(stat -c %s one.t503))) two.t503; } > page
    for pages in 30 300; do
      cat one.t503 $(printf 'page %.0s' $(seq $pages)) > many.t503
      ASAN_OPTIONS=quarantine_size_mb=0 /usr/bin/time -f %M -o peak$pages huefax convert many.t503 -o many.pbm
    done)sh");
  BOOST_TEST(std::filesystem::file_size(folder / "many.pbm") == 301U * 9);
  BOOST_TEST(std::stoi(text_of(folder / "peak300")) - std::stoi(text_of(folder / "peak30")) <
             8'000);  // of 35 MB
}

BOOST_AUTO_TEST_CASE(a_header_that_claims_a_huge_page_within_the_limits_costs_little_memory) {
  succeeds(R"sh(set -e
    huefax convert colour.ppm -o a.jpg; huefax convert colour.ppm -o deflate.tif
    huefax convert plain.pbm -o mmr.tif; huefax convert plain.pbm --coding mh -o mh.tif
    tiffcp -t -c lzw deflate.tif tiled.tif
    for name in deflate tiled mmr mh; do
      [[ $name == m* ]] && set -- 32000 131000 || set -- 12800 12800
      [[ $name == tiled ]] && tags="256 257 322 323" || tags="256 257 278"
      for tag in $tags; do tiffset -s $tag $((tag == 256 ? $1 : $2)) $name.tif; done
    done)sh");
  const std::string frame("\xFF\xC0\x00\x11\x08", 5);
  std::string jpeg = text_of(folder / "a.jpg");
  write("a.jpg", jpeg.replace(jpeg.find(frame) + frame.size(), 4, "2222"));
  // 12800 x 12800 in RGB, interlaced, with no row.
  write_file(folder / "a.png",
             require(from_hex("89504e470d0a1a0a0000000d49484452000032000000320008020000018c149d75"
                              "0000000849444154789c030000000001480689d20000000049454e44ae426082")));
  for (const std::string name : {"a.jpg", "a.png", "deflate.tif", "tiled.tif", "mmr.tif", "mh.tif"}) {
    fails("/usr/bin/time -q -f %M -o peak huefax convert -o out.pnm " + name, 2,
          name == "a.jpg" ? "premature end" : "is damaged");
    BOOST_TEST(std::stoi(text_of(folder / "peak")) < 256'000, name);
  }
}

BOOST_AUTO_TEST_CASE(jbig2dec_and_we_read_each_profile_exactly_and_inspect_says_that_it_is_met) {
  make_text_pages();
  for (int profile = 1; profile <= 5; ++profile) {
    succeeds("set -e; huefax convert two.pbm -o a.jb2 --profile " + std::to_string(profile) + R"(
      jbig2dec -t pbm -o theirs.pbm a.jb2; cmp two.pbm theirs.pbm
      huefax convert - -o ours.pbm < a.jb2; cmp two.pbm ours.pbm)");
    nlohmann::json report = inspected("a.jb2");
    BOOST_TEST(report["profiles"][profile - 1]["met"] == true);
    BOOST_TEST(report["pages_stated"] == 2);
  }
}

BOOST_AUTO_TEST_CASE(pages_of_a_jbig2_file_share_symbols) {
  make_text_pages();
  succeeds(
      "huefax convert one.pbm --profile 5 -o one.jb2 && huefax convert two.pbm two.pbm --profile 5 -o "
      "four.jb2");
  BOOST_TEST(std::filesystem::file_size(folder / "four.jb2") <
             3 * std::filesystem::file_size(folder / "one.jb2"));
  BOOST_TEST(inspected("four.jb2")["dictionary_memory"].get<int>() > 8192);
}

BOOST_AUTO_TEST_CASE(the_extended_template_meets_profile_8_and_inspect_shows_where_it_breaks_the_others) {
  make_text_pages();
  succeeds(
      "huefax convert one.pbm --extended-template -o a.jb2 && huefax convert a.jb2 -o a.pbm && cmp one.pbm "
      "a.pbm");
  nlohmann::json report = inspected("a.jb2");
  BOOST_TEST((report["extended_template"] == true && report["profiles_met"] == nlohmann::json{8}));
  nlohmann::json& row = report["profiles"][0]["broken_rows"][0];
  nlohmann::json& segment = report["segments"][row["segment"].get<int>()];
  BOOST_TEST((row["row"] == 1 && row["offset"] == segment["offset"]));
  prints("huefax inspect a.jb2",
         {"page information", "generic region", "dictionary memory", "): not met\n  row 1 (",
          "segment " + row["segment"].dump() + " at octet " + row["offset"].dump()});

  // The profiles segment's one number, made that of profile 1.
  succeeds(R"(printf '\1\1' | dd of=a.jb2 bs=1 seek=30 conv=notrunc)");
  BOOST_TEST(inspected("a.jb2", 2)["broken_rules"][0]["message"] ==
             "the stream declares profile 1, and breaks its row 1");
}

BOOST_AUTO_TEST_CASE(a_halftone_loses_its_dots_only_when_asked_and_with_a_note) {
  std::string picture = "P5 320 320 255\n";
  for (int at = 0; at < 320 * 320; ++at) {
    picture += static_cast<char>(40 + at % 320 / 3 + at / 320 / 5 + at * 7919 % 23);
  }
  write("picture.pgm", picture);
  succeeds(R"sh(set -e
    huefax convert picture.pgm --fit --colour bilevel -o dots.pbm
    huefax convert dots.pbm --profile 5 -o exact.jb2; huefax convert exact.jb2 -o back.pbm; cmp dots.pbm back.pbm)sh");
  fails("huefax convert dots.pbm --profile 5 --lossy-halftone -o lossy.jb2", 0, "lost their dots");
  BOOST_TEST(std::filesystem::file_size(folder / "lossy.jb2") <
             std::filesystem::file_size(folder / "exact.jb2"));
  BOOST_TEST(inspected("exact.jb2")["pages"][0]["lossless"] == true);
  BOOST_TEST(inspected("lossy.jb2")["pages"][0]["lossless"] == false);
}

BOOST_AUTO_TEST_CASE(a_call_record_is_known_after_a_byte_order_mark) {
  succeeds(R"sh(huefax loopback plain.pbm --via frames -o a.tif --report call.json
                { printf '\xef\xbb\xbf\r\n'; cat call.json; } > saved.json)sh");
  BOOST_TEST(inspected("saved.json") == record());
}

BOOST_AUTO_TEST_CASE(jbig2_options_that_cannot_be_met_exit_2_and_write_nothing) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"convert plain.pbm --profile 5 --extended-template -o a.jb2", "no T.89 profile allows"},
      {"loopback plain.pbm --profile 5 --extended-template -o a.jb2", "no T.89 profile allows"},
      {"convert plain.pbm --profile 1 --lossy-halftone -o a.jb2", "needs halftone regions"},
      {"convert plain.pbm --profile 6 -o a.jb2", "--profile"},
      {"convert plain.pbm --profile 2 -o a.tif", "only for a .jb2"},
      {"convert plain.pbm --coding jbig2 -o a.tif", "no TIFF-FX profile holds JBIG2"},
      {"convert plain.pbm --pdf-jbig2 -o a.tif", "not a .pdf"},
      {"convert plain.pbm --pdf-jbig2 --lossy-halftone -o a.pdf", "only for a .jb2"},
      {"convert plain.pbm --pdf-jbig2 --extended-template -o a.pdf", "only for a .jb2"}};
  for (const auto& [arguments, words] : cases) {
    fails("huefax " + arguments, 2, words);
  }
  BOOST_TEST((!has("a.jb2") && !has("a.tif") && !has("a.pdf")));
}

BOOST_AUTO_TEST_CASE(a_pdf_with_jbig2_passes_qpdf_and_poppler_draws_every_pixel_back) {
  make_text_pages();
  succeeds(R"sh(set -e
    huefax convert two.pbm colour.ppm -o usual.pdf
    for flags in --pdf-jbig2 '--coding jbig2' '--pdf-jbig2 --profile 2'; do
      huefax convert two.pbm colour.ppm $flags -o a.pdf
      qpdf --check a.pdf
      [[ $(pdfimages -list a.pdf | awk 'NR > 2 { printf "%s ", $9 }') == 'jbig2 jbig2 image ' ]]
      pdftoppm -mono -r 200 -l 2 a.pdf 2> complaints | cmp - two.pbm
      [[ ! -s complaints ]]
      [[ $flags == *profile* ]] || (($(stat -c %s a.pdf) < $(stat -c %s usual.pdf)))
    done)sh");
}

BOOST_AUTO_TEST_CASE(a_page_that_came_as_jbig2_or_t503_is_stored_exactly_in_every_format) {
  succeeds("huefax convert plain.pbm --fit --dpi 200 -o sent.pbm && huefax convert sent.pbm -o sent.tif");
  for (const std::string call : {"flags='--coding jbig2' change=t89_profile", "flags=--t503 change=t503"}) {
    succeeds(call + R"(; set -e
      for out in a.{pdf,tif,png,jpg,pbm,pgm,ppm,pnm,t43,t503,jbg,jb2} 'b.pdf --pdf-jbig2'; do
        huefax loopback sent.tif --via frames $flags --report call.json -o $out
        grep -q "\"$change\"" call.json
        if [[ $out == *.pdf* ]]; then pdfimages ${out% *} back; else huefax convert $out -o back-000.pbm; fi
        [[ $out == a.jpg ]] || cmp sent.pbm back-000.pbm
      done)");
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace huefax::test

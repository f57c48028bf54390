// The HTML report in headless Chromium, with identifiers that try to break out of it.
#include <unistd.h>

#include "tests/analysis/report/reading.hpp"

using namespace huefax;
using nlohmann::json;
using test::says;

namespace {

const std::string hostile_markup =
    R"("'></title></style></bdi><script>script_ran=true</script><img src=x onerror=script_ran=true>&lt;{0}`)";
const std::string hostile_controls =
    "\x01\x1b[2J\r\n\xC2\x85 \xE2\x80\xAE"
    "fdp.exe\xE2\x81\xA6";  // NOLINT(misc-misleading-bidirectional)

std::string chromium() {
  return std::string(
             "chromium --headless --disable-gpu --disable-quic --no-first-run "
             "--disable-background-networking "
             "--disable-component-update --disable-sync --user-data-dir=$(mktemp -d -p $PWD) ") +
         (geteuid() == 0 ? "--no-sandbox " : "");
}

// In every text of a record but those that it cannot be read without.
void poison(json& value, const std::string& key = "") {
  static const std::set<std::string> not_text{"cause", "transport", "coding", "modem", "hex", "points"};
  if (value.is_structured()) {
    for (const auto& member : value.items()) {
      poison(member.value(), member.key());
    }
  } else if (value.is_string() && !not_text.contains(key)) {
    value = hostile_markup + hostile_controls + std::string(5000, 'W');
  }
}

std::string framed(const std::string& id, int width, const std::string& page) {
  std::string frame = "<iframe id=" + id + " width=" + std::to_string(width) + " srcdoc=\"";
  for (const char octet : page) {
    frame += octet == '&' ? "&amp;" : octet == '"' ? "&quot;" : std::string(1, octet);
  }
  return frame + "\"></iframe>\n";
}

boost::test_tools::predicate_result has_only(const json& names, const std::string& allowed) {
  boost::test_tools::predicate_result only = true;
  for (const std::string name : names) {
    if (allowed.find(" " + name + " ") == std::string::npos) {
      only = false;
      only.message() << name << " ";
    }
  }
  return only;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(report_in_browser, test::ReportShell)

BOOST_AUTO_TEST_CASE(hostile_identifiers_stay_text_and_the_page_fits_a_telephone) {
  // An identity goes last character first: <svg onload=a()>, and then a quote, controls and invalid UTF-8.
  write("peer.script",
        "call\n expect DIS\n send TSI \"<svg onload=a()>\" + SUB hex ae 80 e2 ff 1b 00 27 22 + "
        "NSS hex 3c 62 3e ff e2 80 ae + DCS bits 10 14 15 21 22 23 49\n send TCF\n expect CFR\n send IMAGE\n"
        "send EOP\n expect MCF\n send DCN\n");
  succeeds("huefax script peer.script -o got.tif --report peer.html");

  write("name", "<b onclick=a>\"'\xFF\xC0\xAF\xED\xA0\x80" + hostile_controls + ".ppm");
  succeeds(
      R"sh(cp colour.ppm "$(cat name)" && huefax loopback "$(cat name)" plain.pbm --snr 21 --loss 2 -o got.tif)sh"
      " --report file.html --report call.json");
  json call = record();
  call["files"] = {""};
  call["dialled"] = call["id"] = call["started_at"] = "";
  call["cause"] = "line_lost";
  poison(call);
  write("poisoned.json", call.dump());
  succeeds("huefax inspect poisoned.json --report record.html");
  succeeds(
      "huefax loopback plain.pbm --via group4 --ident '</dd><a href=x>' -o got.tif --report group4.html");
  succeeds("iconv -f UTF-8 -t UTF-16 *.html >/dev/null");

  std::string frames = "<!DOCTYPE html><meta charset=utf-8>";
  for (const std::string name : {"peer", "file", "record", "group4"}) {
    const std::string page = test::text_of(folder / (name + ".html"));
    frames += framed(name, 320, page) + framed(name + "_wide", 1000, page);
  }
  // Were escaping ever to fail, the policy would still hold. The same page without it shows that it is the
  // policy.
  std::string broken = test::text_of(folder / "group4.html");
  broken.insert(broken.find("<main>"),
                "<script>script_ran=true</script><style>header{border:0}</style><img src=outside.png>");
  frames += framed("guarded", 320, broken);
  frames += framed("unguarded", 320, broken.erase(broken.find("Content-Security-Policy"), 1));
  write("frames.html", frames + "<script>" +
                           test::text_of(test::source_path("tests/analysis/report/probe.js")) + "</script>");
  succeeds("huefax convert plain.pbm -o outside.png && " + chromium() +
           "--dump-dom file://$PWD/frames.html >dom");
  const json seen = json::parse(test::text_between(test::text_of(folder / "dom"), "BEGIN", "FINISH"));

  for (const std::string name : {"peer", "file", "record", "group4"}) {
    BOOST_TEST_CONTEXT(name) {
      const json& page = seen.at(name);
      BOOST_TEST(
          has_only(page["tags"],
                   " html head meta title style body header main section footer h1 h2 h3 p div span b i bdi "
                   "code small time hr ul ol li dl dt dd table thead tbody tr th td figure figcaption img "
                   "svg path rect line text "));
      BOOST_TEST(
          has_only(page["attributes"],
                   " lang charset http-equiv name content id class scope role aria-label aria-hidden alt src "
                   "width height viewBox preserveAspectRatio d x y dy x1 x2 y1 y2 text-anchor "));
      BOOST_TEST((page["styled"] == true && page["script_ran"] == false));
      BOOST_TEST(page["overflow"].get<int>() == 0);
      BOOST_TEST(seen.at(name + "_wide")["overflow"].get<int>() == 0);
      BOOST_TEST(page["pictures"].size() == (name == "file" ? 2U : name == "record" ? 0U : 1U));
      BOOST_TEST(std::ranges::count(page["pictures"], json(0)) == 0);
      BOOST_TEST(page["text"].get<std::string>().find_first_of("\x01\x1b\r") == std::string::npos);
    }
  }
  const std::string controls_shown = "[U+0001][U+001B][2J[U+000D][U+000A][U+0085] [U+202E]fdp.exe[U+2066]";
  BOOST_TEST(says(seen["peer"]["text"], "<svg onload=a()>"));
  BOOST_TEST(says(seen["peer"]["text"], "octets ae80e2ff1b002722"));
  BOOST_TEST(says(seen["peer"]["text"], "NSS: octets 3c623effe280ae"));
  BOOST_TEST(
      says(seen["file"]["text"], R"(<b onclick=a>"'\xff\xc0\xaf\xed\xa0\x80)" + controls_shown + ".ppm"));
  BOOST_TEST(says(seen["record"]["text"], "Far end's address\n" + hostile_markup + controls_shown));
  BOOST_TEST(says(seen["group4"]["text"], "</dd><a href=x>"));

  const auto effects = [&](const char* name) {
    return json{seen[name]["script_ran"], seen[name]["styled"], seen[name]["pictures"][0]}.dump();
  };
  BOOST_TEST(effects("guarded") == "[false,true,0]");
  BOOST_TEST(effects("unguarded") == "[true,false,4]");
}

// Chromium is slow to start, and printing gives the sanitizers nothing new to look at.
#ifndef HUEFAX_SANITIZED
BOOST_AUTO_TEST_CASE(it_prints_with_every_section_and_its_pictures) {
  succeeds("huefax loopback colour.ppm -o got.tif --report call.html && " + chromium() +
           "--no-pdf-header-footer --print-to-pdf=call.pdf file://$PWD/call.html && pdftotext call.pdf && "
           "pdfimages -list call.pdf | grep -q ' image '");
  const std::string printed = test::text_of(folder / "call.txt");
  for (const char* words : {"1 page was sent and confirmed.", "Where the seconds went", "What was agreed",
                            "Frames sent again", "Constellation", "the call ends"}) {
    BOOST_TEST(says(printed, words));
  }
}
#endif

BOOST_AUTO_TEST_SUITE_END()

// What the HTML report says, against calls whose course the test has laid down.
#include <complex>
#include <random>

#include "tests/analysis/report/reading.hpp"
#include "tests/support/trials.hpp"

using namespace huefax;
using nlohmann::json;
using test::occurrences;
using test::says;
using test::text_between;

namespace {

const std::string both_reports = " --report call.json --report call.html";
const std::string opening_with_ecm =
    "call\n expect DIS\n send DCS bits 10 14 15 21 22 23 27\n send TCF\n expect CFR\n";

double seconds_spent(const std::string& time_section, const std::string& activity) {
  const std::string row = text_between(time_section, "<i class=\"" + activity + "\">", "</tr>");
  return std::stod(text_between(row, "<td>", " s</td>"));
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(html_report, test::ReportShell)

BOOST_AUTO_TEST_CASE(the_map_has_each_frame_that_was_asked_for_and_how_often) {
  write("peer.script", opening_with_ecm +
                           "send FCD 0 3 5\n send PPS-MPS 0 0 6\n expect PPR 1 2 4\n"
                           "send PPS-MPS 0 0 6\n expect PPR 1 2 4\n"  // as if it had missed the first
                           "send FCD 1 4\n send PPS-MPS 0 0 3\n expect PPR 2\n"
                           "send FCD 2\n repeat 2\n send PPS-MPS 0 0 1\n expect MCF\n end\n"
                           "page 2\n send FCD 0-4\n send PPS-EOP 1 0 6\n expect PPR 5\n send DCN\n");
  succeeds("huefax script peer.script -o got.tif" + both_reports);
  const std::string map = section("resends");
  BOOST_TEST(says(map, "For 12 frames in 2 blocks, the receiver asked for 5 resends."));
  const std::string first = text_between(map, "Page 1, block 1", "</li>");
  BOOST_TEST(says(first, "6 frames; 4 resends asked for, in 2 rounds</span>"));
  BOOST_TEST(says(first, R"(class="asked1" d="M1 0h1v1h-1zM4 0h1v1h-1z")"));
  BOOST_TEST(says(first, R"(class="asked2" d="M2 0h1v1h-1z")"));
  BOOST_TEST(says(text_between(map, "Page 2, block 1", "</li>"), "never confirmed"));
  BOOST_TEST(says(section("ladder"), "3 frames: 1–2, 4"));
  BOOST_TEST(says(verdict(), "1 page was received, but the far end hung up early."));
}

BOOST_AUTO_TEST_CASE(the_seconds_add_up_and_go_where_they_were_spent) {
  write("peer.script", opening_with_ecm +
                           "send FCD\n wait 4s\n send PPS-MPS 0 0 6\n expect MCF\n"
                           "page 2 rows 1000\n send FCD, flags 2s\n send PPS-EOP 1 0 256\n hangup\n");
  succeeds("huefax script peer.script -o got.tif" + both_reports);
  const std::string time = section("time");
  double sum = 0;
  for (const char* activity :
       {"answering", "negotiating", "training", "pages", "confirming", "repairing", "closing", "waiting"}) {
    sum += occurrences(time, std::string("<i class=\"") + activity) > 0 ? seconds_spent(time, activity) : 0;
  }
  BOOST_TEST(std::abs(sum - record()["line_seconds"].get<double>()) < 0.4);
  BOOST_TEST(std::abs(seconds_spent(time, "waiting") - 4) < 0.5);
  // V.17's long training, TCF and CFR.
  BOOST_TEST(std::abs(seconds_spent(time, "training") - (1.4 + 1.5 + 1.2)) < 0.5);
}

BOOST_AUTO_TEST_CASE(a_page_that_is_cut_off_counts_as_a_page_and_not_as_silence) {
  // The line is cut after 15 s, about 5 s into the page. That is coded first, so that nothing waits for it.
  succeeds("huefax convert --fit $source/examples/demo-document.pdf -o page.t43");
  run("mkfifo back; huefax send page.t43 --to audio:- <back |"
      "dd bs=320 count=750 iflag=fullblock | huefax receive --on audio:- -o got.tif" +
      both_reports + " >back");
  BOOST_TEST(record()["cause"] == "line_lost");
  BOOST_TEST(seconds_spent(section("time"), "pages") > 3);
  BOOST_TEST(occurrences(section("time"), "waiting") == 0);
}

BOOST_AUTO_TEST_CASE(dis_and_dcs_are_put_in_words) {
  write("peer.script",
        "answer\n send DIS bits 10 11 12 15 16 17 20\n expect DCS\n expect TCF\n send FTT\n"
        "expect DCS\n expect TCF\n send CFR\n expect IMAGE\n expect EOP\n send MCF\n expect DCN\n");
  succeeds("huefax script peer.script plain.pbm" + both_reports);
  const std::string terms = section("parameters");
  BOOST_TEST(says(terms, "<td>V.29 to 9,600, V.27ter to 4,800 bit/s</td><td>V.29 at 7,200 bit/s</td>"));
  BOOST_TEST(says(terms, "Error correction</th><td>No</td><td>No</td>"));
  BOOST_TEST(says(terms, "<td>MH, MR</td>"));
  BOOST_TEST(says(terms, "<td>Up to B4 wide, any length</td>"));
  BOOST_TEST(says(terms, "<td>20 ms</td><td>20 ms</td>"));
  BOOST_TEST(says(terms, "DCS: V.29 9600"));
  BOOST_TEST(says(verdict(), "The rate fell from 9,600 to 7,200 bit/s"));
  BOOST_TEST(says(section("resends"), "no error correction"));
  BOOST_TEST(says(section("pages"), "The pictures are of the document"));
  BOOST_TEST(occurrences(section("pages"), "data:image/png") == 1);
}

BOOST_AUTO_TEST_CASE(the_levels_and_the_constellations_are_those_of_the_line) {
  // Each modem sends at -14 dBm0. Of the noise in 4 kHz, a receiver lets in the width of its symbol rate.
  for (const auto& [modem, symbol_rate, point_count] :
       {std::tuple("v17", 2400, 128U), {"v29", 2400, 16U}, {"v27ter", 1600, 8U}}) {
    BOOST_TEST_CONTEXT(modem) {
      const auto error_share_at = [&, name = std::string(modem)](const std::string& snr) {
        succeeds("huefax loopback plain.pbm --gain -6 -o got.tif --snr " + snr + " --modems v27ter," +
                 (name == "v17" ? "v29," : "") + name + both_reports);
        return std::pow(10, -record()["line"]["constellations"].at(0)["mer_db"].get<double>() / 10);
      };
      const double receivers_own = error_share_at("60");
      const double noise_db = 10 * std::log10(error_share_at("28") - receivers_own);
      BOOST_TEST(std::abs(noise_db - (-28 + 10 * std::log10(symbol_rate / 4000.0))) < 1.5);
      const json line = record()["line"];
      const std::vector<double> levels = line["loudest_dbm0"];
      BOOST_TEST(std::abs(std::ranges::max(levels) - -20) < 1);
      BOOST_TEST(std::abs(std::ranges::min(levels) - -48) < 1.5);
      const json& constellation = line["constellations"].at(0);

      std::vector<std::complex<float>> centres;
      const Octets points = *from_hex(constellation["points"].get<std::string>());
      for (std::size_t at = 0; at < points.size(); at += 2) {
        const std::complex<float> point(static_cast<std::int8_t>(points[at]),
                                        static_cast<std::int8_t>(points[at + 1]));
        const float reach = point_count == 128 ? 10 : 22;
        if (std::ranges::none_of(centres, [&](auto centre) { return std::abs(centre - point) < reach; })) {
          centres.push_back(point);
        }
      }
      BOOST_TEST(centres.size() >= point_count - point_count / 16);
      BOOST_TEST(centres.size() <= point_count + point_count / 16);
      BOOST_TEST(occurrences(section("line"), "h0") == std::ssize(points) / 2);
    }
  }
}

BOOST_AUTO_TEST_CASE(measuring_is_asked_for_and_changes_nothing_else) {
  const std::string call = "huefax loopback colour.ppm --loss 2 --gain -25 -o got.tif";
  succeeds(call + " --report plain.json && " + call + both_reports + " && " + call +
           " --measure-line --report measured.json && cmp call.json measured.json");
  json measured = record();
  BOOST_TEST(!measured["line"].is_null());
  measured["line"] = nullptr;
  BOOST_TEST(measured.dump() == record("plain.json").dump());
  BOOST_TEST(says(verdict(), "ms of audio were missing"));
  BOOST_TEST(says(verdict(), "-39 dBm0, which is weak"));

  succeeds("huefax inspect call.json --report stored.html && huefax inspect plain.json --report plain.html");
  for (const char* id : {"time", "parameters", "resends", "line", "ladder"}) {
    BOOST_TEST(section(id) == section(id, "stored.html"));
  }
  BOOST_TEST(says(section("line", "plain.html"), "--measure-line"));
  BOOST_TEST(says(section("pages", "stored.html"), "There are no pictures"));
}

BOOST_AUTO_TEST_CASE(a_section_without_data_says_why) {
  const std::string call = "huefax loopback plain.pbm -o got.tif --report call.html ";
  succeeds(call + "--via t38");
  BOOST_TEST(says(section("line"), "T.38 carries data and not sound"));
  BOOST_TEST(says(section("parameters"), "As fast as the network allows"));
  BOOST_TEST(says(verdict(), "Nothing needs to be done."));
  succeeds(call + "--via t38 --switch-after 2");
  BOOST_TEST(says(section("line"), "Level heard"));
  BOOST_TEST(says(section("line"), "the call went over to T.38"));
  succeeds(call + "--via frames --coding mmr");
  BOOST_TEST(says(section("line"), "carries frames and not sound"));
  BOOST_TEST(occurrences(section("pages"), "data:image/png") == 1);

  fails("huefax receive --on audio:- -o got.tif --report call.html </dev/null | cat >/dev/null", 0,
        "no_fax_caller");
  BOOST_TEST(says(verdict(), "No page was received: the caller was not heard to be a fax."));
  for (const char* id : {"time", "pages", "parameters", "resends", "line", "ladder"}) {
    BOOST_TEST(says(section(id), R"(class="nothing")"));
  }
}

BOOST_AUTO_TEST_CASE(a_group4_report_says_how_to_resume_but_keeps_the_secret) {
  const std::string document = " $source/examples/demo-document.pdf";
  fails("huefax loopback colour.ppm" + document + " --via group4 --cut-after 12000 -o got.tif" + both_reports,
        1, "line_lost");
  BOOST_TEST(says(verdict(), "1 page was sent and confirmed, but the line was cut."));
  BOOST_TEST(says(verdict(), "<code>--first-page 2</code>, or <code>--resume</code>"));
  BOOST_TEST(says(section("parameters"), "12-bit colour"));
  BOOST_TEST(says(section("resends"), "Group 4 has no frames"));
  BOOST_TEST(says(section("line"), "Group 4 is digital"));
  // 12,000 octets at 64 kbit/s, less those that opened the session.
  BOOST_TEST(std::abs(seconds_spent(section("time"), "pages") - 1.4) < 0.25);
  const std::string ticket = record()["resume"];
  const std::string page = test::text_of(folder / "call.html");
  const std::string link = ticket.substr(ticket.rfind(':') + 1);
  const Octets link_octets = *from_hex(link);
  const std::string named(link_octets.begin(), link_octets.end());
  const std::string secret = named.substr(named.find(record()["document_id"].get<std::string>()), 32);
  BOOST_TEST(secret.size() == 32U);
  BOOST_TEST(occurrences(page, link.substr(link.size() / 2)) + occurrences(page, secret) == 0);
}

BOOST_AUTO_TEST_CASE(a_stored_record_gets_pictures_only_from_the_files_beside_it) {
  succeeds(
      "mkdir faxes && huefax loopback colour.ppm plain.pbm --via frames -o faxes/a.tif --report call.json &&"
      "cp faxes/a.tif outside.tif && ln -s ../outside.tif faxes/link.tif && mkfifo faxes/pipe.tif");
  json call = record();
  const auto pictures = [&](const json& files) {
    call["files"] = files;
    write("faxes/a.json", call.dump());
    succeeds("huefax inspect faxes/a.json --report call.html");
    return occurrences(section("pages"), "<img");
  };
  BOOST_TEST(pictures({"a.tif"}) == 2);
  BOOST_TEST(pictures({"gone.tif", "a.tif"}) == 1);
  for (const std::string& name : std::vector<std::string>{"../outside.tif", folder / "outside.tif",
                                                          "link.tif", "pipe.tif", "-", "a.json"}) {
    BOOST_TEST(pictures({name}) == 0, name);
  }
}

BOOST_AUTO_TEST_CASE(a_long_call_shows_its_ends_and_its_troubles_in_a_bounded_page) {
  // The record of 1,000 pages, each with a resend, is that of a real call's middle page, repeated.
  write("peer.script", opening_with_ecm +
                           "send FCD 0-4\n send PPS-MPS 0 0 6\n expect PPR 5\n send FCD 5\n"
                           "send PPS-MPS 0 0 1\n expect MCF\n send DCN\n");
  succeeds("huefax script peer.script -o got.tif --report call.json");
  json call = record();
  const json whole = call["transcript"];
  for (int page = 2; page <= 1000; ++page) {
    call["pages"].push_back(call["pages"][0]);
    call["pages"].back()["number"] = page;
    call["pages"].back()["bad_rows"] = page == 500 ? 7 : 0;
    for (std::size_t at = whole.size() - 7; at < whole.size() - 1; ++at) {
      json entry = whole[at];
      for (const char* time : {"at", "began", "ended"}) {
        entry[time] = entry[time].get<double>() + 10 * page;
      }
      call["transcript"].push_back(entry);
    }
  }
  write("long.json", call.dump());
  succeeds("huefax inspect long.json --report call.html && test $(wc -c <call.html) -lt 150000");
  BOOST_TEST(
      says(section("resends"), "For 6,000 frames in 1,000 blocks, the receiver asked for 1,000 resends."));
  BOOST_TEST(says(section("ladder"), "steps left out"));
  BOOST_TEST(says(section("pages"), "Page 500</b> <span class=\"fault\">7 bad rows"));

  succeeds(
      "huefax loopback $(yes plain.pbm | head -20) --first-page 2 --via frames -o got.tif --report "
      "call.html");
  const std::string pages = section("pages");
  BOOST_TEST(occurrences(pages, "<img") == 16);
  for (const char* shown : {"alt=\"Page 2\"", "alt=\"Page 9\"", "alt=\"Page 13\"", "alt=\"Page 20\""}) {
    BOOST_TEST(says(pages, shown));
  }
}

BOOST_AUTO_TEST_CASE(an_edited_record_gives_a_page_or_a_clear_error) {
  succeeds("huefax loopback plain.pbm --loss 3 -o got.tif --measure-line --report call.json");
  json call = record();
  for (json& series : call["line"]) {
    if (series.size() > 8) {
      series.erase(series.begin() + 8, series.end());
    }
  }
  const json leaves = call.flatten();
  const json values =
      json::parse(R"([0, -1, 1e308, -1e308, 4294967296, null, "", "ff13bf", "ff13bd", "CDUI"])");
  std::mt19937 random(9);
  constexpr int trials = test::unless_sanitized(40, 12);
  for (int trial = 0; trial < trials; ++trial) {
    json edited = call;
    for (const auto& leaf : leaves.items()) {
      const json& value = values[random() % values.size()];
      const bool same_kind =
          leaf.value().is_number() ? value.is_number() : leaf.value().type() == value.type();
      // A name from a fixed list is refused if it is any other.
      const bool listed = std::ranges::any_of(std::array{"/cause", "/transport", "/coding", "/modem"},
                                              [&](const char* key) { return leaf.key().ends_with(key); });
      if (random() % (same_kind && !listed ? 3 : 1000) == 0) {
        edited[json::json_pointer(leaf.key())] = value;
      }
    }
    write(std::to_string(trial) + ".record", edited.dump());
  }
  succeeds(
      "for record in *.record; do huefax inspect $record --report ${record%.*}.html 2>error ||"
      "grep -q 'not a call record' error || exit; done; test $(ls *.html | wc -l) -gt " +
      std::to_string(trials / 2) +
      " &&"
      "! grep -wE 'nan|inf' *.html && test $(cat *.html | wc -c) -lt 4000000");
}

BOOST_AUTO_TEST_CASE(a_report_that_cannot_be_made_is_refused_before_the_call) {
  const std::string call = "huefax loopback plain.pbm --via frames -o got.tif --report call.json ";
  fails(call + "--report call.txt", 2, "must end in .json or .html");
  fails(call + "--report nowhere/call.html", 2, "nowhere/call.html");
  BOOST_TEST((!has("got.tif") && !has("call.json")));
  fails("huefax inspect plain.pbm --report call.html", 2, "needs a call record");
  // The flag takes one name, and leaves the files that follow it alone.
  succeeds("huefax loopback --report call.html plain.pbm colour.ppm --via frames -o got.tif");
  BOOST_TEST(says(verdict(), "2 pages were sent and confirmed."));
}

BOOST_AUTO_TEST_SUITE_END()

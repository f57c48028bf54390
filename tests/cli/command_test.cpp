// The command, run as a user would.
#include <nlohmann/json.hpp>

#include "call/cause.hpp"
#include "tests/support/shell.hpp"
#include "tests/support/trials.hpp"

using namespace huefax;
using nlohmann::json;
using test::Shell;
using test::text_of;

namespace {

// Runs a sender and a receiver, joined by two pipes, and prints their exit statuses.
std::string joined(const std::string& sender, const std::string& receiver) {
  return "mkfifo back; huefax send --to audio:- --report sent.json " + sender +
         " <back | huefax receive --on audio:- --report received.json " + receiver +
         " >back; echo ${PIPESTATUS[*]}";
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(command, Shell)

BOOST_AUTO_TEST_CASE(the_demo_document_crosses_the_modems_and_the_record_says_how) {
  succeeds(
      "huefax loopback $source/examples/demo-document.pdf --lossless -o got.pdf --report call.json && qpdf "
      "--check got.pdf");
  const json call = record();
  const json expected =
      json::parse(R"({"result": "ok", "cause": "none", "message": "1 page confirmed", "retryable": false,
      "pages_confirmed": 1, "bit_rate": 14400, "ecm": true, "transport": "audio", "remote_ident": ""})");
  for (const auto& field : expected.items()) {
    BOOST_TEST(call.at(field.key()).dump() == field.value().dump());
  }
  const json& page = call["pages"][0];
  BOOST_TEST(
      json::array({page["coding"], page["width"], page["height"], page["dpi"], page["lossless"]}).dump() ==
      R"(["t43",1728,2339,[200,200],true])");
  const json& dis = call["transcript"][2];
  BOOST_TEST(json::array({dis["from"], dis["signal"]}).dump() == R"(["answerer","DIS"])");
  BOOST_TEST(dis["hex"].get<std::string>().starts_with("ff1380"));
  BOOST_TEST(call["line_seconds"].get<double>() > page["bytes"].get<double>() / 1800);
  succeeds("huefax inspect call.json | grep -q 'caller *DCS *V.17 14400, ECM, t43'");
}

BOOST_AUTO_TEST_CASE(a_noisy_line_delivers_the_same_entity_as_a_clean_one) {
  succeeds(
      "huefax loopback colour.ppm --via frames -o clean.t43 && huefax loopback colour.ppm --snr 22 --loss "
      "0.1 -o noisy.t43 &&"
      "cmp clean.t43 noisy.t43 && huefax inspect noisy.t43");
}

BOOST_AUTO_TEST_CASE(a_hopeless_line_exits_1_with_the_cause_and_no_file) {
  fails("huefax loopback colour.ppm --snr -10 -o got.pdf --report call.json", 1, "no_fax_answer");
  BOOST_TEST(record()["retryable"].get<bool>());
  BOOST_TEST(!has("got.pdf"));
}

BOOST_AUTO_TEST_CASE(a_plain_peer_gets_a_fallback_unless_lossless_is_asked_for) {
  succeeds("huefax loopback colour.ppm --via frames --peer-codings ' MH, mr' -o got.tif --report call.json");
  BOOST_TEST(!record()["pages"][0]["lossless"].get<bool>());
  BOOST_TEST(record()["pages"][0]["changes"].dump().find("colour") != std::string::npos);
  fails("huefax loopback colour.ppm --via frames --peer-codings mh,mr --lossless -o got.tif", 1,
        "incompatible");
}

BOOST_AUTO_TEST_CASE(two_processes_exchange_a_mixed_document_over_pipes) {
  BOOST_TEST(run(joined("colour.ppm plain.pbm --ident '+1 555 0100'", "-o got.pnm")).output == "0 0\n");
  succeeds("huefax loopback colour.ppm plain.pbm --via frames -o expected.pnm && cmp got.pnm expected.pnm");
  BOOST_TEST(record("received.json")["remote_ident"].get<std::string>() == "+1 555 0100");
  BOOST_TEST(record("sent.json")["pages_confirmed"].get<int>() == 2);
}

BOOST_AUTO_TEST_CASE(polling_takes_a_password_from_a_file_saved_on_windows) {
  write("windows.txt",
        "\xEF\xBB\xBF"
        "1234\r\n");
  write("unix.txt", "1234");
  BOOST_TEST(run(joined("plain.pbm --poll --password-file unix.txt",
                        "-o got.png --poll --password-file windows.txt"))
                 .output == "0 0\n");
  BOOST_TEST(has("got.png"));
}

BOOST_AUTO_TEST_CASE(a_password_is_read_once_so_it_may_come_from_a_pipe) {
  succeeds(
      "huefax loopback plain.pbm --via frames -o got.png --password-file <(echo 1234) --transcript 2>&1 | "
      "grep SID");
}

BOOST_AUTO_TEST_CASE(audio_answers_each_block_with_a_block_and_the_end_of_input_is_a_hang_up) {
  const test::ProcessResult result = run("head -c 3300 /dev/zero | huefax receive --on audio:- -o got.pdf");
  BOOST_TEST(result.exit_status == 1);
  BOOST_TEST(result.output.size() == 11U * 320);
  BOOST_TEST(result.errors.find("no_fax_caller") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_signal_ends_a_call_whose_line_has_stalled_and_the_record_is_written) {
  fails(
      "mkfifo in out; huefax send plain.pbm --to audio:- --report call.json <>in >out & head -c 320 <>out "
      ">/dev/null;"
      "kill -TERM $!; wait $!",
      1, "cancelled");
  BOOST_TEST(record()["cause"].get<std::string>() == "cancelled");
}

BOOST_AUTO_TEST_CASE(a_page_that_does_not_fit_on_the_disk_is_not_confirmed) {
  fails("ulimit -f 4; huefax loopback $source/examples/demo-document.pdf --via frames -o got.ppm", 1,
        "storage_failed");
  BOOST_TEST(!has("got.ppm"));
}

BOOST_AUTO_TEST_CASE(bad_usage_and_bad_input_exit_2_before_a_sample_is_sent) {
  write("cut.ppm", "P6 100 100 255\nabc");
  write("notes.doc", "not a picture");
  const std::vector<std::pair<std::string, std::string>> faults{
      {"send colour.ppm cut.ppm --to audio:-", "cut.ppm"},
      {"send absent.pdf --to audio:-", "absent.pdf"},
      {"send notes.doc --to audio:-", "notes.doc"},
      {"send colour.ppm --to fax:127.0.0.1", "audio:-"},
      {"send colour.ppm", "--to"},
      {"send colour.ppm --to audio:- --no-ecm --lossless", "colour.ppm"},
      {"send colour.ppm --to audio:- --first-page 2", "page 2"},
      {"send colour.ppm --to audio:- --ident 123456789012345678901", "at most 20"},
      {"send colour.ppm --to audio:- --report absent/call.json", "absent/call.json"},
      {"receive --on audio:- -o absent/got.pdf", "absent/got.pdf"},
      {"receive --on audio:- -o got.doc", "got.doc"},
      {"loopback colour.ppm -o got.pdf --snr nan", "--snr"},
      {"loopback colour.ppm -o got.pdf --loss 0,5", "--loss"},
      {"loopback colour.ppm -o got.pdf --via frames --snr 9", "needs --via audio"},
      {"loopback colour.ppm -o got.pdf --coding gif", "mh, mr, mmr"},
      {"convert colour.ppm -o got.t43 --bits 8,8", "--bits"},
      {"fax colour.ppm", "fax"}};
  for (const auto& [arguments, words] : faults) {
    fails("huefax " + arguments + " >samples", 2, words);
    BOOST_TEST(std::filesystem::file_size(folder / "samples") == 0U);
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_pdf_is_sent_only_on_request_and_with_a_warning) {
  succeeds("sed '0,/ Tf/s// zz/' $source/examples/demo-document.pdf >damaged.pdf");
  fails("huefax loopback damaged.pdf --via frames -o got.pdf", 2, "damaged.pdf");
  fails("huefax loopback damaged.pdf --via frames -o got.pdf --accept-damaged-pdf -q", 0,
        "may be incomplete");
}

BOOST_AUTO_TEST_CASE(samples_go_into_an_entity_and_come_out_unchanged) {
  write("codes.ppm", std::string_view("P6\n2 1\n255\n\xFF\x80\x60\x10\x20\x30"));
  succeeds(
      "huefax convert codes.ppm --samples -o codes.t43 && huefax convert codes.t43 --samples -o again.ppm &&"
      "cmp codes.ppm again.ppm");
}

BOOST_AUTO_TEST_CASE(the_example_scripts_pass_and_a_wrong_expectation_exits_1) {
  succeeds("huefax script $source/examples/scripts/lost-mcf.script -o got.tif && tiffinfo got.tif");
  succeeds("huefax script $source/examples/scripts/busy-receiver.script plain.pbm");
  write("wrong.script",
        "\xEF\xBB\xBF"
        "call\r\nexpect DIS bits 9\r\n");
  fails("huefax script wrong.script", 1, "wrong.script: line 2");
}

BOOST_AUTO_TEST_CASE(progress_shows_only_on_a_terminal) {
  const std::string call = "huefax loopback plain.pbm -o got.pdf";
  BOOST_TEST(run("script -qec '" + call + "' /dev/null").output.find("\r\x1b[K0:00") != std::string::npos);
  BOOST_TEST(run(call).errors.find('\r') == std::string::npos);
  BOOST_TEST(run(call + " --quiet").errors.empty());
  BOOST_TEST(run("huefax --version").output.starts_with("huefax 0."));
}

BOOST_AUTO_TEST_CASE(every_colour_file_of_the_corpus_crosses_losslessly, *test::needs_corpus()) {
  const std::vector<test::ExpectedPage> files = test::expected_pages("colour");
  for (std::size_t index = 0; index < files.size(); index += test::unless_sanitized(1U, 6U)) {
    const test::ExpectedPage& file = files[index];
    succeeds("huefax loopback '" + file.file.string() +
             "' --via frames --lossless -o got.t43 --report call.json");
    BOOST_TEST(record()["pages"][0]["lossless"].get<bool>(), file.file);
    BOOST_TEST(record()["pages"][0]["bytes"].get<std::size_t>() ==
               std::filesystem::file_size(folder / "got.t43"));
  }
}

BOOST_AUTO_TEST_CASE(the_manual_lists_every_cause_with_whether_a_retry_can_help) {
  const std::string manual = text_of(test::source_path("docs/call-record.md"));
  for (const CauseFacts& cause : all_causes) {
    BOOST_TEST(&facts(cause.cause) == &cause);
    const std::string row =
        "| `" + std::string(cause.name) + "` | " + (cause.retryable ? "yes" : "no") + " |";
    BOOST_TEST(manual.find(row) != std::string::npos, row);
  }
}

BOOST_AUTO_TEST_CASE(the_layer_check_finds_a_later_row_and_io) {
  fails(R"(mkdir t30; echo '#include "modem/soft_modem.hpp"' >t30/a.cpp; $source/scripts/check-layers .)", 1,
        "t30/a.cpp:1");
  fails(R"(echo '#include <thread>' >t30/a.cpp; $source/scripts/check-layers .)", 1, "no I/O");
  succeeds(R"(echo '#include "t4/page_format.hpp"' >t30/a.cpp; $source/scripts/check-layers .)");
}

BOOST_AUTO_TEST_SUITE_END()

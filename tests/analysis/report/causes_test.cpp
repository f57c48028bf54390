// Every cause of failure is documented, has advice in the HTML report, and is produced by some test.
#include <map>
#include <set>
#include <sstream>

#include "call/cause.hpp"
#include "tests/analysis/report/reading.hpp"

using namespace huefax;

namespace {

// The file and the case in which a call really ends so, and the cause is checked.
const std::map<std::string_view, std::pair<std::string, std::string>> producers{
    {"no_fax_answer", {"sim/quirks_test.cpp", "no_tone_is_needed_and_no_fax_is_a_cause_of_its_own"}},
    {"no_fax_caller", {"sim/quirks_test.cpp", "no_tone_is_needed_and_no_fax_is_a_cause_of_its_own"}},
    {"no_response",
     {"sim/quirks_test.cpp", "a_repeated_dis_or_dcs_repeats_the_step_a_bounded_number_of_times"}},
    {"no_command",
     {"sim/quirks_test.cpp", "pps_is_awaited_for_a_whole_block_and_v21_is_heard_when_image_was_due"}},
    {"training_failed", {"terminal/terminal_test.cpp", "failed_trainings_go_down_the_whole_ladder"}},
    {"too_many_errors",
     {"sim/quirks_test.cpp", "a_repeated_dis_or_dcs_repeats_the_step_a_bounded_number_of_times"}},
    {"carrier_stuck", {"sim/quirks_test.cpp", "we_wait_for_silence_but_not_for_ever"}},
    {"receiver_busy", {"sim/quirks_test.cpp", "idle_flags_are_waited_out_and_rnr_is_polled_until_t5"}},
    {"page_rejected",
     {"sim/quirks_test.cpp", "a_page_rejected_three_times_is_unconfirmed_and_policy_decides_what_follows"}},
    {"page_damaged", {"sim/quirks_test.cpp", "a_rejected_page_is_kept_marked_unless_it_comes_again"}},
    {"remote_disconnected", {"sim/quirks_test.cpp", "a_rejected_page_is_kept_marked_unless_it_comes_again"}},
    {"line_lost",
     {"sim/quirks_test.cpp", "a_hang_up_before_eop_is_partial_and_one_after_the_last_mcf_is_success"}},
    {"incompatible",
     {"terminal/terminal_test.cpp", "lossless_fails_before_any_page_goes_to_a_plain_machine"}},
    {"nothing_to_poll",
     {"terminal/terminal_test.cpp", "a_document_is_polled_only_with_its_address_and_password"}},
    {"access_refused",
     {"terminal/terminal_test.cpp",
      "idents_and_the_subaddress_cross_and_the_password_stays_out_of_the_record"}},
    {"protocol_error",
     {"sim/quirks_test.cpp", "a_short_or_contradictory_dcs_is_asked_for_again_and_then_refused"}},
    {"undecodable_page", {"terminal/terminal_test.cpp", "page_data_that_does_not_decode_is_not_confirmed"}},
    {"limit_exceeded", {"terminal/terminal_test.cpp", "limits_on_pages_octets_rows_and_time_end_the_call"}},
    {"document_error", {"terminal/terminal_test.cpp", "a_document_that_breaks_off_is_not_ended_with_eop"}},
    {"storage_failed", {"terminal/terminal_test.cpp", "a_page_that_cannot_be_stored_is_never_confirmed"}},
    {"cancelled", {"terminal/terminal_test.cpp", "cancelling_in_mid_page_sends_dcn_at_once"}},
    {"busy", {"net/sip/quirks_test.cpp", "each_refusal_has_its_cause"}},
    {"no_answer",
     {"net/sip/quirks_test.cpp", "a_call_that_rings_too_long_is_cancelled_even_if_the_answer_crosses"}},
    {"call_rejected",
     {"net/sip/direct_test.cpp", "a_source_that_is_not_allowed_is_refused_whatever_it_claims"}},
    {"unknown_number",
     {"net/sip/proxy_test.cpp", "a_wrong_or_missing_password_and_an_unknown_number_each_have_their_cause"}},
    {"unreachable",
     {"net/sip/direct_test.cpp", "tls_refuses_another_hosts_name_and_never_falls_back_to_plain_text"}},
    {"authentication_failed",
     {"net/sip/proxy_test.cpp", "a_wrong_or_missing_password_and_an_unknown_number_each_have_their_cause"}},
    {"untrusted_certificate",
     {"net/sip/direct_test.cpp", "tls_carries_a_call_only_to_a_trusted_certificate_of_the_right_name"}},
    {"no_fax_media", {"net/sip/quirks_test.cpp", "a_voice_codec_without_t38_fails_at_once_and_is_named"}},
    {"modem_failed",
     {"modem/class1/driver_test.cpp", "a_modem_that_dies_in_a_call_or_while_idle_is_noticed"}},
    {"recording_incomplete", {"analysis/replay/calls_test.cpp", "a_failed_call_replays_to_its_cause"}},
    {"overloaded", {"cli/own_faults_test.cpp", "a_lack_of_descriptors_is_not_bad_input"}},
    {"internal_error",
     {"t503/group4_call_test.cpp", "a_receiver_s_own_fault_leaves_the_document_to_be_resumed"}},
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(causes, test::Shell)

BOOST_AUTO_TEST_CASE(the_manual_lists_each_cause_and_whether_a_retry_can_help) {
  const std::string manual = test::text_of(test::source_path("docs/call-record.md"));
  std::istringstream table(test::text_between(manual, "\n## Causes\n", "\n## "));
  std::string documented;
  for (std::string row; std::getline(table, row);) {
    if (row.starts_with("| `")) {
      const std::size_t meaning = row.find(" | ", row.find(" | ") + 1);
      BOOST_TEST(row.size() - meaning > 10U, row << " has no meaning");
      documented += row.substr(0, meaning) + "\n";
    }
  }
  std::string expected;
  for (const CauseFacts& cause : all_causes) {
    BOOST_TEST(&facts(cause.cause) == &cause, cause.name << " is out of its place");
    expected += "| `" + std::string(cause.name) + "` | " + (cause.retryable ? "yes\n" : "no\n");
  }
  BOOST_TEST(documented == expected);
}

BOOST_AUTO_TEST_CASE(each_cause_has_a_test_that_produces_it) {
  for (const CauseFacts& cause : std::span(all_causes).subspan(1)) {
    BOOST_TEST_CONTEXT(cause.name) {
      BOOST_REQUIRE(producers.contains(cause.name));
      const auto& [file, name] = producers.at(cause.name);
      const std::string source = test::text_of(test::source_path("tests/" + file));
      const std::string body = test::text_between(source, name, "\n}\n");
      BOOST_TEST(body.find('"' + std::string(cause.name) + '"') != std::string::npos);
    }
  }
}

BOOST_AUTO_TEST_CASE(each_cause_has_its_own_verdict_and_advice_in_the_report) {
  succeeds("huefax loopback plain.pbm --via frames -o got.tif --report call.json");
  nlohmann::json call = record();
  for (const CauseFacts& cause : std::span(all_causes).subspan(1)) {
    call["cause"] = cause.name;
    write(std::string(cause.name) + ".record", call.dump());
  }
  succeeds("for record in *.record; do huefax inspect $record --report ${record%.*}.html || exit; done");
  std::set<std::string> sentences;
  std::string all_advice;
  for (const CauseFacts& cause : std::span(all_causes).subspan(1)) {
    BOOST_TEST_CONTEXT(cause.name) {
      const std::string page = test::text_of(folder / (std::string(cause.name) + ".html"));
      const std::string advice = test::text_between(page, R"(<li id="advice">)", "</li>");
      const std::string retry = test::text_between(page, R"(<li id="retry">)", "</li>");
      BOOST_TEST(advice.size() > 20U);
      BOOST_TEST(sentences.insert(advice).second);
      BOOST_TEST(sentences.insert(test::text_between(page, "<h1>", "</h1>")).second);
      BOOST_TEST((retry.find("may succeed") != std::string::npos) == cause.retryable);
      all_advice += advice;
    }
  }
  // Each flag that the advice names is one that the command has.
  write("advice", all_advice);
  succeeds(
      "{ huefax send --help; huefax receive --help; } >help; for flag in $(grep -o -- '--[a-z0-9-]*' "
      "advice); "
      "do grep -qw -- $flag help || { echo no $flag; exit 1; }; done");
}

BOOST_AUTO_TEST_CASE(a_doubt_about_a_call_that_succeeded_is_in_the_report) {
  succeeds("huefax loopback plain.pbm --via frames -o got.tif --report call.json");
  nlohmann::json call = record();
  call["message"] = "the sender sent EOP 3 times; 1 page confirmed";
  write("doubt.json", call.dump());
  succeeds(
      "huefax inspect doubt.json --report call.html && grep -q 'the sender sent EOP 3 times<' call.html && "
      "! grep -q 'Nothing needs' call.html");
}

BOOST_AUTO_TEST_SUITE_END()

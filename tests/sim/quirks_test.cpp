// What deployed machines do, and the right response. The rows about page data are in tests/page.
#include "tests/sim/script_parts.hpp"

using namespace huefax;
using namespace huefax::test::parts;
using namespace std::chrono_literals;
using sim::Fault;
using test::sender_of;
using test::Station;

BOOST_AUTO_TEST_SUITE(set_up_and_training)

BOOST_AUTO_TEST_CASE(no_tone_is_needed_and_no_fax_is_a_cause_of_its_own) {
  sent("answer \n wait 25s \n" + dis + trains + takes_last_page);
  const Station unanswered =
      sent("answer \n expect CNG \n expect CNG \n expect hangup within 70s", 1, "no_fax_answer");
  BOOST_TEST(std::abs(unanswered.seconds() - 60) <= 5);
  const Station uncalled = received("call \n wait 60s", "", "no_fax_caller");
  BOOST_TEST(std::abs(uncalled.seconds() - 35) <= 5);
}

BOOST_AUTO_TEST_CASE(an_echo_of_our_own_frame_costs_no_retry) {
  for (const std::string frame : {"DIS", "CFR", "MCF"}) {
    Station echoed;
    const std::string pause = "\n wait 1.5s \n";
    const auto script =
        sim::parse_script(calls + pause + dcs + tcf_passes + pause + "send IMAGE \n send MPS \n expect MCF" +
                          pause + "page 2 \n" + last_page);
    const sim::ScriptRun run = sim::run_script(*script, *echoed.terminal(Role::answerer),
                                               test::strike(frame, {Fault::Kind::echo}, 1));
    echoed.record = run.record;
    BOOST_TEST(run.verdict.ok());
    BOOST_TEST(echoed.events("echo_ignored") == 1);
    BOOST_TEST(echoed.transcript() == "CED DIS DCS TCF CFR IMAGE MPS MCF IMAGE EOP MCF DCN");
  }
}

BOOST_AUTO_TEST_CASE(we_wait_for_silence_but_not_for_ever) {
  // The flags begin just before our T4 would run out, and lead to nothing that we can use.
  const Station patient =
      sent(answers_plain +
           "expect IMAGE \n expect EOP \n wait 2.5s \n send NSF hex 00, flags 6s \n expect EOP \n" +
           "send MCF \n expect DCN");
  BOOST_TEST(patient.signals("EOP") == 2);
  const Station stuck =
      sent(answers_plain + "expect IMAGE \n expect EOP \n send MCF, flags 600s", 1, "carrier_stuck");
  BOOST_TEST(stuck.signals("EOP") == 1);
  BOOST_TEST(stuck.seconds() < 60);
}

BOOST_AUTO_TEST_CASE(a_repeated_dis_or_dcs_repeats_the_step_a_bounded_number_of_times) {
  const std::string missed = "\n expect DCS \n expect TCF \n" + dis;
  sent("answer \n" + dis + missed + missed + trains + takes_last_page);
  sent("answer \n" + dis + "\n repeat 9" + missed + "\n end \n expect DCN", 1, "no_response");
  received(calls_plain + dcs + tcf_passes + last_page);
  received(calls + "repeat 64 \n" + dcs + tcf_passes + "end \n" + dcs + "\n expect DCN", "",
           "too_many_errors");
}

BOOST_AUTO_TEST_CASE(absent_dis_bits_are_zero_and_unknown_ones_are_ignored) {
  sent("answer \n send DIS hex 00 02 \n expect DCS bits 10 -11 -12 -14 -15 -27 \n expect TCF \n send CFR \n" +
       takes_last_page);
  sent("answer \n" + dis + " 2 5 29 91 103 150 199" + trains + takes_last_page);
}

BOOST_AUTO_TEST_CASE(a_short_or_contradictory_dcs_is_asked_for_again_and_then_refused) {
  const Station asked =
      received(calls + "send DCS hex 00 62 \n send TCF \n expect CRP \n" + dcs + tcf_passes + last_page);
  BOOST_TEST(asked.events("dcs_unusable") == 1);
  const std::string two_codings = dcs + " 16 27 31 \n send TCF \n";
  received(calls + "repeat 2 \n" + two_codings + "expect CRP \n end \n" + two_codings + "expect DCN", "",
           "protocol_error");
}

BOOST_AUTO_TEST_CASE(codings_that_need_ecm_are_not_used_without_it) {
  sent("answer \n" + dis +
       " 16 31 36 68 69 78 \n expect DCS bits -27 -31 -36 -68 -78 \n expect TCF \n send CFR \n" +
       takes_last_page);
}

BOOST_AUTO_TEST_CASE(ecm_is_inferred_from_the_coding_or_dropped_on_a_bare_post_page_command) {
  const Station inferred =
      received(calls + dcs + " 31" + tcf_passes + "send FCD \n send PPS-EOP 0 0 1 \n" + confirmed_and_done);
  BOOST_TEST(inferred.events("ecm_inferred") == 1);
  const Station dropped = received(calls_with_ecm + "send IMAGE \n send EOP \n expect RTN \n" + dcs + " 27" +
                                   tcf_passes + last_page);
  BOOST_TEST(dropped.events("ecm_dropped") == 1);
}

BOOST_AUTO_TEST_CASE(tcf_is_judged_by_its_zeros_once_its_carrier_has_gone) {
  received(calls + dcs + "\n wait 2s \n send TCF, ones 500ms, held 4s \n expect CFR within 1s \n" +
           last_page);
  received(calls + dcs + "\n send TCF, damaged \n expect FTT \n" + dcs +
           "\n send TCF, dropped \n expect FTT \n" + dcs + tcf_passes + last_page);
}

BOOST_AUTO_TEST_CASE(two_failures_of_v17_lead_to_v29_and_a_redial_can_cap_the_modem) {
  const std::string fails = "\n expect DCS bits 14 \n expect TCF \n send FTT";
  const std::string v29 = "\n expect DCS bits 11 -14 \n expect TCF \n send CFR \n";
  sent("answer \n" + dis + fails + fails + v29 + takes_last_page);
  Station capped = sender_of(1);
  capped.settings.protocol.modems.modulations.set(Modulation::v17, false);
  capped.play("answer \n" + dis + v29 + takes_last_page);
}

BOOST_AUTO_TEST_CASE(hostile_identifiers_are_bounded_and_made_safe) {
  std::string overlong = "1b 00 22 25 ff 0a";
  for (int octet = 0; octet < 60; ++octet) {
    overlong += " 41";
  }
  const Station receiver = received(calls + "send NSS hex 00 ff 00 + TSI hex " + overlong +
                                    " + DCS bits 10 14 15 20 21 22 23" + tcf_passes + last_page);
  BOOST_TEST(receiver.record.log.remote.ident == "AAAAAAAAAAAAAA??%\"??");
  BOOST_TEST(to_hex(receiver.record.log.remote.non_standard.at(0).fif) == "00ff00");
  BOOST_TEST(to_json(receiver.record).find("ff03431b002225ff0a41") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(flags_restart_the_timer_under_a_cap) {
  received(calls_plain + "send IMAGE \n send EOP, flags 25s \n" + confirmed_and_done);
  const Station receiver = received(calls_plain + "send EOP, flags 600s", "", "carrier_stuck");
  BOOST_TEST(receiver.seconds() < 60);
}

BOOST_AUTO_TEST_CASE(a_v34_machine_gets_plain_group_3_once_it_sends_dis) {
  // The modem reports ANSam as CED. The machine then waits for a CM that never comes.
  sent("answer \n send CED \n expect silence 8s \n" + dis +
       " 6 \n expect DCS bits -6 \n expect TCF \n send CFR \n" + takes_last_page);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(pages_without_ecm)

BOOST_AUTO_TEST_CASE(a_repeated_post_page_command_gets_mcf_again_and_the_page_counts_once) {
  const Station receiver =
      received(calls_plain + "send IMAGE, held 1s \n repeat 3 \n send MPS \n expect MCF \n end \n page 2 \n" +
                   "send IMAGE \n repeat 2 \n send EOP \n expect MCF \n end \n send DCN",
               "1 2");
  BOOST_TEST(receiver.record.pages_confirmed() == 2);
}

BOOST_AUTO_TEST_CASE(a_rejected_page_is_kept_marked_unless_it_comes_again) {
  const std::string rejected = calls_plain + "send IMAGE, damaged \n send MPS \n expect RTN \n";
  const Station hung_up = received(rejected + "send DCN", "?", "remote_disconnected");
  BOOST_TEST(hung_up.result() == "partial");
  BOOST_TEST(!hung_up.record.pages.at(0).confirmed);
  BOOST_TEST(hung_up.record.pages.at(0).damage.bad_rows > 0U);
  received(rejected + "page 2 \n" + last_page, "? 2", "page_damaged");
  received(rejected + dcs + tcf_passes + "page 2 \n" + last_page, "? 2", "page_damaged");
  received(rejected + dcs + tcf_passes + "send IMAGE \n send MPS \n expect MCF \n page 2 \n" + last_page,
           "1 2");
}

BOOST_AUTO_TEST_CASE(a_page_abandoned_for_a_new_training_gives_way_to_its_resend) {
  const Station receiver = received(calls_plain + "send IMAGE \n" + dcs + tcf_passes + last_page);
  BOOST_TEST(receiver.events("page_abandoned") == 1);
}

BOOST_AUTO_TEST_CASE(a_page_rejected_three_times_is_unconfirmed_and_policy_decides_what_follows) {
  const std::string rejects = "expect IMAGE \n expect MPS \n send RTN \n";
  const std::string script = answers_plain + rejects + "expect DCS bits 12 14 \n expect TCF \n send CFR \n" +
                             rejects + trains + rejects;
  BOOST_TEST(sent(script + "expect DCN", 2, "page_rejected").result() == "failed");
  Station going_on = sender_of(2);
  going_on.settings.protocol.after_rejection = t30::AfterRejection::go_on;
  going_on.play(script + trains + takes_last_page);
  BOOST_TEST(going_on.result() == "partial");
  BOOST_TEST(going_on.record.pages_confirmed() == 1);
  BOOST_TEST(going_on.record.next_page.value() == 1);
}

BOOST_AUTO_TEST_CASE(a_page_that_was_not_heard_is_never_confirmed) {
  received(calls_plain + "send EOP \n expect RTN \n send DCN", "", "remote_disconnected");
  received(calls_plain + "page 1 as t85 \n send IMAGE \n send MPS \n expect RTN \n page 2 \n" + last_page,
           "2", "page_damaged");
  const std::string second_unheard = calls_plain +
                                     "send IMAGE \n send MPS \n expect MCF \n send IMAGE, long-training, "
                                     "held 1s \n send MPS \n expect RTN \n";
  received(second_unheard + "page 3 \n" + last_page, "1 3", "page_damaged");
  // Only a longer row time, or EOP, shows that what follows the training is the same page.
  const std::string resent =
      tcf_passes + "page 2 \n send IMAGE \n send MPS \n expect MCF \n page 3 \n" + last_page;
  received(second_unheard + dcs + resent, "1 2 3", "page_damaged");
  received(second_unheard + dcs_for_resend + resent, "1 2 3");
}

BOOST_AUTO_TEST_CASE(a_page_without_rtc_is_whole_once_that_proves_to_be_its_senders_habit) {
  const std::string first = "send IMAGE, no-rtc \n send MPS \n";
  const Station unsure =
      received(calls_plain + first + "expect RTN \n" + dcs + tcf_passes + first +
                   "expect MCF \n page 2 \n send IMAGE, no-rtc \n send EOP \n" + confirmed_and_done,
               "1 2");
  BOOST_TEST(!unsure.record.pages.at(0).lossless);
  received(calls_plain + "send IMAGE, no-rtc \n wait 20s \n send EOP \n expect RTN \n send DCN", "1",
           "remote_disconnected");
}

BOOST_AUTO_TEST_CASE(the_row_time_that_dis_asks_for_is_honoured) {
  Station sender = sender_of(1);
  Station receiver;
  receiver.settings.protocol.ecm = false;
  receiver.settings.protocol.scan_line_times = {40, 40};
  test::run(sender, receiver);
  BOOST_TEST(receiver.stored_pages() == "1");
  BOOST_TEST(receiver.record.pages.at(0).octets >= 64U * 14400 * 40 / 8000);
}

BOOST_AUTO_TEST_CASE(a_hang_up_before_eop_is_partial_and_one_after_the_last_mcf_is_success) {
  BOOST_TEST(
      received(calls_plain + "send IMAGE \n send MPS \n expect MCF \n hangup", "1", "line_lost").result() ==
      "partial");
  BOOST_TEST(received(calls_plain + "send IMAGE \n hangup", "1", "line_lost").record.pages_confirmed() == 0);
  BOOST_TEST(received(calls_plain + "send IMAGE \n send EOP \n expect MCF \n hangup").events("no_dcn") == 1);
  BOOST_TEST(
      received(calls_plain + "send IMAGE \n send EOP \n expect MCF \n expect hangup").events("no_dcn") == 1);
}

BOOST_AUTO_TEST_CASE(a_change_of_format_goes_through_phase_b_at_the_same_rate) {
  Station sender = sender_of(2);
  sender.document[1].edit_pixels().set_density({204, 98});
  sender.play(answers_plain + "expect IMAGE \n expect EOM \n send MCF \n wait 6s \n" + dis +
              "\n expect DCS bits 14 -12 -11 -15 \n expect TCF \n send CFR \n" + takes_last_page);
  const Station receiver =
      received(calls_plain + "send IMAGE \n send EOM \n expect MCF \n expect DIS \n" +
                   "send DCS bits 10 11 17 20 21 22 23" + tcf_passes + "page 2 \n" + last_page,
               "1 2");
  BOOST_TEST(receiver.stored.at(1).width() == 2048U);
  BOOST_TEST(receiver.stored.at(1).density().y == 98);
}

BOOST_AUTO_TEST_CASE(procedure_interrupts_count_as_their_ordinary_counterparts) {
  const Station receiver = received(
      calls_plain + "send IMAGE \n send PRI-MPS \n expect MCF \n page 2 \n send IMAGE \n send PRI-EOP \n" +
          confirmed_and_done,
      "1 2");
  BOOST_TEST(receiver.events("procedure_interrupt") == 2);
  const Station sender = sent(answers_plain + "expect IMAGE \n expect EOP \n send PIN" + trains +
                              "expect IMAGE \n expect EOP \n send PIP \n expect DCN");
  BOOST_TEST(sender.record.pages_confirmed() == 1);
}

BOOST_AUTO_TEST_CASE(dcn_plays_out_before_we_hang_up) {
  Station sender = sender_of(1);
  Station receiver;
  test::run(sender, receiver, {sim::AudioLineSettings{}});
  BOOST_TEST(receiver.transcript().ends_with("MCF DCN"));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(error_correction)

BOOST_AUTO_TEST_CASE(a_frame_of_impossible_length_is_asked_for_again) {
  const std::string overlong = " + FCD hex 00" + std::string(2 * 257, '1');
  const Station receiver =
      received(calls_with_ecm + "send FCD 1-5 \n send PPS-EOP 0 0 6 \n expect PPR 0 \n" +
               "send FCD hex + FCD hex 00" + overlong + "\n send PPS-EOP 0 0 1 \n expect PPR 0 \n" +
               "send FCD 0 \n send PPS-EOP 0 0 1 \n" + confirmed_and_done);
  BOOST_TEST(receiver.events("impossible_frame") == 3);
}

BOOST_AUTO_TEST_CASE(a_short_frame_is_accepted_only_as_the_last) {
  received(calls_with_ecm +
           "send FCD 0 1 3-5 \n send PPS-EOP 0 0 6 \n expect PPR 2 \n send FCD hex 02 55 55 \n" +
           "send PPS-EOP 0 0 1 \n expect PPR 2 \n send FCD 2 \n send PPS-EOP 0 0 1 \n" + confirmed_and_done);
}

BOOST_AUTO_TEST_CASE(the_largest_frame_count_stands_and_wrong_counters_fail_nothing) {
  received(calls_with_ecm +
           "send FCD 0-2 \n send PPS-EOP 0 0 6 \n expect PPR 3-5 \n send FCD 3 \n send PPS-EOP 0 0 1 \n" +
           "expect PPR 4 5 \n send FCD 4 5 \n send PPS-EOP 9 7 6 \n" + confirmed_and_done);
  const std::string page = "\n send FCD \n send PPS-MPS 0 0 6 \n expect MCF \n";
  const Station stuck = received(calls_with_ecm + page + "page 2" + page + page +
                                     "page 3 \n send FCD \n send PPS-EOP 0 0 6 \n" + confirmed_and_done,
                                 "1 2 2 3");
  BOOST_TEST(stuck.events("counters_wrong") == 1);
}

BOOST_AUTO_TEST_CASE(a_repeated_pps_or_block_is_confirmed_again_and_adds_nothing) {
  const std::string pps = "send PPS-MPS 0 0 6 \n expect MCF \n";
  received(calls_with_ecm + "send FCD \n" + pps + pps + "send FCD \n" + pps + "page 2 \n send FCD \n" +
               "repeat 2 \n send PPS-EOP 1 0 6 \n expect MCF \n end \n send DCN",
           "1 2");
}

BOOST_AUTO_TEST_CASE(a_second_mcf_for_a_repeated_pps_does_not_confirm_the_next_page) {
  const Station sender =
      sent(answers_with_ecm + "expect FCD \n expect PPS-MPS \n expect PPS-MPS \n send MCF \n" +
               "expect FCD \n wait 1.4s \n send MCF \n expect PPS-EOP \n hangup",
           2, "line_lost");
  BOOST_TEST(sender.record.pages_confirmed() == 1);
}

BOOST_AUTO_TEST_CASE(ctc_is_accepted_after_any_ppr_and_is_followed_by_long_training) {
  const std::string stalls = "send FCD 0-4 \n send PPS-EOP 0 0 6 \n expect PPR 5 \n";
  const std::string recovers =
      "send CTC bits 11 14 \n expect CTR \n send FCD 5 \n send PPS-EOP 0 0 1 \n" + confirmed_and_done;
  BOOST_TEST(received(calls_with_ecm + stalls + recovers).record.log.mode->bits_per_second == 9600);
  received(calls_with_ecm + "repeat 7 \n" + stalls + "end \n" + recovers);
  sent(answers_with_ecm + "repeat 4 \n expect FCD 0-5 \n expect PPS-EOP \n send PPR 0-255 \n end \n" +
       "expect CTC bits 12 14 \n send CTR \n expect FCD 0-5 \n expect PPS-EOP \n send MCF \n expect DCN");
}

BOOST_AUTO_TEST_CASE(eor_marks_the_page_damaged_and_we_leave_no_holes_in_mmr) {
  const Station receiver =
      received(calls_with_ecm + "send FCD 0 1 3-5 \n send PPS-EOP 0 0 6 \n expect PPR 2 \n" +
                   "repeat 2 \n send EOR-EOP \n expect ERR \n end \n send DCN",
               "?", "page_damaged");
  BOOST_TEST(receiver.record.pages.at(0).incomplete);
  BOOST_TEST(receiver.record.pages_confirmed() == 0);

  for (const t4::Coding coding : {t4::Coding::mh, t4::Coding::mmr}) {
    Station sender = sender_of(1);
    Station far_end;
    sender.settings.pages.coding = coding;
    const auto third_frame_lost = [](const sim::Passing& passing) {
      const bool third = passing.kind == sim::Passing::Kind::image_frame && passing.octets.size() > 3 &&
                         passing.octets[3] == 2;
      return Fault{third ? Fault::Kind::damage : Fault::Kind::none};
    };
    sender.settings.protocol.modems.max_bits_per_second = 4800;
    test::run(sender, far_end, {sim::FrameLineSettings{.faults = third_frame_lost}});
    BOOST_TEST(sender.cause() == "too_many_errors");
    BOOST_TEST(sender.signals("EOR") == (coding == t4::Coding::mh ? 1 : 0));
    BOOST_TEST(sender.record.pages_confirmed() + far_end.record.pages_confirmed() == 0);
  }
}

BOOST_AUTO_TEST_CASE(idle_flags_are_waited_out_and_rnr_is_polled_until_t5) {
  received(calls_with_ecm + "send FCD, flags 50s \n send PPS-EOP 0 0 6 \n" + confirmed_and_done);
  const std::string busy = answers_with_ecm + "expect FCD \n expect PPS \n send RNR \n";
  sent(busy + "repeat 20 \n expect RR \n send RNR \n end \n expect RR \n send MCF \n expect DCN");
  const Station sender =
      sent(busy + "repeat 25 \n expect RR \n send RNR \n end \n expect DCN", 1, "receiver_busy");
  const auto first_rnr = std::ranges::find(sender.record.log.transcript, "RNR", &TranscriptEntry::signal);
  BOOST_TEST(std::abs(to_seconds(sender.record.log.transcript.back().at - first_rnr->at) - 60) <= 5);
}

BOOST_AUTO_TEST_CASE(a_first_frame_that_is_always_lost_gets_longer_flags_and_only_then_a_double) {
  Station sender = sender_of(1);
  Station receiver;
  std::vector<Duration> flags;
  Instant trained_at = Instant::max();
  const auto first_frame_lost = [&](const sim::Passing& passing) {
    if (passing.kind == sim::Passing::Kind::training) {
      trained_at = passing.at + passing.length;
    } else if (passing.kind == sim::Passing::Kind::image_frame && trained_at != Instant::max()) {
      flags.push_back(passing.at - std::exchange(trained_at, Instant::max()));
      return Fault{Fault::Kind::drop};
    }
    return Fault{};
  };
  test::run(sender, receiver, {sim::FrameLineSettings{.faults = first_frame_lost}});
  BOOST_TEST(receiver.stored_pages() == "1");
  BOOST_TEST(flags.size() == 4U);
  BOOST_TEST((flags.at(1) > flags.at(0)));
  BOOST_TEST(sender.events("first_frame_doubled") == 1);
}

BOOST_AUTO_TEST_CASE(pps_is_awaited_for_a_whole_block_and_v21_is_heard_when_image_was_due) {
  received(calls_with_ecm + "send FCD, long-training \n wait 35s \n send PPS-EOP 0 0 6 \n expect PPR 0-5 \n" +
           "send PPS-EOP 0 0 6 \n expect PPR 0-5 \n send FCD \n send PPS-EOP 0 0 6 \n" + confirmed_and_done);
  const Station deserted = received(calls_with_ecm + "send FCD \n expect DCN within 7.3s", "1", "no_command");
  BOOST_TEST(deserted.record.pages_confirmed() == 0);
}

BOOST_AUTO_TEST_SUITE_END()

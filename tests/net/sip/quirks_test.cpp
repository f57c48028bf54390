// What SIP peers do in the field. SIPp plays the signalling, and a terminal in this process the media.
#include <csignal>

#include "tests/net/sip/stage.hpp"

using namespace huefax;
using namespace huefax::test;

BOOST_FIXTURE_TEST_SUITE(live_when_called, Stage<Role::caller>)

BOOST_AUTO_TEST_CASE(after_488_the_fax_goes_on_in_g711_over_a_bad_network) {
  far.bad_network = true;
  script.call(far.audio_sdp(), offers_g711).take(offers_t38, "488 Not Acceptable Here").take_bye();
  play();
  check_delivered_by("audio");
  BOOST_TEST(fax->events("t38_refused").size() == 1);
  BOOST_TEST(holds(fax->events("rtp_counts").at(0), "slips"));
  BOOST_TEST(fax->events("rtp_counts").at(0).find(" 0 ms filled") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(after_port_zero_audio_is_restored_and_a_late_offer_restarts_phase_b) {
  script.call(far.audio_sdp())
      .take(offers_t38, "200 OK", "m=image 0 udptl t38\n")
      .take(offers_g711, "200 OK", far.audio_sdp());
  script.await_cue().call(far.image_sdp(), offers_t38).take_bye();
  play({}, [this] { cue_at("DCS"); });
  check_delivered_by("t38");
  BOOST_TEST(far.times_seen("DCS") >= 2);
}

BOOST_AUTO_TEST_CASE(a_reinvite_that_crosses_ours_gets_491_and_ours_is_sent_again) {
  script.call(far.audio_sdp()).expect("INVITE", offers_t38).request("INVITE", far.image_sdp()).expect(491);
  script.reply("491 Request Pending").expect("ACK").take(offers_t38, "200 OK", far.image_sdp()).take_bye();
  play();
  check_delivered_by("t38");
  BOOST_TEST(fax->events("reinvite_glare").size() == 1);
}

BOOST_AUTO_TEST_CASE(audio_and_image_together_are_answered_line_for_line) {
  script
      .call(far.audio_sdp() + "m=video 4 RTP/AVP 31\n" + far.image_sdp(),
            {"m=audio 0 .*m=video 0 .*m=image [1-9]"})
      .take_bye();
  play();
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_CASE(image_alone_is_taken_however_it_is_spelt) {
  script.call("m=IMAGE " + std::to_string(far.image_port()) +
                  " UDPTL T38\na=t38faxversion:0\na=T38FaxFillBitRemoval\n"
                  "a=T38FaxTranscodingMMR:0\na=T38FaxTranscodingJBIG:1\na=T38MAXBITRATE:14400\na=T38FaxUdpEC:"
                  "t38UDPFEC\n"
                  "a=T38FaxUdpEC:T38UDPREDUNDANCY\na=T38FaxMaxDatagram:-1\n",
              {"t=0 0..m=image [1-9]", "MaxDatagram:[0-9]+..a=T38FaxUdpEC:t38UDPRedundancy"});
  script.take_bye();
  play();
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_CASE(keep_alives_and_a_move_in_mid_fax_leave_t30_and_the_sequence_alone) {
  script.call(far.image_sdp()).await_cue().call(far.image_sdp(true), offers_t38);
  script.request("UPDATE").expect(200).request("UPDATE", far.image_sdp(true)).expect(200, offers_t38);
  script.answer_in_ack(far.image_sdp(true)).call("", offers_t38).request("OPTIONS").expect(200).take_bye();
  play({}, [this] {
    if (cue_at("CFR")) {
      far.move();
    }
  });
  check_delivered_by("t38");
  BOOST_TEST(fax->times_of("CFR").size() == 1);
  BOOST_TEST(fax->events("media_moved").size() == 1);
  BOOST_TEST(far.packets_at_moved_port > 0);
  BOOST_TEST(far.sequence_breaks == 0);
}

BOOST_AUTO_TEST_CASE(image_may_replace_audio_and_audio_return_after_the_last_page) {
  script.call(far.audio_sdp()).call(far.image_sdp(), {"t=0 0..m=image [1-9]"});
  script.await_cue().call(far.audio_sdp(), offers_g711).pause(300).request("BYE").expect(200);
  play({"--t38", "accept"}, [this] { far.mute = cue_at("MCF") || far.mute; });
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_CASE(a_bye_across_our_reinvite_ends_the_call_with_no_further_offer) {
  script.call(far.audio_sdp())
      .expect("INVITE", offers_t38)
      .request("BYE", "", "Reason: Q.850;cause=16\n")
      .expect(200);
  script.reply("491 Request Pending").expect("ACK").pause(2500);
  play().ends_with("no_fax_caller");
  BOOST_TEST(fax->events("far_end_hung_up").at(0) == "Q.850 cause 16");
}

BOOST_AUTO_TEST_CASE(a_voice_codec_is_held_only_until_t38_takes_over) {
  script.call("m=audio 4 RTP/AVP 18\n", {"m=audio [1-9][0-9]* RTP/AVP 18"})
      .take(offers_t38, "200 OK", far.image_sdp())
      .take_bye();
  play();
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_CASE(a_voice_codec_without_t38_fails_at_once_and_is_named) {
  script.call("m=audio 4 RTP/AVP 18\n").take(offers_t38, "488 Not Acceptable Here").take_bye();
  play().ends_with("no_fax_media", "G729");
}

BOOST_AUTO_TEST_CASE(an_invite_with_no_offer_gets_ours_and_a_session_that_is_not_refreshed_ends) {
  script.answer_in_ack(far.audio_sdp());
  script.call("", offers_g711 + Words{"Session-Expires: 4;refresher=uac", "Require: timer"},
              "Supported: timer\nSession-Expires: 4\n");
  script.take_bye();
  play({"--t38", "off"}).ends_with("line_lost", "did not refresh");
}

BOOST_AUTO_TEST_CASE(what_cannot_be_a_fax_call_is_refused_and_the_receiver_goes_on_waiting) {
  script.request("OPTIONS")
      .expect(200, {"Allow: INVITE", "Accept: application/sdp"})
      .request("MESSAGE")
      .expect(405);
  script.request("INVITE", "m=audio 4 RTP/AVP 18\n").expect(488, {"Warning: 305"});
  script.request("INVITE", "m=audio 70000 RTP/AVP 0\n").expect(488, {"Warning: 399"});
  script.request("INVITE", far.audio_sdp(), "Require: precondition\n")
      .expect(420, {"Unsupported: precondition"});
  play({"--t38", "off"}).process().wait_for_line("has only G729");
  fax->process().signal(SIGTERM);
  fax->ends_with("cancelled");
}

BOOST_AUTO_TEST_CASE(a_caller_who_challenges_our_bye_is_given_no_digest) {
  script.call("m=audio 4 RTP/AVP 18\n").take(offers_t38, "488 Not Acceptable Here").expect("BYE");
  script
      .reply("407 Proxy Authentication Required", "",
             "Proxy-Authenticate: Digest realm=\"fax.example\", nonce=\"1\"\n")
      .pause(1500);
  play({"--account", "bob@fax.example", "--sip-password-file", "password"}).ends_with("no_fax_media");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(live_when_calling, Stage<Role::answerer>)

BOOST_AUTO_TEST_CASE(early_media_starts_no_timer_and_we_ask_for_t38_if_the_answerer_never_does) {
  const std::uint16_t media = free_port(2);
  far.ring_back(media);
  script.expect("INVITE", offers_g711)
      .reply("183 Session Progress", far.audio_sdp())
      .pause(10000)
      .reply("200 OK")
      .expect("ACK");
  script.take(offers_t38, "200 OK", far.image_sdp()).take_bye();
  play({"--media-ports", std::to_string(media)});
  check_delivered_by("t38");
  BOOST_TEST(far.packets_before_start > 50);
  BOOST_TEST(fax->times_of("DIS").at(0) < 10);
}

BOOST_AUTO_TEST_CASE(a_refusal_of_g711_brings_an_offer_of_t38_and_the_session_is_refreshed_as_asked) {
  script.take({"Session-Expires: 1800"}, "422 Session Interval Too Small", "", "Min-SE: 3600\n");
  script.take(offers_g711 + Words{"Session-Expires: 3600", "Min-SE: 3600"}, "488 Not Acceptable Here");
  script.take(offers_t38, "200 OK", far.image_sdp(), "Session-Expires: 4;refresher=uac\nRequire: timer\n");
  script.take(offers_t38, "200 OK", far.image_sdp(),
              "Session-Expires: 4;refresher=uac\nAllow: INVITE, ACK, BYE, UPDATE\n");
  script.expect("UPDATE", {"Session-Expires: 4;refresher=uac"}).reply("200 OK").take_bye();
  play();
  check_delivered_by("t38");
  BOOST_TEST(far.sequence_breaks == 0);
}

BOOST_AUTO_TEST_CASE(each_refusal_has_its_cause) {
  const std::vector<Words> refusals{
      {"486 Busy Here", "", "busy", "486"},
      {"503 Service Unavailable", "Reason: Q.850;cause=17\n", "busy", "cause 17"},
      {"603 Decline", "", "call_rejected", "603 Decline"},
      {"380 Alternative Service", "Contact: <sip:new@" + loopback_at(port) + ">\n", "call_rejected",
       "sip:new@"},
      {"401 Unauthorized", "WWW-Authenticate: Basic realm=\"a\"\n", "authentication_failed", "MD5"}};
  for (const Words& refusal : refusals) {
    script = Scenario().take({}, refusal[0], "", refusal[1]);
    play({"--sip-user", "alice", "--sip-password-file", "password"}).ends_with(refusal[2], refusal[3]);
  }
}

BOOST_AUTO_TEST_CASE(the_first_digest_that_we_have_is_chosen_and_a_stale_nonce_is_replaced) {
  const std::string challenge = "WWW-Authenticate: Digest realm=\"a\", qop=\"auth\", ";
  script.take(
      {}, "401 Unauthorized", "",
      challenge + "nonce=\"first\", algorithm=AKAv1-MD5\n" + challenge + "nonce=\"second\", algorithm=MD5\n");
  script.take({"Authorization: Digest username=.alice.*second"}, "401 Unauthorized", "",
              challenge + "nonce=\"third\", stale=true\n");
  script.take({"Authorization: Digest .*third"}, "486 Busy Here");
  play({"--sip-user", "alice", "--sip-password-file", "password"}).ends_with("busy");
}

BOOST_AUTO_TEST_CASE(a_call_that_rings_too_long_is_cancelled_even_if_the_answer_crosses) {
  script.expect("INVITE").reply("180 Ringing").expect("CANCEL").reply("487 Request Terminated").expect("ACK");
  play({"--ring-time", "3"}).ends_with("no_answer", "within 3 s");
  script = Scenario()
               .expect("INVITE")
               .reply("180 Ringing")
               .expect("CANCEL")
               .reply("200 OK", far.audio_sdp())
               .expect("ACK")
               .take_bye();
  play({"--ring-time", "3"}).ends_with("no_answer");
}

BOOST_AUTO_TEST_SUITE_END()

#include <random>

#include "net/sip/sdp_session.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::net;
using test::fails_with;
using test::require;

namespace {

const std::string sdp_head = "v=0\r\no=gw 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n";
const std::string sdp_audio = "m=audio 4000 RTP/AVP 18 8 0 101\r\na=rtpmap:101 telephone-event/8000\r\n";
const std::string sdp_image = "m=image 4002 udptl t38\r\n";

SdpSession sdp_session(const MediaAbilities& abilities = {}) {
  return {abilities, {7, 0, "192.0.2.2"}, 5000};
}

t38::Agreement agreed_t38(const std::string& attributes, const t38::Preferences& ours = {}) {
  return require(sdp_session({.t38 = ours}).answer(sdp_head + sdp_image + attributes)).plan.t38;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(session_descriptions)

BOOST_AUTO_TEST_CASE(an_answer_takes_the_first_g711_law_of_the_offer) {
  const SdpSession::Answer answer = require(sdp_session().answer(sdp_head + sdp_audio));
  BOOST_TEST(answer.text ==
             "v=0\r\no=- 7 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\nm=audio 5000 RTP/AVP "
             "8 101\r\n"
             "a=rtpmap:8 PCMA/8000\r\na=ptime:20\r\na=silenceSupp:off - - - -\r\n"
             "a=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15\r\n");
  BOOST_TEST(answer.plan.host == "192.0.2.1");
  BOOST_TEST(answer.plan.port == 4000);
  const std::string dynamic = "m=audio 4000 RTP/AVP 97\nc=IN IP4 192.0.2.9\na=rtpmap:97 pcmu/8000/1\n";
  const MediaPlan plan = require(sdp_session().answer(sdp_head + dynamic)).plan;
  BOOST_TEST((plan.audio == G711Format{Law::mu, 97}));
  BOOST_TEST(plan.host == "192.0.2.9");
}

BOOST_AUTO_TEST_CASE(the_version_rises_only_with_a_change_and_a_refusal_leaves_the_agreement) {
  SdpSession session = sdp_session();
  const std::string first = require(session.answer(sdp_head + sdp_audio)).text;
  BOOST_TEST(require(session.answer(sdp_head + sdp_audio)).text == first);
  BOOST_TEST(session.offer(Medium::t38).find("o=- 7 2 ") != std::string::npos);
  BOOST_TEST(fails_with(session.take_answer(sdp_head + "m=image 0 udptl t38\r\n"), ErrorKind::unsupported,
                        "turned off"));
  BOOST_TEST(
      fails_with(session.answer(sdp_head + "m=audio 4000 RTP/AVP 18\r\n"), ErrorKind::unsupported, "G729"));
  const std::string again = session.offer(Medium::g711);
  BOOST_TEST(again.find("o=- 7 3 ") != std::string::npos);
  BOOST_TEST(again.substr(again.find("m=")) == first.substr(first.find("m=")));
}

BOOST_AUTO_TEST_CASE(t38_attributes_are_read_however_they_are_written) {
  BOOST_TEST(agreed_t38("", {.version = 3}).version == 0);
  BOOST_TEST(agreed_t38("a=t38faxversion: 9\n", {.version = 3}).version == 3);
  BOOST_TEST(agreed_t38("a=T38FaxVersion:1\n", {.version = 3}).version == 0);
  BOOST_TEST(agreed_t38("a=T38FaxMaxDatagram 72\na=T38FaxMaxDatagram:9\n").max_datagram.value() == 72);
  BOOST_TEST(!agreed_t38("a=T38FaxMaxDatagram:99999999999999999999\n").max_datagram);
  BOOST_TEST(
      (agreed_t38("a=T38FaxRateManagement:LocalTCF\n").rate_management == t38::RateManagement::local_tcf));
  const std::string both = "a=T38FaxUdpEC:t38UDPFEC\na=T38FaxUdpEC:t38udpredundancy\n";
  BOOST_TEST((agreed_t38(both).recovery == t38::Recovery::redundancy));
  BOOST_TEST((agreed_t38(both, {.recovery = t38::Recovery::fec}).recovery == t38::Recovery::fec));
  BOOST_TEST((agreed_t38("a=T38FaxUdpEC:t38UDPNoEC\n").recovery == t38::Recovery::none));
}

BOOST_AUTO_TEST_CASE(hold_is_mirrored_and_encrypted_media_are_refused_by_name) {
  const SdpSession::Answer held = require(sdp_session().answer(sdp_head + "a=sendonly\r\n" + sdp_audio));
  BOOST_TEST(!held.plan.may_send);
  BOOST_TEST(held.text.ends_with("a=recvonly\r\n"));
  BOOST_TEST(fails_with(sdp_session().answer(sdp_head + "m=audio 4000 RTP/SAVP 0\r\n"),
                        ErrorKind::unsupported, "RTP/SAVP"));
}

BOOST_AUTO_TEST_CASE(two_ends_agree_through_any_run_of_switches_and_refusals) {
  std::mt19937 random(3264);
  for (int call = 0; call < 30; ++call) {
    std::array ends{sdp_session(), sdp_session({.laws = {Law::a}, .takes_t38 = call % 3 != 0})};
    for (int turn = 0; turn < 8; ++turn) {
      const std::size_t offerer = call % 3 != 0 ? random() % 2 : 0;
      const Medium medium = random() % 2 == 0 ? Medium::g711 : Medium::t38;
      const Result<SdpSession::Answer> answer = ends.at(1 - offerer).answer(ends.at(offerer).offer(medium));
      BOOST_REQUIRE(answer.ok() == (medium == Medium::g711 || call % 3 != 0));
      if (answer) {
        const MediaPlan plan = require(ends.at(offerer).take_answer(answer->text));
        BOOST_REQUIRE(plan.medium == medium && answer->plan.medium == medium &&
                      plan.audio == answer->plan.audio);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_offer_is_refused_or_answered_line_for_line_in_plain_text) {
  const std::string whole =
      sdp_head + sdp_audio + "m=video 9 RTP/AVP 31\r\n" + sdp_image + "a=T38FaxVersion:0\r\n";
  std::mt19937 random(4566);
  int answered = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string offer = whole.substr(0, trial % 4 == 0 ? random() % whole.size() + 1 : whole.size());
    for (std::size_t changes = random() % 6; changes > 0; --changes) {
      offer[random() % offer.size()] =
          static_cast<char>(random() % 2 == 0 ? random() : whole[random() % whole.size()]);
    }
    SdpSession session = sdp_session();
    if (const Result<SdpSession::Answer> answer = session.answer(offer)) {
      ++answered;
      BOOST_REQUIRE(require(parse_sdp(answer->text)).size() == require(parse_sdp(offer)).size());
      BOOST_REQUIRE(std::ranges::all_of(
          answer->text, [](char c) { return (c >= ' ' && c <= '~') || c == '\r' || c == '\n'; }));
      BOOST_REQUIRE(parse_sdp(session.offer(Medium::t38)).ok());
    }
  }
  BOOST_TEST(answered > 700);
  BOOST_TEST(answered < 1500);
}

BOOST_AUTO_TEST_SUITE_END()

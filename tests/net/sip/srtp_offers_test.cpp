#include <boost/test/unit_test.hpp>

#include "net/sip/sdp_session.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

const std::string far_key = " inline:PS1uQCVeeCFCanVmcjkpPywjNWhcYD0mXXtxaVBR";  // RFC 4568's example
const std::string secure_audio = "m=audio 4000 RTP/SAVP 0\r\na=crypto:7 AES_CM_128_HMAC_SHA1_32" + far_key;
const std::string plain_audio = "m=audio 4002 RTP/AVP 0";
const std::string clear_image = "m=image 4004 udptl t38";

std::string described(const std::string& media) { return "v=0\r\nc=IN IP4 192.0.2.9\r\n" + media + "\r\n"; }

net::SdpSession session_with(const net::MediaAbilities& abilities) {
  return {abilities, {1, 1, "192.0.2.1"}, 5000};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(srtp_offers)

BOOST_AUTO_TEST_CASE(a_call_that_began_encrypted_takes_nothing_in_clear_unless_told_that_t38_may_be) {
  for (const bool may : {false, true}) {
    net::SdpSession session = session_with({.takes_srtp = true, .t38_in_clear = may});
    const auto first = require(session.answer(described(plain_audio + "\r\n" + secure_audio)));
    BOOST_TEST(first.text.find("5000 RTP/SAVP 0") <
               first.text.find("a=crypto:7 AES_CM_128_HMAC_SHA1_32 inline:"));
    BOOST_TEST(first.text.find(far_key) == std::string::npos);
    BOOST_TEST(!session.answer(described(plain_audio)).ok());
    BOOST_TEST(session.may_use_t38() == may);
    BOOST_TEST(session.answer(described(clear_image)).ok() == may);
  }
}

BOOST_AUTO_TEST_CASE(srtp_is_chosen_over_t38_that_is_offered_beside_it) {
  const auto answer =
      require(session_with({.takes_srtp = true}).answer(described(clear_image + "\r\n" + secure_audio)));
  BOOST_TEST(answer.plan.srtp.has_value());
}

BOOST_AUTO_TEST_CASE(keys_are_neither_taken_nor_given_without_tls) {
  BOOST_TEST(!session_with({}).answer(described(secure_audio)).ok());
  const std::string hopeful = plain_audio + "\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80" + far_key;
  BOOST_TEST(require(session_with({}).answer(described(hopeful))).text.find("crypto") == std::string::npos);
  BOOST_TEST(require(session_with({.takes_srtp = true}).answer(described(hopeful))).plan.srtp.has_value());
}

BOOST_AUTO_TEST_CASE(what_would_weaken_srtp_is_refused) {
  for (const std::string& media :
       {secure_audio + " UNENCRYPTED_SRTP", secure_audio + "AAAA", plain_audio, clear_image,
        "m=audio 4000 RTP/SAVP 0\r\na=crypto:1 NULL_HMAC_SHA1_80" + far_key}) {
    const net::MediaAbilities strict{.takes_srtp = true, .requires_srtp = true, .t38_in_clear = true};
    BOOST_TEST(!session_with(strict).answer(described(media)).ok(), media);
    net::SdpSession offering = session_with(strict);
    offering.offer(net::Medium::g711, net::Protection::srtp);
    BOOST_TEST(!offering.take_answer(described(media)).ok(), media);
  }
}

BOOST_AUTO_TEST_SUITE_END()

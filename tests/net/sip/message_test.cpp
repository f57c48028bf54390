// Framing, digests and the text that we write.
#include <boost/test/unit_test.hpp>
#include <random>

#include "net/sip/digest.hpp"
#include "net/sip/transport/framer.hpp"
#include "net/sip/writer.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::test;

BOOST_AUTO_TEST_SUITE(sip_messages)

BOOST_AUTO_TEST_CASE(digests_are_those_of_rfc_7616s_example) {
  const net::DigestInput input{
      "Mufasa", "Circle of Life", "GET",      "/dir/index.html",
      "",       "auth",           "00000001", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"};
  net::SipChallenge challenge{.realm = "http-auth@example.org",
                              .nonce = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"};
  BOOST_TEST(net::digest_response(challenge, input).value() == "8ca523f5e9506fed4657c9700eebdbec");
  challenge.algorithm = "SHA-256";
  BOOST_TEST(net::digest_response(challenge, input).value() ==
             "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1");
}

BOOST_AUTO_TEST_CASE(a_stream_gives_the_same_messages_however_it_is_cut) {
  std::mt19937 random(3261);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<std::string> sent;
    std::string stream;
    for (int count = 0; count < 4; ++count) {
      std::string body(random() % 40, ' ');
      std::ranges::generate(body, [&] { return "\r\nl: 9"[random() % 6]; });
      sent.push_back("INFO sip:a SIP/2.0\r\nSubject: x\r\n l: 3\r\n" +
                     std::string(count % 2 == 0 ? "l:" : "CONTENT-length : ") + std::to_string(body.size()) +
                     "\r\n\r\n" + body);
      stream += (random() % 2 == 0 ? "\r\n" : "") + sent.back();
    }
    net::SipFramer framer;
    std::vector<std::string> taken;
    for (std::size_t at = 0, size = 0; at < stream.size(); at += size) {
      size = 1 + random() % 50;
      framer.feed(stream.substr(at, size));
      while (const std::optional<std::string> message = require(framer.next())) {
        taken.push_back(*message);
      }
    }
    BOOST_TEST(taken == sent, boost::test_tools::per_element());
  }
}

BOOST_AUTO_TEST_CASE(a_stream_that_is_not_sip_or_has_no_end_is_refused_at_once) {
  for (const std::string& stream :
       std::vector<std::string>{"hello\n", "\x16\x03\x01", "BYE sip:a SIP/2.0\r\nl: 70000\r\n\r\n",
                                "BYE sip:a SIP/2.0\r\nl: 1\r\nl: 2\r\n", "BYE sip:a SIP/2.0\r\nl: -1\r\n",
                                std::string(70000, 'A')}) {
    net::SipFramer framer;
    framer.feed(stream);
    BOOST_TEST(!framer.next().ok(), stream.substr(0, 40));
  }
}

BOOST_AUTO_TEST_CASE(any_name_comes_back_from_the_parser_as_it_went_and_adds_no_header) {
  std::mt19937 random(7);
  for (int trial = 0; trial < 200; ++trial) {
    std::string name = "é";
    for (int count = 0; count < 12; ++count) {
      name += "\"\\<>;,:@% a"[random() % 11];
    }
    name += "x";
    const std::string text = net::write_sip_request({net::SipMethod::invite, "sip:b@b", "",
                                                     net::sip_quoted(name) + " <sip:a@a>;tag=1", "<sip:b@b>",
                                                     "id", 1, "UDP a", "z9"});
    const SipRecord parties = net::parse_sip_message(text).value().parties;
    BOOST_TEST((parties.from_name == name && parties.from == "sip:a@a" && parties.headers.empty()), text);
  }
}

BOOST_AUTO_TEST_SUITE_END()

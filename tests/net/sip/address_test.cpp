#include "net/sip/address.hpp"

#include <random>

#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::net;
using test::fails_with;
using test::require;

BOOST_AUTO_TEST_SUITE(sip_addresses)

BOOST_AUTO_TEST_CASE(what_users_type_becomes_a_uri) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"SIP:fax@Example.org", "sip:fax@Example.org"},
      {" <sips:fax@[2001:db8::1]:5071> ", "sips:fax@[2001:db8::1]:5071"},
      {"192.0.2.1:5060;Transport=TCP", "sip:192.0.2.1:5060;transport=tcp"},
      {"sip:+1 (555) 010-0000@example.org;user=phone", "sip:+15550100000@example.org;user=phone"},
      {"sip:+44 (0)20 7946\u20130000@example.org", "sip:+442079460000@example.org"},
      {"sip:*67#555.0100@example.org", "sip:*67%235550100@example.org"},
      {"sip:front desk>\r\nVia@example.org", "sip:front%20desk%3e%0d%0aVia@example.org"},
      {"sip:a.b-c@example.org", "sip:a.b-c@example.org"}};
  for (const auto& [typed, uri] : cases) {
    BOOST_TEST(require(parse_sip_address(typed)).uri() == uri);
  }
  BOOST_TEST(require(parse_sip_address("sips:example.org")).port_or_default() == 5061);
  BOOST_TEST(telephone_user("tel:[555] 0100").value() == "5550100");
  BOOST_TEST(!telephone_user("fax"));
  BOOST_TEST(!telephone_user("5+5"));
}

BOOST_AUTO_TEST_CASE(what_cannot_be_used_is_refused_with_the_reason) {
  const std::vector<std::pair<std::string, std::string>> cases{{"sip:fax@", "SIP address"},
                                                               {"sip:fax@host:70000", "port"},
                                                               {"sip:fax:secret@host", "password"},
                                                               {"sip:host;transport=sctp", "udp, tcp or tls"},
                                                               {"sips:host;transport=udp", "sips: means tls"},
                                                               {"sip:host;maddr=192.0.2.1", "parameter"},
                                                               {"sip:host?Route=x", "no host"},
                                                               {std::string(500, 'a'), "too long"}};
  for (const auto& [typed, words] : cases) {
    BOOST_TEST(fails_with(parse_sip_address(typed), ErrorKind::invalid_argument, words));
  }
}

BOOST_AUTO_TEST_CASE(any_text_is_refused_or_gives_a_uri_that_is_safe_in_a_header_and_reads_back) {
  const std::string whole = "sip:+1 (555) 010%41@fax.example:5060;transport=tcp;user=phone";
  std::mt19937 random(3261);
  int taken = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    std::string typed = whole.substr(0, random() % whole.size() + 1);
    for (std::size_t changes = random() % 3; changes > 0; --changes) {
      typed[random() % typed.size()] = static_cast<char>(random());
    }
    if (const Result<SipAddress> address = parse_sip_address(typed)) {
      ++taken;
      const std::string uri = address->uri();
      BOOST_REQUIRE_MESSAGE(
          std::ranges::all_of(uri,
                              [](char c) { return c > ' ' && c <= '~' && c != '<' && c != '>' && c != '"'; }),
          uri);
      BOOST_REQUIRE_EQUAL(require(parse_sip_address(uri)).uri(), uri);
    }
  }
  BOOST_TEST(taken > 500);
}

BOOST_AUTO_TEST_SUITE_END()

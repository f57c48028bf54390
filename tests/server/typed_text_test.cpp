#include <fmt/format.h>

#include "tests/server/fixture.hpp"

// Text as people type it, or paste it from a document.
namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(typed_text, Office)

BOOST_AUTO_TEST_CASE(a_pasted_number_is_dialled_as_its_digits_and_values_take_any_case) {
  const Service service("sip", faxes, {"--format", "Tif", "--t38-recovery", "FEC"});
  const std::string address = fmt::format("SIP:+44 (0)20\u00A07946\u20130958@127.0.0.1:{}", service.port);
  const nlohmann::json sent =
      Sending(document(1), address, {"--coding", "T.85", "--colour", "BiLevel"}).finish();
  BOOST_TEST(sent["pages"][0]["coding"] == "t85");
  BOOST_TEST(read_json(service.wait_for_records(1)[0])["dialled"] == "+442079460958");
}

BOOST_AUTO_TEST_CASE(a_number_with_no_line_is_told_how_to_be_dialled) {
  const ProcessResult result =
      run_process({HUEFAX_COMMAND, "send", document(1), "--to", "+1 (202) 555-0199"});
  BOOST_TEST(result.exit_status == 2);
  BOOST_TEST(holds(result.errors, "--proxy to dial it through, dial it as sip:NUMBER@HOST"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test

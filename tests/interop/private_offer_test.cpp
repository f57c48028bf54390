// Huefax asks for JBIG2 and T.503 documents, and spandsp knows of neither.
#include <boost/test/unit_test.hpp>

#include "sim/script/frame_call.hpp"
#include "tests/interop/stations/trial.hpp"

namespace huefax::test {

BOOST_AUTO_TEST_SUITE(private_offer)

BOOST_AUTO_TEST_CASE(a_call_with_spandsp_is_an_ordinary_fax_in_either_direction_sent_or_polled) {
  const std::vector<page::Page> pages{sim::test_page(1, 48), sim::test_page(2, 48)};
  const StationPlan huefax{.stack = Stack::huefax, .asks_private_options = true};
  const StationPlan spandsp{.stack = Stack::spandsp_stock};
  for (const bool huefax_sends : {true, false}) {
    for (const bool polled : {false, true}) {
      const TrialResult result = run_trial({.sender = huefax_sends ? huefax : spandsp,
                                            .receiver = huefax_sends ? spandsp : huefax,
                                            .pages = pages,
                                            .polled = polled,
                                            .page_options = {.coding = t4::Coding::jbig2}});
      BOOST_TEST_INFO_SCOPE(result.describe());
      const StationReport& ours = huefax_sends ? result.sender : result.receiver;
      BOOST_TEST(result.exact);
      BOOST_TEST((ours.coding && ours.coding != t4::Coding::jbig2));
      BOOST_TEST(ours.transcript.find("NSS") == std::string::npos);
      BOOST_TEST((ours.transcript.find("JBIG2 in T.89 profile 1 2 3 4 5") == std::string::npos) ==
                 huefax_sends);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test

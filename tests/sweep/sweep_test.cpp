// A small part of bench/sweep. `bench/run sweep KIND SEED` explains any one call.
#include <boost/test/unit_test.hpp>

#include "tests/support/trials.hpp"
#include "tests/sweep/calls/documents.hpp"
#include "tests/sweep/calls/mix.hpp"
#include "tests/sweep/calls/oracle.hpp"

using namespace huefax;
using namespace huefax::sweep;

BOOST_AUTO_TEST_SUITE(seeded_calls)

BOOST_AUTO_TEST_CASE(no_end_claims_more_than_was_stored) {
  constexpr int rounds = test::unless_sanitized(8, 1);
  for (const Kind& kind : mix) {
    const int calls = rounds * kind.calls;
    int exact = 0;
    for (int seed = 0; seed < calls; ++seed) {
      const Call call = make_call(kind.medium, kind.ends, seed);
      const Finding finding = judge(call);
      if (is_huefax_fault(finding)) {
        BOOST_ERROR(kind.name << " " << seed << ": " << name(finding) << "\n" << explain(call));
      }
      exact += finding == Finding::exact ? 1 : 0;
    }
    BOOST_TEST(exact >= calls / 4, kind.name << ": " << exact << " exact");
    BOOST_TEST((exact < calls || calls < 16), kind.name << " met no line that was too bad");
  }
}

BOOST_AUTO_TEST_CASE(the_oracle_sees_each_kind_of_false_claim) {
  Dice dice(1);
  const page::Page form = text_page(400, dice);
  const Call sound = make_call({form, filled_in(form, 100, 40, dice)}, {sim::FrameLineSettings{}}, false);
  BOOST_TEST(name(judge(sound)) == "exact");
  const auto after = [&](auto change) {
    Call call = sound;
    change(call.result.sender, call.result.receiver);
    return name(judge(call));
  };
  const auto cut = [](test::StationReport& receiver, std::uint32_t rows) {
    BOOST_TEST_REQUIRE(receiver.received[0].edit_pixels().set_height(rows, {}).ok());
  };
  BOOST_TEST(after([](auto&, auto& receiver) { receiver.received.pop_back(); }) == "false ok");
  BOOST_TEST(after([](auto&, auto& receiver) { receiver.received[1] = receiver.received[0]; }) == "false ok");
  BOOST_TEST(after([](auto&, auto& receiver) {
               receiver.received = {receiver.received[1], receiver.received[0]};
             }) == "false ok");
  BOOST_TEST(after([&](auto&, auto& receiver) { cut(receiver, 300); }) == "false ok");
  BOOST_TEST(after([&](auto&, auto& receiver) { cut(receiver, 398); }) == "false lossless");
  BOOST_TEST(after([&](auto&, auto& receiver) {
               cut(receiver, 398);
               receiver.pages[0].lossless = false;
             }) == "uncounted rows");
  BOOST_TEST(after([](auto& sender, auto& receiver) {
               sender.succeeded = receiver.succeeded = false;
               receiver.received.pop_back();
             }) == "false confirmation");
}

BOOST_AUTO_TEST_SUITE_END()

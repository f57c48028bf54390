// What goes wrong at this end is not blamed on the far end, the document or the disk.
#include "tests/sim/calls.hpp"
#include "tests/support/require.hpp"

using namespace huefax;

namespace {

// The causes of a sender whose document throws this, and of a receiver whose store does.
template <typename Thrown>
std::array<CauseFacts, 2> causes_after(const Thrown& thrown) {
  const auto sender = test::require(terminal::Terminal::create(
      {.protocol = {.role = Role::caller}}, {1, [&](int) -> Result<page::Page> { throw thrown; }}, nullptr));
  test::Station far_end;
  const CallRecord sent =
      sim::run_call(*sender, *far_end.terminal(Role::answerer), {sim::FrameLineSettings{}}).caller;

  test::Station caller = test::sender_of(1);
  test::Station receiver;
  receiver.store = [&](const page::Page&) -> Status { throw thrown; };
  test::run(caller, receiver);
  BOOST_TEST(caller.record.pages_confirmed() == 0);
  return {facts(sent.outcome.cause), facts(receiver.record.outcome.cause)};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(own_faults)

BOOST_AUTO_TEST_CASE(no_memory_is_overloaded) {
  for (const CauseFacts& cause : causes_after(std::bad_alloc())) {
    BOOST_TEST(cause.name == "overloaded");
    BOOST_TEST(cause.retryable);
  }
}

BOOST_AUTO_TEST_CASE(an_exception_is_an_internal_error) {
  for (const CauseFacts& cause : causes_after(std::logic_error("a fault"))) {
    BOOST_TEST(cause.name == "internal_error");
    BOOST_TEST(!cause.retryable);
  }
}

BOOST_AUTO_TEST_SUITE_END()

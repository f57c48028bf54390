#include <boost/test/unit_test.hpp>

#include "t30/engine.hpp"
#include "t30/frame.hpp"

namespace huefax::t30 {
namespace {

// A caller that has heard DIS, and has begun to send DCS.
struct SendingDcs {
  explicit SendingDcs(bool duplex) {
    engine.handle(now, LineChanged{.duplex_control = duplex});
    engine.handle(now, Sent{});  // CNG
    engine.handle(now, CarrierUp{Channel::control});
    hear(Frame(Fcf::dis, write_dis({.ecm = true})));
    if (!duplex) {
      engine.handle(now, CarrierDown{Channel::control});
    }
    engine.take_commands();
    engine.supply(std::get<PageWanted>(engine.take_notices().at(0)).request, OutgoingPage{{}, Octets(10)});
    BOOST_REQUIRE(std::holds_alternative<SendFrames>(engine.take_commands().back()));
  }

  void hear(const Frame& frame) {
    engine.handle(now, FrameReceived{Channel::control, serialise(frame, false, true)});
  }

  Instant now{std::chrono::seconds(1)};
  Engine engine{{.pages_to_send = 1}};
};

}  // namespace

BOOST_AUTO_TEST_SUITE(discipline)

BOOST_AUTO_TEST_CASE(on_a_half_duplex_line_tcf_follows_dcs_whatever_came_meanwhile) {
  SendingDcs call(false);
  call.hear(Frame(Fcf::cfr));
  call.engine.handle(call.now, Sent{});
  BOOST_TEST(std::holds_alternative<SendImageData>(call.engine.take_commands().back()));
}

BOOST_AUTO_TEST_CASE(with_a_duplex_control_channel_a_response_is_heard_while_sending_and_no_tcf_goes) {
  SendingDcs call(true);
  call.hear(Frame(Fcf::cfr));
  call.engine.handle(call.now, Sent{});
  const std::vector<Command> commands = call.engine.take_commands();
  BOOST_TEST(std::holds_alternative<SendImageFrames>(commands.back()));
  BOOST_TEST(std::ranges::none_of(
      commands, [](const Command& each) { return std::holds_alternative<SendImageData>(each); }));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t30

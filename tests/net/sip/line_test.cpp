// The line as a host sees it, with both ends in this process.
#include "net/sip/line.hpp"

#include <sys/eventfd.h>

#include <deque>
#include <random>
#include <thread>

#include "net/socket.hpp"
#include "os/descriptor.hpp"
#include "tests/net/sip/desk.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

// It says nothing, and never hangs up.
class SilentEnd final : public t30::Endpoint {
 public:
  void handle(Instant /*now*/, t30::Event event) override {
    lost_line = lost_line || std::holds_alternative<t30::LineLost>(event);
  }
  void advance_to(Instant /*now*/) override {}
  std::vector<t30::Command> take_commands() override { return {}; }
  std::optional<Instant> deadline() const override { return std::nullopt; }

  bool lost_line = false;
};

struct HeldCall {
  net::CallHandlers handlers() {
    return {.connected = [this] { connected = true; }, .ended = [this] { ended = true; }};
  }

  SilentEnd end;
  std::unique_ptr<net::Call> call;
  bool connected = false;
  bool ended = false;
};

struct TwoLines {
  TwoLines() {
    require(listener->listen(
        [this](std::unique_ptr<net::IncomingCall> ring) { rings.push_back(std::move(ring)); }));
  }

  void run_until(const std::function<bool()>& condition, int line = __builtin_LINE()) const {
    net::Timer pause(*loop, [this] { loop->stop(); });
    for (const auto end = net::Clock::now() + usual_timeout; !condition() && net::Clock::now() < end;) {
      pause.expire_after(std::chrono::milliseconds(2));
      loop->run();
    }
    BOOST_TEST_REQUIRE(condition(), "the wait of line " << line << " ran out");
  }

  void dial(HeldCall& held) const {
    held.call = require(
        dialler->dial("sip:555%230100@" + listener->local_address().substr(4), &held.end, held.handlers()));
  }

  // Responses go where the Via says, which is always back to the probe.
  void send_request(const std::string& method, const std::string& rest) {
    const std::string text = method + " sip:fax@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP " +
                             probe.local_address().to_string() + ";rport;branch=z9hG4bK" +
                             std::to_string(++requests) + "\r\n" + rest;
    require(probe.send_to(require(net::SocketAddress::parse(listener->local_address().substr(4))),
                          Octets(text.begin(), text.end())));
  }

  // Returns its Call-ID.
  std::string send_options() {
    std::string id = "probe" + std::to_string(requests);
    send_request("OPTIONS",
                 "From: <sip:a@b>;tag=1\r\nTo: <sip:c@d>\r\nCall-ID: " + id + "\r\nCSeq: 1 OPTIONS\r\n\r\n");
    return id;
  }

  std::string status_of_options() {
    const std::string id = send_options();
    std::string response;
    run_until([&] {
      std::array<std::uint8_t, 4096> buffer{};
      while (response.find(id) == std::string::npos) {
        const auto datagram = probe.receive(buffer);
        if (!datagram) {
          return false;
        }
        response.assign(datagram->octets.begin(), datagram->octets.end());
      }
      return true;
    });
    return response.substr(8, 3);
  }

  std::unique_ptr<net::EventLoop> loop = std::make_unique<net::EventLoop>();
  std::unique_ptr<net::Line> listener =
      require(net::open_sip_line(*loop, {.local = require(net::parse_sip_address("127.0.0.1:0"))}));
  std::unique_ptr<net::Line> dialler = require(net::open_sip_line(*loop, {}));
  std::vector<std::unique_ptr<net::IncomingCall>> rings;
  net::UdpSocket probe = require(net::UdpSocket::bind(require(net::SocketAddress::parse("127.0.0.1:0"))));
  int requests = 0;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_line, TwoLines)

BOOST_AUTO_TEST_CASE(options_is_answered_with_503_while_the_line_is_not_accepting) {
  BOOST_TEST(status_of_options() == "200");
  listener->set_accepting(false);
  BOOST_TEST(status_of_options() == "503");
}

BOOST_AUTO_TEST_CASE(a_ring_may_be_refused_dropped_or_abandoned) {
  std::array<HeldCall, 4> calls;
  for (std::size_t index = 0; index < 3; ++index) {
    dial(calls.at(index));
    run_until([&] { return rings.size() > index; });
  }
  BOOST_TEST(rings[0]->dialled() == "555#0100");
  BOOST_TEST(rings[0]->source()->is_loopback());
  rings[0]->refuse(net::IncomingCall::Refusal::busy);
  rings[1].reset();
  calls[2].call->hang_up();
  run_until([&] { return calls[0].ended && calls[1].ended && rings[2]->abandoned(); });
  calls[3].call = rings[2]->answer(&calls[3].end, calls[3].handlers());
  run_until([&] { return calls[3].ended; });
  std::string causes;
  for (const HeldCall& held : calls) {
    BOOST_TEST((held.end.lost_line && !held.connected));
    causes += std::string(facts(held.call->facts().failure.value().cause).name) + " ";
  }
  BOOST_TEST(causes == "busy unreachable cancelled line_lost ");
}

BOOST_AUTO_TEST_CASE(calls_at_once_all_switch_to_t38_and_destroying_one_end_clears_the_other) {
  std::array<HeldCall, 20> placed;
  std::array<HeldCall, 20> taken;
  for (HeldCall& held : placed) {
    dial(held);
  }
  run_until([&] { return rings.size() == taken.size(); });
  for (std::size_t index = 0; index < taken.size(); ++index) {
    taken.at(index).call = rings[index]->answer(&taken.at(index).end, taken.at(index).handlers());
  }
  const auto on_t38 = [](const HeldCall& held) { return held.call->facts().transport == Transport::t38; };
  run_until([&] { return std::ranges::all_of(placed, on_t38) && std::ranges::all_of(taken, on_t38); });
  for (HeldCall& held : placed) {
    held.call.reset();
  }
  bool closed = false;
  dialler->close([&closed] { closed = true; });
  run_until([&] { return closed && std::ranges::all_of(taken, &HeldCall::ended); });
}

// The messages that would lighten a load, such as BYE and a switch to T.38, must not queue behind it.
BOOST_AUTO_TEST_CASE(signalling_does_not_wait_for_a_long_round_of_input_tasks_or_timers) {
  constexpr int heavy_steps = 100;
  constexpr int requests_at_once = 10;
  int steps_done = 0;
  int answers = 0;
  std::array<std::uint8_t, 4096> buffer{};
  const auto work = [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    ++steps_done;
    answers += probe.receive(buffer) ? 1 : 0;
  };
  const auto answers_within_the_round = [&] {
    for (int request = 0; request < requests_at_once; ++request) {
      send_options();
    }
    run_until([&] { return steps_done == heavy_steps; });
    steps_done = 0;
    return std::exchange(answers, 0);
  };

  std::deque<os::Descriptor> counters;
  std::deque<net::Watch> watches;
  for (int step = 0; step < heavy_steps; ++step) {
    const int counter = counters.emplace_back(eventfd(1, EFD_CLOEXEC)).number();
    watches.emplace_back(*loop, counter, [&, step](net::Watch::Ready) {
      watches[step].want({});
      work();
    });
  }
  BOOST_TEST(answers_within_the_round() == requests_at_once);

  for (int step = 0; step < heavy_steps; ++step) {
    loop->post(work);
  }
  BOOST_TEST(answers_within_the_round() == requests_at_once);

  std::deque<net::Timer> timers;
  for (int step = 0; step < heavy_steps; ++step) {
    timers.emplace_back(*loop, work).expire_after({});
  }
  BOOST_TEST(answers_within_the_round() == requests_at_once);
}

// Requests to repeat, a message waiting and an answer not yet acknowledged, all in one round of Sofia-SIP's
// timer.
BOOST_AUTO_TEST_CASE(a_stall_under_load_times_nothing_out_early) {
  const std::string silent = "sip:" + probe.local_address().to_string();
  send_request("INVITE",
               "From: <sip:a@b>;tag=1\r\nTo: <sip:c@d>\r\nCall-ID: slow\r\nCSeq: 1 INVITE\r\nContact: <" +
                   silent + ">\r\n\r\n");
  run_until([&] { return !rings.empty(); });
  HeldCall taken;
  taken.call = rings[0]->answer(&taken.end, taken.handlers());
  std::array<HeldCall, 10> unanswered;
  for (HeldCall& held : unanswered) {
    held.call = require(listener->dial(silent, &held.end, held.handlers()));
  }
  BOOST_REQUIRE(status_of_options() == "200");
  std::this_thread::sleep_for(std::chrono::milliseconds(1200));
  BOOST_REQUIRE(status_of_options() == "200");
  BOOST_REQUIRE(status_of_options() == "200");
  BOOST_TEST(!taken.ended);
}

BOOST_AUTO_TEST_CASE(damaged_requests_leave_the_line_working_and_their_text_harmless) {
  const std::string sdp = "v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio 4000 RTP/AVP 0\r\n";
  std::mt19937 random(4475);
  std::size_t rung = 0;
  for (int trial = 0; trial < 600; ++trial) {
    const std::string method =
        std::array{"INVITE", "INVITE", "INVITE", "BYE", "CANCEL", "ACK", "UPDATE"}.at(trial % 7);
    std::string rest =
        "From: \"A\" <sip:alice@fax.example>;tag=1\r\nTo: <sip:%1b5550100@fax.example>\r\nCall-ID: " +
        std::to_string(trial) + "\r\nCSeq: 1 " + method +
        "\r\nContact: <sip:a@127.0.0.1>;expires=9\r\nRecord-Route: <sip:127.0.0.1;lr>\r\n"
        "Session-Expires: 90;refresher=uac\r\nRequire: timer\r\nReason: Q.850;cause=1;text=\"a\"\r\n"
        "Content-Type: application/sdp\r\nContent-Length: " +
        std::to_string(sdp.size()) + "\r\n\r\n" + sdp;
    for (std::size_t changes = 1 + random() % 3; changes > 0; --changes) {
      rest[random() % rest.size()] =
          random() % 2 == 0 ? static_cast<char>(random()) : rest[random() % rest.size()];
    }
    send_request(method, rest.substr(0, trial % 10 == 0 ? random() % rest.size() : rest.size()));
    if (trial % 20 == 19) {
      BOOST_REQUIRE(status_of_options() == "200");
      for (const std::unique_ptr<net::IncomingCall>& ring : std::exchange(rings, {})) {
        ++rung;
        const std::string text = ring->remote_address() + ring->dialled();
        BOOST_REQUIRE(std::ranges::all_of(text, [](char letter) { return letter >= ' ' && letter <= '~'; }));
      }
    }
  }
  BOOST_TEST(rung > 10);
}

BOOST_AUTO_TEST_SUITE_END()

// What a host decides and supplies during a call.
#include "tests/capi/hosting.hpp"

namespace huefax::test {
namespace {

// Runs the call, and answers each introduction.
void run_deciding(Pair& pair, Terminal& decider, const std::function<bool(const huefax_far_end&)>& admits) {
  pair.run([&] {
    for (const huefax_event& event : events_of(decider)) {
      if (event.type == HUEFAX_EVENT_DECIDE) {
        decider.decide(admits(decider.far_end()));
      }
    }
    return false;
  });
}

std::string cause_of(Terminal& terminal) { return terminal.summary().cause; }

}  // namespace

BOOST_AUTO_TEST_SUITE(host_choices)

BOOST_AUTO_TEST_CASE(a_receiver_admits_or_refuses_by_ident_and_subaddress) {
  for (const bool admit : {true, false}) {
    Pair pair(document_of(2), {.ident = "5550100", .subaddress = "42"},
              {.role = HUEFAX_ANSWERER, .flags = HUEFAX_HOST_DECIDES});
    BOOST_TEST(refused([&] { pair.receiver.decide(true); }, HUEFAX_ERROR_ARGUMENT, ""));
    pair.use_t38();
    std::string seen;
    run_deciding(pair, pair.receiver, [&](const huefax_far_end& caller) {
      seen += std::to_string(caller.command) + " " + caller.ident + " " + caller.subaddress;
      return admit;
    });
    BOOST_TEST(seen == "3 5550100 42");
    BOOST_TEST(pair.received.size() == (admit ? 2U : 0U));
    BOOST_TEST(cause_of(pair.receiver) == (admit ? "none" : "access_refused"));
    BOOST_TEST(cause_of(pair.sender) == (admit ? "none" : "remote_disconnected"));
  }
}

BOOST_AUTO_TEST_CASE(a_sender_sees_dis_and_the_hosts_own_nsf) {
  const Octets nsf{0xB5, 0x00, 0x77, 0x01};
  Pair pair(document_of(1), {.flags = HUEFAX_HOST_DECIDES},
            {.role = HUEFAX_ANSWERER,
             .flags = HUEFAX_NO_ECM,
             .modems = HUEFAX_MODEM_V29,
             .nsf = nsf.data(),
             .nsf_size = nsf.size()});
  pair.use_t38();
  run_deciding(pair, pair.sender, [&](const huefax_far_end& far) {
    BOOST_TEST((Octets(far.nsf, far.nsf + far.nsf_size) == nsf));
    BOOST_TEST((far.command == HUEFAX_FAR_END_DIS && far.modems == HUEFAX_MODEM_V29 && far.fif_size >= 3));
    BOOST_TEST(far.codings == std::uint32_t{HUEFAX_CODING_MH | HUEFAX_CODING_MR});
    return far.ecm != 0;
  });
  BOOST_TEST(cause_of(pair.sender) == "access_refused");
  BOOST_TEST(pair.received.empty());
}

BOOST_AUTO_TEST_CASE(a_host_that_never_decides_admits_nobody) {
  Pair pair(document_of(1), {}, {.role = HUEFAX_ANSWERER, .flags = HUEFAX_HOST_DECIDES});
  pair.use_t38();
  pair.run();
  BOOST_TEST(cause_of(pair.receiver) == "overloaded");
  BOOST_TEST(pair.received.empty());
}

BOOST_AUTO_TEST_CASE(a_refused_page_is_not_confirmed) {
  Pair pair(document_of(3));
  pair.on_page = [&](Page page) {
    if (!pair.received.empty()) {
      throw PageRefused("one page is enough");
    }
    pair.received.push_back(std::move(page));
  };
  pair.use_t38();
  pair.run();
  BOOST_TEST(cause_of(pair.receiver) == "access_refused");
  BOOST_TEST(has_words(pair.receiver.summary().message, "one page is enough"));
  BOOST_TEST(pair.sender.summary().next_page == 2);
}

BOOST_AUTO_TEST_CASE(a_source_is_asked_once_for_each_page) {
  for (const std::uint32_t flags : {0U, std::uint32_t{HUEFAX_NO_ECM}}) {
    std::vector<int> asked;
    Pair pair(Document::from_source([&](int index, bool& more) {
                asked.push_back(index);
                more = index < 2;
                return bars(index);
              }),
              {.flags = flags});
    pair.use_t38();
    pair.run();
    pair.check_arrival(0, 3);
    BOOST_TEST(asked == (std::vector{0, 1, 2}));
    BOOST_TEST(pair.sender.summary().next_page == 0);
  }
}

BOOST_AUTO_TEST_CASE(a_source_without_end_is_no_success_unless_a_last_page_is_set) {
  const Document endless = Document::from_source([](int index, bool&) { return bars(index); });
  Pair limited(endless, {.max_pages = 3});
  limited.use_t38();
  limited.run();
  BOOST_TEST(cause_of(limited.sender) == "document_error");
  BOOST_TEST(limited.receiver.summary().result == HUEFAX_RESULT_PARTIAL);
  const Document five = document_of(5);
  for (const Document* document : {&endless, &five}) {
    Pair pair(*document, {.first_page = 2, .last_page = 3});
    pair.use_t38();
    pair.run();
    pair.check_arrival(1, 2);
  }
}

BOOST_AUTO_TEST_CASE(a_caller_sends_and_then_polls) {
  for (const std::uint32_t flags : {0U, std::uint32_t{HUEFAX_NO_ECM}}) {
    for (const std::string address : {"7", "8"}) {
      std::array<std::vector<Octets>, 2> got;
      const auto store = [&](int end) {
        return Store::to_function([&got, end](const Page& page) { got.at(end).push_back(pixels_of(page)); });
      };
      Document reply;
      reply.add(bars(9));
      Terminal caller({.polling_address = address.c_str(), .flags = HUEFAX_THEN_POLL | flags}, document_of(1),
                      store(0));
      Terminal answerer({.role = HUEFAX_ANSWERER, .polling_address = "7"}, reply, store(1));
      for (int left = 10'000; left > 0 && !(caller.ended() && answerer.ended()); --left) {
        tick(caller.get(), answerer.get());
      }
      const bool allowed = address == "7";
      BOOST_TEST((got[1] == std::vector(1, pixels_of(bars(0)))));
      BOOST_TEST((got[0] == std::vector(allowed ? 1U : 0U, pixels_of(bars(9)))));
      BOOST_TEST(cause_of(answerer) == (allowed ? "none" : "access_refused"));
      BOOST_TEST(caller.summary().result == (allowed ? HUEFAX_RESULT_OK : HUEFAX_RESULT_PARTIAL));
      BOOST_TEST(caller.summary().next_page == 0);
      BOOST_TEST(answerer.summary().pages_confirmed == (allowed ? 2 : 1));
      BOOST_TEST(answerer.summary().pages_received == 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(paper_and_scan_line_time_bind_either_end) {
  const Octets white(2432 / 8 * 100);
  Document wide;
  wide.add(Page::create({.width = 2432, .height = 100, .x_dpi = 204, .y_dpi = 196, .pixels = white.data()}));
  std::array<std::int64_t, 3> microseconds{};
  for (const int limited : {0, 1, 2}) {
    std::array<huefax_options, 3> ends{{{}, {.flags = HUEFAX_NO_ECM}, {.role = HUEFAX_ANSWERER}}};
    ends.at(limited).widest_paper = HUEFAX_PAPER_A4;
    ends.at(limited).min_scan_line_ms = 40;
    Pair pair(wide, ends[1], ends[2]);
    pair.use_t38();
    pair.run();
    BOOST_TEST(pair.received.at(0).image().width == (limited == 0 ? 2432U : 1728U));
    microseconds.at(limited) = pair.sender.summary().line_microseconds;
  }
  BOOST_TEST(std::min(microseconds[1], microseconds[2]) > microseconds[0] + 500'000);
}

BOOST_AUTO_TEST_CASE(the_detector_hears_each_end_on_a_noisy_line_and_nothing_in_noise) {
  Pair pair(document_of(1));
  SimLine line({.gain_db = -10, .snr_db = 20});
  std::array<Detector, 3> detectors;
  std::array<std::uint32_t, 3> heard{};
  std::mt19937 random(1);
  for (int left = 250; left > 0; --left) {
    std::array<std::array<std::int16_t, HUEFAX_SIM_BLOCK>, 3> blocks{};
    pair.sender.transmit_audio(blocks[0].data(), HUEFAX_SIM_BLOCK);
    pair.receiver.transmit_audio(blocks[1].data(), HUEFAX_SIM_BLOCK);
    std::ranges::generate(
        blocks[2], [&] { return static_cast<std::int16_t>(static_cast<int>(random() % 8000) - 4000); });
    line.exchange(blocks[0].data(), blocks[1].data(), HUEFAX_SIM_BLOCK);
    pair.sender.conceal_audio(HUEFAX_SIM_BLOCK);
    pair.receiver.conceal_audio(HUEFAX_SIM_BLOCK);
    for (std::size_t index = 0; index < heard.size(); ++index) {
      heard.at(index) |= detectors.at(index).hear(blocks.at(index).data(), HUEFAX_SIM_BLOCK);
    }
  }
  BOOST_TEST(
      (heard == std::array<std::uint32_t, 3>{HUEFAX_HEARD_CED | HUEFAX_HEARD_V21, HUEFAX_HEARD_CNG, 0}));
  BOOST_TEST(refused([] { const SimLine bad({.model = "99z"}); }, HUEFAX_ERROR_ARGUMENT, "2a-5"));
  BOOST_TEST(
      refused([] { const SimNetwork bad({.loss_percent = NAN}); }, HUEFAX_ERROR_ARGUMENT, "loss_percent"));
}

BOOST_AUTO_TEST_CASE(a_gateway_takes_bare_packets_and_limits_the_modems) {
  Pair pair(document_of(2));
  pair.sender.use_t38({.version = 3});
  Gateway gateway({.modems = HUEFAX_MODEM_V27TER | HUEFAX_MODEM_V29}, {.version = 3});
  for (int left = 5000; left > 0 && !(pair.sender.ended() && pair.receiver.ended()); --left) {
    std::array<std::int16_t, 160> block{};
    gateway.transmit_audio(block.data(), block.size());
    pair.receiver.receive_audio(block.data(), block.size());
    pair.receiver.transmit_audio(block.data(), block.size());
    gateway.receive_audio(block.data(), block.size());
    pair.sender.advance(std::chrono::milliseconds(20));
    std::size_t size = 0;
    std::uint16_t number = 0;
    while (const std::uint8_t* packet = huefax_gateway_transmit_ifp(gateway.get(), &size, &number)) {
      huefax_terminal_receive_ifp(pair.sender.get(), packet, size, number);
    }
    while (const std::uint8_t* packet = huefax_terminal_transmit_ifp(pair.sender.get(), &size, &number)) {
      huefax_gateway_receive_ifp(gateway.get(), packet, size, number);
    }
  }
  pair.check_arrival(0, 2);
  const huefax_gateway_summary seen = gateway.summary();
  BOOST_TEST((seen.bit_rate == 9600 && seen.pages_confirmed == 2 && seen.packets_lost == 0));
  BOOST_TEST((seen.flags & (HUEFAX_RELAY_ECM | HUEFAX_RELAY_AUDIO_SENDS)) == std::uint32_t{HUEFAX_RELAY_ECM});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test

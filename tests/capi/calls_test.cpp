#include <sys/stat.h>

#include <future>
#include <thread>

#include "tests/capi/hosting.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace huefax::test {
namespace {

using namespace std::string_literals;

std::vector<int> types_of(const std::vector<huefax_event>& events) {
  std::vector<int> types(events.size());
  std::ranges::transform(events, types.begin(), &huefax_event::type);
  return types;
}

huefax_event first_page_event(Terminal& terminal) {
  const std::vector<huefax_event> events = events_of(terminal);
  const auto found = std::ranges::find(events, int{HUEFAX_EVENT_PAGE}, &huefax_event::type);
  BOOST_REQUIRE_MESSAGE(found != events.end(), terminal.record());
  return *found;
}

BOOST_AUTO_TEST_SUITE(calls)

BOOST_AUTO_TEST_CASE(v34_is_used_if_both_ask_and_a_host_is_told_when_to_retry_without_it) {
  const huefax_options answering{.role = HUEFAX_ANSWERER, .flags = HUEFAX_V34, .max_bit_rate = 21600};
  Pair pair(document_of(1), {.flags = HUEFAX_V34}, answering);
  BOOST_TEST((pair.receiver.summary().flags & HUEFAX_CALL_V34) != 0U);
  pair.run();
  pair.check_arrival(0, 1);
  BOOST_TEST((record_of(pair.sender)["modem"] == "V.34" && pair.sender.summary().bit_rate == 21600));
  BOOST_TEST(pair.sender.summary().flags == 0U + (HUEFAX_CALL_SENT | HUEFAX_CALL_ECM | HUEFAX_CALL_V34));

  Pair cut_off(document_of(1), {.flags = HUEFAX_V34}, answering);
  cut_off.run([&] { return cut_off.sender.summary().line_microseconds > 2'500'000; });
  cut_off.sender.lose_line();
  BOOST_TEST((cut_off.sender.summary().flags & HUEFAX_CALL_RETRY_WITHOUT_V34) != 0U);
}

BOOST_AUTO_TEST_CASE(pages_in_memory_cross_on_audio_with_events_and_a_record) {
  Pair pair(document_of(2), {.ident = "+1 555 0100", .subaddress = "42"},
            {.role = HUEFAX_ANSWERER, .ident = "desk", .offer = HUEFAX_CODING_MMR});
  BOOST_TEST(pair.sender.summary().result == HUEFAX_RESULT_PENDING);
  BOOST_TEST(!pair.sender.timeout());
  std::vector<huefax_event> events;
  pair.run([&] {
    for (const huefax_event& event : events_of(pair.sender)) {
      events.push_back(event);
      BOOST_TEST(pair.sender.hung_up() == (event.type == HUEFAX_EVENT_END));
    }
    return pair.sender.ended();
  });
  pair.run();
  pair.check_arrival(0, 2);

  const std::vector<int> expected{HUEFAX_EVENT_TONE, HUEFAX_EVENT_FAX,  HUEFAX_EVENT_TRAINED,
                                  HUEFAX_EVENT_PAGE, HUEFAX_EVENT_PAGE, HUEFAX_EVENT_END};
  BOOST_REQUIRE(types_of(events) == expected);
  const huefax_event& page = events[4];
  BOOST_TEST((page.page_number == 2 && page.coding == HUEFAX_CODING_MMR && page.height == 40));
  BOOST_TEST(page.page_flags == 0U + (HUEFAX_PAGE_CONFIRMED | HUEFAX_PAGE_LOSSLESS));
  BOOST_TEST(page.coded_size == bars(1).encode({.coding = HUEFAX_CODING_MMR}).size());
  BOOST_TEST(events_of(pair.receiver).back().type == HUEFAX_EVENT_END);
  BOOST_TEST(!pair.receiver.next_event());

  const huefax_summary sent = pair.sender.summary();
  BOOST_TEST((sent.cause == "none"s && sent.remote_ident == "desk"s && sent.pages_confirmed == 2));
  BOOST_TEST((sent.bit_rate == 14400 && sent.flags == (HUEFAX_CALL_SENT | HUEFAX_CALL_ECM)));
  BOOST_TEST(pair.receiver.summary().subaddress == "42"s);
  BOOST_TEST(record_of(pair.receiver)["remote_ident"] == "+1 555 0100");
  BOOST_TEST(std::abs(record_of(pair.sender)["line_seconds"].get<double>() -
                      1e-6 * double(sent.line_microseconds)) < 0.01);
}

BOOST_AUTO_TEST_CASE(each_option_shows_in_the_call) {
  struct Case {
    huefax_options sending;
    huefax_options receiving;
    std::string field;  // of the sender's record
    nlohmann::json value;
  };
  const std::string coding = "/pages/0/coding";
  const std::vector<Case> cases{
      {{}, {}, coding, "t43"},
      {{}, {}, "/modem", "internet-aware"},
      {{.max_bit_rate = 12000}, {}, "/bit_rate", 12000},
      {{.modems = HUEFAX_MODEM_V29, .max_bit_rate = 14400}, {}, "/modem", "V.29"},
      {{.flags = HUEFAX_NO_ECM}, {}, "/ecm", false},
      {{.coding = HUEFAX_CODING_JPEG}, {}, coding, "jpeg"},
      {{.coding = HUEFAX_CODING_MR}, {}, coding, "mr"},
      {{.coding = HUEFAX_CODING_JBIG2}, {.flags = HUEFAX_ASK_JBIG2}, coding, "jbig2"},
      {{.colour = HUEFAX_COLOUR_GREY}, {}, "/pages/0/lossless", false},
      {{.dpi = 300}, {}, "/pages/0/dpi/0", 300},
      {{}, {.offer = HUEFAX_CODING_MH}, coding, "mh"},
      {{.flags = HUEFAX_LOSSLESS}, {.colour = HUEFAX_COLOUR_BILEVEL}, "/cause", "incompatible"},
      {{.password = "1"}, {.password = "1"}, "/cause", "none"},
      {{.password = "1"}, {.password = "2"}, "/result", "failed"},
      {{}, {.max_page_memory = 100}, "/result", "failed"},
      {{.max_call_seconds = 1}, {}, "/cause", "limit_exceeded"},
  };
  Document document;
  document.add(two_colours());
  for (Case one : cases) {
    one.receiving.role = HUEFAX_ANSWERER;
    Pair pair(document, one.sending, one.receiving);
    pair.use_t38();
    pair.run();
    BOOST_TEST(record_of(pair.sender).value(nlohmann::json::json_pointer(one.field), nlohmann::json()) ==
               one.value);
  }

  Pair wrapped(document, {.flags = HUEFAX_ASK_T503}, {.role = HUEFAX_ANSWERER, .flags = HUEFAX_ASK_T503});
  wrapped.use_t38();
  wrapped.run();
  BOOST_TEST(has_words(wrapped.sender.record(), "carried in a T.503 document"));

  Pair headed(document_of(1), {.header = "12:00"});
  headed.use_t38({.flags = HUEFAX_T38_NOT_INTERNET_AWARE, .max_bit_rate = 9600});
  headed.run();
  BOOST_TEST(headed.received.at(0).image().height > 40U);
  BOOST_TEST(headed.sender.summary().bit_rate == 9600);
}

BOOST_AUTO_TEST_CASE(a_caller_without_a_document_polls) {
  Pair pair(document_of(3), {.role = HUEFAX_ANSWERER, .polling_address = "7", .first_page = 2},
            {.polling_address = "7"});
  pair.use_t38({.version = 3, .recovery = HUEFAX_T38_FEC});
  pair.run();
  pair.check_arrival(1, 2);
  BOOST_TEST(pair.sender.summary().polling_address == "7"s);
}

BOOST_AUTO_TEST_CASE(a_call_survives_a_switch_to_t38_and_back) {
  for (const bool back : {false, true}) {
    Pair pair(document_of(2));
    pair.run([&] { return pair.sender.next_event().value_or(huefax_event{}).type == HUEFAX_EVENT_FAX; });
    pair.use_t38({.flags = HUEFAX_T38_NOT_INTERNET_AWARE});
    if (back) {
      pair.run([&] { return !pair.received.empty(); });
      pair.sender.use_audio();
      pair.receiver.use_audio();
    }
    pair.run();
    pair.check_arrival(0, 2);
    BOOST_TEST(record_of(pair.sender)["transport"] == (back ? "audio" : "t38"));
    BOOST_TEST(has_words(pair.receiver.record(), "switched_to_t38"));
  }
}

// As in a host with its own UDPTL, which gives each new packet the next number and sleeps when it can.
BOOST_AUTO_TEST_CASE(bare_packets_cross_with_time_given_only_at_the_timeouts) {
  Pair pair(document_of(1));
  pair.use_t38({.max_ifp = 60});
  const std::array ends{&pair.sender, &pair.receiver};
  std::array<int, 2> last_taken{-1, -1};
  std::array<std::uint16_t, 2> renumbered{500, 900};
  for (int step = 0; step < 5000 && !(pair.sender.ended() && pair.receiver.ended()); ++step) {
    bool quiet = true;
    for (const std::size_t from : {0, 1}) {
      std::size_t size = 0;
      std::uint16_t sequence = 0;
      while (const std::uint8_t* packet = huefax_terminal_transmit_ifp(ends[from]->get(), &size, &sequence)) {
        quiet = false;
        BOOST_TEST(size <= 60U);
        if (std::exchange(last_taken[from], sequence) != sequence) {
          huefax_terminal_receive_ifp(ends[1 - from]->get(), packet, size, renumbered[from]++);
        }
      }
    }
    const std::chrono::microseconds long_wait = std::chrono::minutes(1);
    const auto wait =
        std::min(ends[0]->timeout().value_or(long_wait), ends[1]->timeout().value_or(long_wait));
    for (Terminal* end : ends) {
      end->advance(quiet ? wait : 0 * wait);
    }
  }
  pair.check_arrival(0, 1);
  BOOST_TEST(!has_words(pair.sender.record(), "command_repeated"));
}

BOOST_AUTO_TEST_CASE(a_call_goes_on_while_the_hosts_threads_run_its_jobs) {
  Pair pair(document_of(2), {.flags = HUEFAX_HOST_RUNS_JOBS},
            {.role = HUEFAX_ANSWERER, .flags = HUEFAX_HOST_RUNS_JOBS});
  pair.use_t38();
  std::thread::id storing_thread;
  pair.on_page = [&](Page page) {
    storing_thread = std::this_thread::get_id();
    pair.received.push_back(std::move(page));
  };
  pair.run([&] {
    for (Terminal* end : {&pair.sender, &pair.receiver}) {
      if (std::optional<Job> job = end->take_job()) {
        BOOST_TEST(!end->take_job());
        BOOST_TEST(!end->ended());
        auto running = std::async(std::launch::async, [&job] { job->run(); });
        for (int ticks = 0; ticks < 50; ++ticks) {
          tick(pair.sender.get(), pair.receiver.get());
        }
        running.get();
      }
    }
    return false;
  });
  pair.check_arrival(0, 2);
  BOOST_TEST(storing_thread != std::this_thread::get_id());
}

BOOST_AUTO_TEST_CASE(a_job_may_outlive_its_terminal_and_document) {
  std::optional<Job> job;
  {
    Pair pair(document_of(1), {.flags = HUEFAX_HOST_RUNS_JOBS});
    pair.use_t38();
    pair.run([&] { return (job = pair.sender.take_job()).has_value(); });
  }
  BOOST_REQUIRE(job);
  job->run();
}

BOOST_AUTO_TEST_CASE(threads_send_one_file_at_once_into_files_that_libtiff_reads) {
  const ScratchFolder folder;
  Store original = Store::to_file(folder / "sent.tif",
                                  {.flags = HUEFAX_FILE_ALL_OR_NOTHING, .tiff_coding = HUEFAX_CODING_MH});
  original.add(bars(0));
  original.add(bars(1));
  BOOST_TEST(!std::filesystem::exists(folder / "sent.tif"));
  original.close();
  Document document;
  document.add_file(folder / "sent.tif");
  std::filesystem::remove(folder / "sent.tif");

  const auto call = [&](const std::string& name) {
    Terminal sender({.coding = HUEFAX_CODING_MMR}, document);
    Terminal receiver({.role = HUEFAX_ANSWERER},
                      Store::to_file(folder / name, {.tiff_coding = HUEFAX_CODING_MMR}));
    sender.use_t38();
    receiver.use_t38();
    for (int ticks = 0; ticks < 5000 && !receiver.ended(); ++ticks) {
      tick(sender.get(), receiver.get());
    }
    return receiver.summary().result;
  };
  auto other = std::async(std::launch::async, call, "other.tif");
  BOOST_TEST(call("one.tif") == HUEFAX_RESULT_OK);
  BOOST_TEST(other.get() == HUEFAX_RESULT_OK);
  for (const std::string name : {"one.tif", "other.tif"}) {
    BOOST_TEST(has_words(run_process({"tiffinfo", "-D", folder / name}).output, "CCITT Group 4"));
    const Octets file = read_file(folder / name);
    Document got;
    BOOST_TEST(huefax_document_add_file_data(got.get(), file.data(), file.size(), nullptr, nullptr) ==
               HUEFAX_OK);
    BOOST_TEST((got.page_count() == 2 && pixels_of(got.read(1)) == pixels_of(bars(1))));
  }
}

BOOST_AUTO_TEST_CASE(what_a_file_gives_up_is_in_the_record) {
  const ScratchFolder folder;
  Document document;
  document.add(two_colours());
  Terminal sender({}, document);
  Terminal receiver({.role = HUEFAX_ANSWERER}, Store::to_file(folder / "got.pgm"));
  sender.use_t38();
  receiver.use_t38();
  for (int ticks = 0; ticks < 5000 && !receiver.ended(); ++ticks) {
    tick(sender.get(), receiver.get());
  }
  BOOST_TEST(first_page_event(receiver).coding == 0U + HUEFAX_CODING_T43);
  BOOST_TEST(has_words(receiver.record(), "file_warning"));
  BOOST_TEST(has_words(Store::to_file(folder / "direct.pgm").add(two_colours()), "grey"));
}

BOOST_AUTO_TEST_CASE(a_page_that_its_file_changes_is_not_lossless) {
  const ScratchFolder folder;
  for (const auto& [name, page] : {std::pair("got.jb2", two_colours(fax_width)), {"got.jpg", bars(0)}}) {
    Document document;
    document.add(page);
    Terminal sender({}, document);
    Terminal receiver({.role = HUEFAX_ANSWERER, .offer = HUEFAX_CODING_T43 | HUEFAX_CODING_MMR},
                      Store::to_file(folder / name));
    sender.use_t38();
    receiver.use_t38();
    for (int ticks = 0; ticks < 5000 && !receiver.ended(); ++ticks) {
      tick(sender.get(), receiver.get());
    }
    Document got;
    got.add_file(folder / name);
    BOOST_TEST(got.read(0).image().format != page.image().format);
    BOOST_TEST(first_page_event(receiver).page_flags == 0U + HUEFAX_PAGE_CONFIRMED);
    BOOST_TEST(has_words(receiver.record(), "stored_with_loss"));
  }
}

BOOST_AUTO_TEST_CASE(a_new_file_is_not_for_everyone_to_read_unless_the_host_asks) {
  const ScratchFolder folder;
  const auto mode_of_stored = [&](const std::string& name, mode_t mask, std::uint32_t flags = 0) {
    const mode_t usual = umask(mask);
    Store store = Store::to_file(folder / name, {.flags = flags});
    store.add(bars(0));
    store.add(two_colours());
    store.close();
    umask(usual);
    return static_cast<int>(status(folder / name).permissions());
  };
  for (const char* name : {"got.pdf", "got.pnm", "got.t503", "got.png"}) {
    BOOST_TEST(mode_of_stored(name, 022) == 0640, name);
  }
  BOOST_TEST(mode_of_stored("whole.t503", 022, HUEFAX_FILE_ALL_OR_NOTHING) == 0640);
  BOOST_TEST(mode_of_stored("strict.tif", 077) == 0600);
  BOOST_TEST(mode_of_stored("open.tif", 022, HUEFAX_FILE_UMASK_ONLY) == 0644);
  BOOST_TEST(mode_of_stored("open.tif", 022) == 0644);
}

BOOST_AUTO_TEST_CASE(the_record_has_the_time_at_which_the_terminal_was_made) {
  const auto now = [] { return run_process({"date", "-u", "+%FT%TZ"}).output.substr(0, 20); };
  const std::string before = now();
  Terminal sender({}, document_of(1));
  const std::string started_at = record_of(sender).at("started_at");
  BOOST_TEST((before <= started_at && started_at <= now()), started_at);
}

BOOST_AUTO_TEST_CASE(a_page_that_the_store_refuses_is_not_confirmed) {
  const std::vector<std::pair<std::function<void()>, std::string>> refusals{
      {[] { throw std::runtime_error("the database is away"); }, "the database is away"},
      {[] { throw 7; }, "threw an exception"}};  // NOLINT(bugprone-std-exception-baseclass)
  for (const auto& refusal : refusals) {
    Pair pair(document_of(2));
    pair.use_t38();
    pair.on_page = [&](Page page) {
      BOOST_TEST(huefax_terminal_cancel(pair.receiver.get()) == HUEFAX_ERROR_ARGUMENT);
      pair.received.empty() ? pair.received.push_back(std::move(page)) : refusal.first();
    };
    pair.run();
    const huefax_summary received = pair.receiver.summary();
    BOOST_TEST((received.cause == "storage_failed"s && (received.flags & HUEFAX_CALL_RETRYABLE) != 0));
    BOOST_TEST(has_words(received.message, refusal.second), received.message);
    const huefax_summary sent = pair.sender.summary();
    BOOST_TEST((sent.result == HUEFAX_RESULT_PARTIAL && sent.next_page == 2));
    const std::vector<huefax_event> events = events_of(pair.sender);
    BOOST_TEST((events.rbegin()[1].page_number == 2 && events.rbegin()[1].page_flags == 0));
  }
}

BOOST_AUTO_TEST_CASE(cancelling_and_losing_the_line_keep_what_has_arrived) {
  for (const bool cancelled : {true, false}) {
    Document document;
    document.add(bars(0, 1000));
    Pair pair(document, {.flags = HUEFAX_NO_ECM});
    pair.run([&] { return pair.sender.next_event().value_or(huefax_event{}).type == HUEFAX_EVENT_TRAINED; });
    pair.run([ticks = 0]() mutable { return ++ticks == 100; });
    if (cancelled) {
      pair.sender.cancel();
    } else {
      pair.sender.lose_line();
      pair.receiver.lose_line();
    }
    pair.run();
    BOOST_TEST(pair.sender.summary().cause == (cancelled ? "cancelled"s : "line_lost"s));
    BOOST_TEST(pair.receiver.summary().result == HUEFAX_RESULT_PARTIAL);
    BOOST_TEST(first_page_event(pair.receiver).page_flags == 0U + HUEFAX_PAGE_INCOMPLETE);
    BOOST_TEST(pair.received.at(0).image().height > 100U);
  }
}

BOOST_AUTO_TEST_CASE(silence_noise_and_leaps_of_time_end_a_call) {
  Terminal deaf({}, document_of(1));
  std::vector<std::int16_t> second(8000);
  for (int seconds = 0; seconds < 100 && !deaf.ended(); ++seconds) {
    deaf.transmit_audio(second.data(), second.size());
    deaf.conceal_audio(second.size());
  }
  BOOST_TEST(deaf.summary().cause == "no_fax_answer"s);

  Terminal noisy({}, document_of(1));
  noisy.use_t38({.max_datagram = -1, .max_ifp = 1, .max_bit_rate = INT32_MAX});
  std::mt19937 random(1);
  for (const std::size_t size : {0, 1, 2, 3, 7, 127, 128, 1500, 16'383, 16'384, 70'000}) {
    Octets noise(size);
    std::ranges::generate(noise, std::ref(random));
    noisy.receive_udptl(noise.data(), size);
    BOOST_TEST(huefax_terminal_receive_ifp(noisy.get(), noise.data(), size, 0) == HUEFAX_OK);
  }
  noisy.advance(std::chrono::microseconds::max());
  noisy.advance(std::chrono::microseconds::max());
  BOOST_TEST(noisy.summary().cause == "no_fax_answer"s);

  Terminal unstarted({}, document_of(1));
  unstarted.cancel();
  BOOST_TEST(unstarted.summary().cause == "cancelled"s);
}

BOOST_AUTO_TEST_CASE(a_script_names_the_expectation_that_was_not_met) {
  Terminal receiver({.role = HUEFAX_ANSWERER, .flags = HUEFAX_NO_ECM},
                    Store::to_function([](const Page&) {}));
  const auto playing = [&](const char* script) {
    return [&receiver, script] { receiver.play_script(script); };
  };
  BOOST_TEST(refused(playing("answer\nsend CED"), HUEFAX_ERROR_ARGUMENT, "same role"));
  BOOST_TEST(refused(playing("call\nsing"), HUEFAX_ERROR_CORRUPT, "line 2"));
  BOOST_TEST(refused(playing("call\nexpect DIS bits 27"), HUEFAX_ERROR_EXPECTATION, "line 2"));
  BOOST_TEST((receiver.ended() && record_of(receiver)["transport"] == "frames"));
  BOOST_TEST(refused(playing("call\nexpect DIS"), HUEFAX_ERROR_ARGUMENT, "already begun"));
}

BOOST_AUTO_TEST_CASE(the_softmodem_example_is_short_and_calls_itself) {
  BOOST_TEST(std::ranges::count(read_file(source_path("examples/hosts/softmodem.c")), '\n') < 100);
  const ScratchFolder folder;
  Store file = Store::to_file(folder / "sent.tif");
  file.add(bars(5));
  file.close();
  const ProcessResult result =
      run_process({"timeout", "200", "bash", "-eo", "pipefail", "-c",
                   R"(cd "$1"; mkfifo back; "$0" send sent.tif <back | "$0" receive got.pbm >back)",
                   HUEFAX_SOFTMODEM, folder.path()});
  BOOST_REQUIRE_MESSAGE(result.exit_status == 0, result.errors);
  Document got;
  got.add_file(folder / "got.pbm");
  BOOST_TEST((pixels_of(got.read(0)) == pixels_of(bars(5))));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test

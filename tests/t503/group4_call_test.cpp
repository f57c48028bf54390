// Two Group 4 terminals on the simulated link.
#include <malloc.h>

#include "tests/t503/group4_fixtures.hpp"

namespace huefax::t503::group4_test {

t4::PageCapabilities of_class(ModeClass mode) {
  t4::PageCapabilities pages = all_page_capabilities();
  pages.features.set(t4::Feature::full_colour, mode >= ModeClass::colour8);
  pages.features.set(t4::Feature::twelve_bits, mode == ModeClass::grey12 || mode == ModeClass::colour12);
  return pages;
}

// Table C.1's seven sub-modes, in the order of SubMode.
std::vector<t43::Image> one_of_each_sub_mode() {
  using enum t43::ImageType;
  const std::vector<t43::Header> headers{
      {.type = rgb, .bits = {3, 0, 0}},
      {.type = palette8, .bits = {2, 0, 0}, .palette = {{255, 128, 96}, {130, 230, 170}, {80, 150, 20}}},
      {.type = palette12,
       .bits = {2, 0, 0},
       .palette = {{4095, 2048, 1536}, {2001, 3603, 2705}, {1207, 2409, 311}}},
      {.type = lab, .bits = {8, 8, 8}},
      {.type = lab, .bits = {12, 12, 12}},
      {.type = grey, .bits = {8, 0, 0}},
      {.type = grey, .bits = {12, 0, 0}}};
  std::vector<t43::Image> images;
  images.reserve(headers.size());
  for (const t43::Header& header : headers) {
    images.push_back(strip(header, static_cast<unsigned>(images.size()), 2, 600));
  }
  return images;
}

std::vector<std::string> page_details(const CallRecord& record) {
  std::vector<std::string> details;
  for (const TranscriptEntry& entry : record.log.transcript) {
    if (entry.signal == "CDUI") {
      details.push_back(entry.detail);
    }
  }
  return details;
}

// The entities in what a caller sent, read without a session.
std::vector<Octets> entities_in(OctetView stream) {
  Connection connection;
  DocumentReader reader;
  std::vector<Octets> entities;
  connection.feed(stream);
  for (auto arrival = connection.next(); arrival.index() != 0; arrival = connection.next()) {
    const auto* unit = std::get_if<Connection::Unit>(&arrival);
    for (OctetView data = unit != nullptr ? OctetView(unit->spdu.data) : OctetView(); !data.empty();) {
      if (std::optional<DocumentPage> page = require(reader.next(data))) {
        entities.push_back(page->entity);
      }
    }
  }
  return entities;
}

struct ThreePages : Ends {
  ThreePages() { document = document_of(images); }

  bool holds_the_first(std::size_t count) const {
    return stored.size() == count && std::equal(stored.begin(), stored.end(), images.begin(),
                                                [](const Octets& entity, const t43::Image& image) {
                                                  return image_in(entity) == image;
                                                });
  }

  // Cancels one end once its transcript has had these words.
  sim::CallRecords call_and_cancel(bool at_sender, std::string_view after) {
    const auto sender = make_sender();
    const auto receiver = make_receiver();
    const auto watcher = [&](Instant) {
      terminal::Group4Terminal& end = at_sender ? *sender : *receiver;
      if (holds(signals_of(end.record(Transport::group4)), after)) {
        end.cancel();
      }
    };
    return sim::run_group4_call(*sender, *receiver, {.job_time = 1s, .watcher = watcher});
  }

  std::vector<t43::Image> images{grey_strip(1), grey_strip(2), grey_strip(3)};
};

BOOST_AUTO_TEST_SUITE(group4_calls)

BOOST_FIXTURE_TEST_CASE(a_call_has_the_units_of_t62_in_order_and_the_usual_record, ThreePages) {
  settings.protocol.ident = "+44 20 7946 0001";
  receiver_settings.protocol.ident = "Front desk #2";
  const auto [sent, received] = call();
  const std::string units =
      "CR CC CSS RSSP CDCL RDCLP CDS CDUI CDPB RDPBP CDUI CDPB RDPBP CDUI CDE RDEP CSE RSEP";
  for (const CallRecord& record : {sent, received}) {
    BOOST_TEST(signals_of(record) == units);
    BOOST_TEST(record.message() == "3 pages confirmed");
    BOOST_TEST((record.result() == CallResult::ok && record.pages[2].lossless));
    BOOST_TEST((record.log.transcript[0].from == Role::caller && record.log.events.empty()));
    BOOST_TEST(record.document_id == "00112233");
    BOOST_TEST(record.resume == "");
    // The secret is in RSSP.
    BOOST_TEST(!holds(to_json(record), to_hex(Octets(a_secret.begin() + 8, a_secret.end()))));
  }
  BOOST_TEST(sent.log.remote.ident == "Front desk #2");
  BOOST_TEST(received.log.remote.ident == "+44 20 7946 0001");
  BOOST_TEST(sent.pages[1].octets == received.pages[1].octets);
  BOOST_TEST(holds_the_first(3));
  BOOST_TEST(journal->counts.empty());
}

BOOST_AUTO_TEST_CASE(each_pair_of_mode_classes_uses_only_sub_modes_that_both_have) {
  // Table C.2, in the order of SubMode: y where the class has it.
  const std::map<ModeClass, std::string> table{{ModeClass::grey8, "-----y-"},
                                               {ModeClass::grey12, "-----yy"},
                                               {ModeClass::colour8, "yy-y-y-"},
                                               {ModeClass::colour12, "yyyyyyy"}};
  const std::vector<t43::Image> images = one_of_each_sub_mode();
  const terminal::Document document = document_of(images);
  for (const auto& [ours, we_have] : table) {
    for (const auto& [theirs, they_have] : table) {
      Ends ends{.document = document};
      ends.sending.pages = of_class(ours);
      ends.receiving.pages = of_class(theirs);
      Octets stream;
      const auto tap = [&](Instant, Role from, OctetView octets) {
        append(stream, from == Role::caller ? octets : OctetView());
      };
      const auto [sent, received] = ends.call({.tap = tap});
      BOOST_TEST_REQUIRE(sent.message() == "7 pages confirmed");
      BOOST_TEST((ends.stored == entities_in(stream)));
      BOOST_TEST(page_details(sent) == page_details(received), boost::test_tools::per_element());
      const auto in_both = [&, one = we_have, other = they_have](SubMode mode) {
        return one.at(static_cast<std::size_t>(mode)) == 'y' &&
               other.at(static_cast<std::size_t>(mode)) == 'y';
      };
      for (std::size_t page = 0; page < images.size(); ++page) {
        const auto own = static_cast<SubMode>(page);
        const t43::Image arrived = image_in(ends.stored.at(page));
        const SubMode chosen = sub_mode(arrived.header);
        BOOST_TEST_CONTEXT(name(ours)
                           << " to " << name(theirs) << ": " << name(own) << " as " << name(chosen)) {
          BOOST_TEST_MESSAGE(name(ours)
                             << " to " << name(theirs) << ": " << name(own) << " as " << name(chosen));
          BOOST_TEST(in_both(chosen));
          BOOST_TEST(holds(page_details(sent).at(page), name(chosen)));
          BOOST_TEST((arrived == images[page]) == in_both(own));
          BOOST_TEST(sent.pages[page].lossless == in_both(own));
          BOOST_TEST((in_both(own) || in_both(SubMode::colour8) || chosen == SubMode::grey8));
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(lossless_fails_rather_than_step_down_to_grey) {
  Ends ends{.document = document_of({grey_strip(1), one_of_each_sub_mode()[3]})};
  ends.settings.pages.lossless = true;
  ends.receiving.pages = of_class(ModeClass::grey8);
  const auto [sent, received] = ends.call();
  BOOST_TEST(cause_of(sent) == "incompatible");
  BOOST_TEST(holds(signals_of(received), "RDPBP CDR RDRP CSE RSEP"));
  BOOST_TEST((sent.result() == CallResult::partial && received.result() == CallResult::partial));
  BOOST_TEST(ends.stored.size() == 1);
}

BOOST_AUTO_TEST_CASE(a_gamut_range_goes_unchanged_only_if_it_was_agreed) {
  const t42::Gamut odd{{{{0, 95}, {128, 170}, {96, 200}}}};
  const t43::Image image = strip({.type = t43::ImageType::lab, .bits = {8, 8, 8}, .gamut = odd}, 1, 2, 60);
  for (const bool asked : {false, true}) {
    Ends ends{.document = document_of({image})};
    ends.sending.gamut = asked ? std::optional(odd) : std::nullopt;
    const CallRecord sent = ends.call().caller;
    BOOST_TEST_REQUIRE(sent.message() == "1 page confirmed");
    BOOST_TEST((image_in(ends.stored[0]) == image) == asked);
    BOOST_TEST(sent.pages[0].lossless == asked);
  }
}

BOOST_FIXTURE_TEST_CASE(a_receiver_without_t43_gets_no_document, ThreePages) {
  receiving.pages.codings = {t4::Coding::mmr};
  const auto [sent, received] = call();
  BOOST_TEST(signals_of(sent) == "CR CC CSS RSSP CDCL RDCLP CSE RSEP");
  BOOST_TEST((cause_of(sent) == "incompatible" && cause_of(received) == "incompatible"));
}

BOOST_AUTO_TEST_CASE(the_link_carries_64_kbit_a_second) {
  Ends ends{.document = document_of({strip({}, 1, 48, SIZE_MAX)})};
  const CallRecord sent = ends.call({.delay = {}}).caller;
  const double least = static_cast<double>(sent.pages.at(0).octets) / 8000;
  BOOST_TEST((least > 10 && to_seconds(sent.line_time) > least && to_seconds(sent.line_time) < 1.03 * least));
}

BOOST_FIXTURE_TEST_CASE(after_a_cut_at_any_octet_resuming_gives_each_page_once, ThreePages) {
  // So that most of the call is not capabilities.
  sending.pages = receiving.pages = {.codings = {t4::Coding::t43}};
  std::uint64_t length = 0;
  call({.tap = [&](Instant, Role, OctetView octets) { length += octets.size(); }});
  BOOST_TEST_REQUIRE(holds_the_first(3));
  const std::vector<Octets> whole = stored;
  constexpr std::uint64_t closing_units = 9 + 9;  // CSE and RSEP, each in its DT
  constexpr std::uint64_t rdep = 14;

  int repeats = 0;
  for (std::uint64_t cut = 0; cut < length; ++cut) {
    BOOST_TEST_CONTEXT("cut after " << cut << " of " << length) {
      Ends ends{.document = document, .sending = sending, .receiving = receiving};
      const auto [sent, received] = ends.call({.cut_after = cut, .silent_cut = cut % 5 == 4});
      const auto confirmed = static_cast<std::size_t>(sent.pages_confirmed());
      BOOST_TEST_REQUIRE((sent.result() == CallResult::ok) == (cut >= length - closing_units));
      BOOST_TEST_REQUIRE((received.result() != CallResult::ok || ends.stored == whole));
      BOOST_TEST_REQUIRE((received.result() != CallResult::ok || cut >= length - closing_units - rdep));
      BOOST_TEST_REQUIRE((ends.stored.size() == confirmed || ends.stored.size() == confirmed + 1));
      if (sent.result() != CallResult::ok) {
        BOOST_TEST_REQUIRE(facts(sent.outcome.cause).retryable);
        const std::size_t held = ends.stored.size();
        const auto [sent_again, received_again] = ends.resume(sent);
        BOOST_TEST_REQUIRE(
            (sent_again.result() == CallResult::ok && received_again.result() == CallResult::ok));
        BOOST_TEST_REQUIRE(confirmed + sent_again.pages_confirmed() == 3);
        BOOST_TEST_REQUIRE(received_again.pages_before == held);
        BOOST_TEST_REQUIRE(holds(events_of(received_again), "page_stored_before") == (held > confirmed));
        BOOST_TEST_REQUIRE(ends.journal->counts.empty());
        repeats += held > confirmed ? 1 : 0;
      }
      BOOST_TEST_REQUIRE((ends.stored == whole));
    }
  }
  BOOST_TEST_MESSAGE(length << " cuts, of which " << repeats << " lost a confirmation");
  BOOST_TEST(repeats == 3 * rdep);
}

BOOST_FIXTURE_TEST_CASE(a_document_survives_many_cuts_and_keeps_its_first_page, ThreePages) {
  images.insert(images.begin(), grey_strip(9));
  document = document_of(images);
  images.erase(images.begin());
  settings.first_page = 2;
  CallRecord sent = call({.cut_after = 0}).caller;
  for (std::uint64_t cut = 100; sent.result() != CallResult::ok && cut < 10'000; cut += 37) {
    sent = resume(sent, {.cut_after = cut}).caller;
  }
  BOOST_TEST(sent.pages_before == 2);
  BOOST_TEST(sent.pages.at(0).number == 4);
  BOOST_TEST(holds_the_first(3));
}

BOOST_FIXTURE_TEST_CASE(a_page_that_cannot_be_stored_is_not_confirmed, ThreePages) {
  room = 1;
  const auto [sent, received] = call();
  BOOST_TEST(holds(signals_of(sent), "RDPBP CDUI CDPB RDPBN CDR RDRP CSE RSEP"));
  BOOST_TEST((cause_of(sent) == "page_rejected" && sent.next_page == 2));
  BOOST_TEST(received.message() == "the disk is full; 1 page confirmed");
  room = SIZE_MAX;
  BOOST_TEST(resume(sent).answerer.document_id == sent.document_id);
  BOOST_TEST(holds_the_first(3));
}

BOOST_FIXTURE_TEST_CASE(a_checkpoint_waits_for_storage_and_our_own_work_is_not_idleness, ThreePages) {
  sending.idle_timeout = receiving.idle_timeout = 8s;
  const auto [sent, received] = call({.job_time = 7s});
  BOOST_TEST(sent.message() == "3 pages confirmed");
  const auto& entries = received.log.transcript;
  const auto checkpoint = std::ranges::find(entries, "CDPB", &TranscriptEntry::signal);
  BOOST_TEST(to_seconds(checkpoint[1].at - checkpoint[0].at) == 7.0);
}

BOOST_FIXTURE_TEST_CASE(an_end_that_is_too_slow_for_the_other_blames_itself, ThreePages) {
  receiving.idle_timeout = 50s;
  BOOST_TEST(cause_of(call({.job_time = 55s}).caller) == "overloaded");
  std::swap(sending.idle_timeout, receiving.idle_timeout);
  BOOST_TEST(cause_of(call({.job_time = 55s}).answerer) == "overloaded");
}

BOOST_FIXTURE_TEST_CASE(a_receiver_s_own_fault_leaves_the_document_to_be_resumed, ThreePages) {
  for (const bool no_memory : {true, false}) {
    stored.clear();
    sending.ticket.reset();
    receiving.journal = journal;
    const auto store = [&](const page::Page& page) -> Status {
      if (!stored.empty()) {
        no_memory ? throw std::bad_alloc() : throw std::logic_error("a bug");
      }
      stored.push_back(page.original->octets);
      return {};
    };
    const auto receiver = require(terminal::Group4Terminal::create(receiver_settings, receiving, {}, store));
    const auto [sent, received] = sim::run_group4_call(*make_sender(), *receiver, {});
    BOOST_TEST(cause_of(received) == (no_memory ? "overloaded" : "internal_error"));
    BOOST_TEST(cause_of(sent) == (no_memory ? "receiver_busy" : "page_rejected"));
    BOOST_TEST(cause_of(merge(sent, received)) == cause_of(received));
    BOOST_TEST(resume(sent).answerer.document_id == sent.document_id);
    BOOST_TEST(holds_the_first(3));
  }
}

BOOST_FIXTURE_TEST_CASE(no_page_goes_without_its_subaddress_or_password, ThreePages) {
  for (const auto field : {&t30::Settings::subaddress, &t30::Settings::password}) {
    settings = {};
    settings.protocol.*field = "1234";
    BOOST_TEST(cause_of(call().caller) == "incompatible");
    BOOST_TEST(stored.empty());
  }
}

BOOST_FIXTURE_TEST_CASE(a_receiver_that_cannot_demand_its_password_is_not_made, ThreePages) {
  receiver_settings.protocol.password = "1234";
  const auto store = [](const page::Page&) { return Status(); };
  BOOST_TEST(!terminal::Group4Terminal::create(receiver_settings, receiving, {}, store));
}

BOOST_FIXTURE_TEST_CASE(silence_ends_both_ends_at_the_idle_timeout, ThreePages) {
  sending.idle_timeout = 5s;
  receiving.idle_timeout = 9s;
  const auto [sent, received] = call({.cut_after = 1200, .silent_cut = true});
  BOOST_TEST((cause_of(sent) == "no_response" && sent.line_time > 5s && sent.line_time < 6s));
  BOOST_TEST((cause_of(received) == "no_command" && received.line_time > 9s && received.line_time < 10s));
  const auto [unanswered, uncalled] = call({.cut_after = 0, .silent_cut = true});
  BOOST_TEST((cause_of(unanswered) == "no_fax_answer" && cause_of(uncalled) == "no_fax_caller"));
}

BOOST_FIXTURE_TEST_CASE(a_call_ends_at_its_limit_of_time_or_pages, ThreePages) {
  receiver_settings.protocol.limits.max_pages = 2;
  const auto [sent, received] = call();
  BOOST_TEST((cause_of(received) == "limit_exceeded" && sent.pages_confirmed() == 2));
  BOOST_TEST(holds(signals_of(sent), "RDPBN CDD RDDP CSE RSEP"));
  BOOST_TEST(journal->counts.empty());
  BOOST_TEST(!require(terminal::parse_ticket(sent.resume)).link.has_value());
  settings.protocol.limits.max_call_time = 2s;
  BOOST_TEST(cause_of(call({.job_time = 3s}).caller) == "limit_exceeded");
}

BOOST_FIXTURE_TEST_CASE(a_cancelled_sender_interrupts_the_document_and_can_resume, ThreePages) {
  const auto [sent, received] = call_and_cancel(true, "CDPB");
  BOOST_TEST(holds(signals_of(sent), "CDPB RDPBP CDR RDRP CSE RSEP"));
  BOOST_TEST(sent.message() == "the call was cancelled; 1 page confirmed");
  BOOST_TEST(received.message() == "the sender interrupted the document; 1 page confirmed");
  resume(sent);
  BOOST_TEST(holds_the_first(3));
}

BOOST_FIXTURE_TEST_CASE(a_cancellation_after_the_last_page_has_gone_is_too_late, ThreePages) {
  BOOST_TEST(call_and_cancel(true, "CDE").caller.message() == "3 pages confirmed");
}

BOOST_FIXTURE_TEST_CASE(a_cancelled_receiver_confirms_the_page_in_hand_and_aborts, ThreePages) {
  const auto [sent, received] = call_and_cancel(false, "RDPBP CDUI CDPB");
  BOOST_TEST(sent.message() == "the far end aborted the session; 2 pages confirmed");
  BOOST_TEST(cause_of(received) == "cancelled");
  BOOST_TEST(holds_the_first(2));
}

BOOST_FIXTURE_TEST_CASE(a_stranger_can_neither_spoil_nor_learn_of_an_interrupted_document, ThreePages) {
  room = 2;
  const CallRecord failed = call().caller;
  room = SIZE_MAX;
  const auto held = journal->counts;
  const terminal::ResumeTicket real = require(terminal::parse_ticket(failed.resume));

  std::vector<terminal::ResumeTicket> forged(4, real);
  forged[0].link->session.called.back() ^= 1;
  forged[1].link->session.called = {};
  forged[2].link->document = {'2'};
  const std::string path = "#../../../../../../../../../../..";
  forged[3].link->session.called.assign(path.begin(), path.end());
  for (const terminal::ResumeTicket& ticket : forged) {
    sending.ticket = ticket;
    receiving.secret = another_secret;
    const auto [sent, received] = call();
    BOOST_TEST((cause_of(sent) == "call_rejected" && cause_of(received) == "access_refused"));
    BOOST_TEST(holds(signals_of(sent), "RDPBN CDR RDRP CSE RSEP"));
    BOOST_TEST((received.document_id.empty() && journal->counts == held && stored.size() == 2));
  }
  resume(failed);
  BOOST_TEST(holds_the_first(3));
}

BOOST_FIXTURE_TEST_CASE(a_ticket_fits_only_its_own_document, ThreePages) {
  const auto created = [&] { return terminal::Group4Terminal::create(settings, sending, document, {}); };
  sending.ticket = terminal::ResumeTicket{.page_count = 4};
  BOOST_TEST(test::fails_with(created(), ErrorKind::invalid_argument, "of 4 pages, and this one has 3"));
  sending.ticket = terminal::ResumeTicket{.page_count = 3, .fingerprint = "abc"};
  BOOST_TEST(test::fails_with(created(), ErrorKind::invalid_argument, "another document"));

  const terminal::ResumeTicket ticket{2, 9, "abc", DocumentLink{{{'a'}, {'b'}, {'c'}, {'d'}}, {'1'}, 7}};
  BOOST_TEST((require(terminal::parse_ticket(to_text(ticket))) == ticket));
  for (const std::string& text :
       {std::string(), std::string("0:3:a:"), std::string("1:x:a:"), std::string("1:3:a:0900"),
        "3" + to_text(ticket).substr(1), to_text(ticket) + "0"}) {
    BOOST_TEST(test::fails_with(terminal::parse_ticket(text), ErrorKind::corrupt, "damaged"), text);
  }
}

// Under AddressSanitizer the heap is not glibc's, and reads as empty.
BOOST_AUTO_TEST_CASE(a_long_document_holds_only_its_records, *boost::unit_test::precondition([](auto) {
                       const Octets probe(50'000);
                       return mallinfo2().uordblks >= probe.size();
                     })) {
  constexpr int page_count = 100;
  const terminal::Document one = document_of({strip({}, 1, 12, SIZE_MAX)});
  std::vector<std::size_t> heap;
  heap.reserve(page_count);
  const auto sender =
      require(terminal::Group4Terminal::create({}, {}, {page_count, [&](int) { return one.read(0); }}, {}));
  const auto receiver =
      require(terminal::Group4Terminal::create({}, {.secret = a_secret}, {}, [&](const page::Page&) {
        heap.push_back(mallinfo2().uordblks + mallinfo2().hblkhd);
        return Status();
      }));
  const CallRecord sent = sim::run_group4_call(*sender, *receiver, {}).caller;
  BOOST_TEST_REQUIRE(sent.pages_confirmed() == page_count);
  const std::size_t growth = (heap[page_count - 2] - heap[10]) / (page_count - 12);
  BOOST_TEST_MESSAGE("each page of " << sent.pages[0].octets << " octets left " << growth << " at both ends");
  BOOST_TEST((sent.pages[0].octets > 20'000 && growth < 2'000));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t503::group4_test

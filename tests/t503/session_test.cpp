// The transport and session units, and each end of a session against a far end that is not ours.
#include "tests/t503/annex_c_fixtures.hpp"
#include "tests/t503/group4_fixtures.hpp"

namespace huefax::t503::group4_test {

using annex_c_test::hex;
using annex_c_test::joined;

// One TSDU, in DTs of this much data.
Octets in_dts(OctetView tsdu, std::size_t size = 2045) {
  Octets stream;
  while (!tsdu.empty()) {
    const OctetView part = tsdu.first(std::min(size, tsdu.size()));
    tsdu = tsdu.subspan(part.size());
    append(stream, encode(Tpdu{.last = tsdu.empty(), .data = Octets(part.begin(), part.end())}));
  }
  return stream;
}

Octets unit(std::string_view text) { return in_dts(hex(text)); }
Octets data_unit(const Octets& data, std::size_t size = 2045) {
  return in_dts(joined({hex("01 00 01 00"), data}), size);
}
Octets page_of(const t43::Image& image) { return require(encode_page(require(t43::encode(image)), {})); }

// The octets of X.224 and X.225, as a far end with no optional parameter would send them.
const Octets cr = hex("03 00 00 0E 09 E0 00 00 00 01 00 C0 01 0B");
const Octets cc = hex("03 00 00 0E 09 D0 00 01 00 01 00 C0 01 0B");
const Octets css = unit("0D 00");
const Octets rssp = unit("0E 00");
const Octets cds = unit("01 00 2D 03 29 01 31");
const Octets cdpb1 = unit("01 00 31 03 2A 01 31");
const Octets cde1 = unit("01 00 29 03 2A 01 31");
const Octets cde2 = unit("01 00 29 03 2A 01 32");
const Octets cse = unit("09 00");
const std::string least_capabilities = "A411 80020208 810100 A208 BD06 860400142B00";

// Gives the input to a terminal in pieces, with no time passing, and gives its output.
Octets play(terminal::Group4Terminal& terminal, OctetView input, std::size_t piece = 4096) {
  Octets output;
  do {
    const OctetView part = input.first(std::min(piece, input.size()));
    input = input.subspan(part.size());
    terminal.receive({}, part);
    do {
      terminal.run_jobs();
      terminal.advance_to({});
      append(output, terminal.take_output(SIZE_MAX));
      terminal.run_jobs();
    } while (terminal.deadline() == Instant());
  } while (!input.empty());
  return output;
}

struct Scripted : Ends {
  Scripted() { document = document_of({grey_strip(1), grey_strip(2)}); }

  CallRecord record_after(const std::unique_ptr<terminal::Group4Terminal>& terminal,
                          const std::vector<Octets>& turns, std::size_t piece) {
    output = play(*terminal, {});
    for (const Octets& turn : turns) {
      append(output, play(*terminal, turn, piece));
    }
    ended_by_itself = terminal->hung_up();
    terminal->lose_line({});
    terminal->run_jobs();
    BOOST_TEST_REQUIRE(terminal->finished());
    return terminal->record(Transport::group4);
  }
  CallRecord receive(const std::vector<Octets>& parts, std::size_t piece = 4096) {
    return record_after(make_receiver(), {joined(parts)}, piece);
  }
  CallRecord send(const std::vector<Octets>& turns) { return record_after(make_sender(), turns, 4096); }

  Octets opening = data_unit(encode_opening({}));
  Octets first_page = data_unit(page_of(grey_strip(1)));
  Octets second_page = data_unit(page_of(grey_strip(2)));
  Octets rdclp = unit("02 00 3E 15 C1 13" + least_capabilities);
  Octets output;
  bool ended_by_itself = false;
};

bool contains(const Octets& whole, const Octets& part) {
  return std::search(whole.begin(), whole.end(), part.begin(), part.end()) != whole.end();
}

BOOST_FIXTURE_TEST_SUITE(session, Scripted)

BOOST_AUTO_TEST_CASE(units_have_the_octets_of_x225) {
  using enum SpduType;
  const std::vector<std::pair<Spdu, std::string>> units{
      {{.type = SpduType::css, .session = {.calling = {'A'}}, .functions = 0x0349},
       "0D09 0103 0A0141 1402 0349"},
      {{.type = rssn, .reason = 1}, "0C03 320101"},
      {{.type = csa, .termination = user_abort}, "1903 110103"},
      {{.type = cdcl, .user_data = hex(least_capabilities)}, "0100 3D15 C113" + least_capabilities},
      {{.type = SpduType::cds, .document = {'1'}}, "0100 2D03 290131"},
      {{.type = cdc, .session = {.called = {'B'}}, .document = {'1'}, .checkpoint = 12},
       "0100 1D0F 210A 090142 290131 2A023132 290131"},
      {{.type = cdui, .data = {0xA3}}, "0100 0100 A3"},
      {{.type = rdpbp, .checkpoint = 1}, "0200 3203 2A0131"},
      {{.type = rdpbn, .reason = 5}, "0200 3003 320105"},
      {{.type = rdep, .checkpoint = 2}, "0200 2A03 2A0132"},
      {{.type = cdr, .reason = 0}, "0100 1903 320100"},
      {{.type = rdrp}, "0200 1A00"},
      {{.type = cdd}, "0100 3900"},
      {{.type = rdgr, .reflected = {1}}, "0200 0003 310101"},
      {{.type = SpduType::rdclp, .user_data = Octets(255)},
       "0200 3EFF0103 C1FF00FF" + std::string(510, '0')}};
  for (const auto& [spdu, text] : units) {
    BOOST_TEST(to_hex(encode(spdu)) == to_hex(hex(text)));
    BOOST_TEST((require(parse_spdu(hex(text))) == spdu), text);
  }
}

BOOST_AUTO_TEST_CASE(a_sender_opens_with_cr_and_keeps_to_the_size_in_cc) {
  document = document_of({strip({}, 1, 4, SIZE_MAX)});
  const Octets small_cc = hex("03 00 00 0B 06 D0 00 01 00 09 00");
  const CallRecord sent = send({small_cc, rssp, rdclp, unit("02 00 2A 00"), unit("0A 00")});
  BOOST_TEST((sent.message() == "1 page confirmed" && ended_by_itself));
  BOOST_TEST(std::equal(cr.begin(), cr.end(), output.begin()));
  std::size_t longest = 0;
  for (std::size_t at = 0, size = 0; at < output.size(); at += size) {
    size = read_big_endian(OctetView(output).subspan(at + 2, 2));
    longest = std::max(longest, size);
  }
  BOOST_TEST(longest == 4 + 128);
  BOOST_TEST(receive({output}).message() == "1 page confirmed");
}

BOOST_AUTO_TEST_CASE(a_sender_names_each_refusal_and_fault) {
  const std::vector<std::pair<std::vector<Octets>, std::string>> cases{
      {{refusal_of(cr, DisconnectReason::congestion)}, "busy"},
      {{refusal_of(cr, DisconnectReason::not_attached)}, "unreachable"},
      {{refusal_of(cr, DisconnectReason::unknown_address)}, "unknown_number"},
      {{refusal_of(cr, DisconnectReason::none)}, "call_rejected"},
      {{hex("03 00 00 0B 06 D0 00 01 00 01 20")}, "protocol_error"},
      {{cc, hex("03 00 00 09 04 70 00 01 02")}, "protocol_error"},
      {{cc, unit("0C 03 32 01 01")}, "busy"},
      {{cc, unit("0C 00")}, "call_rejected"},
      {{cc, unit("0E 04 14 02 00 02")}, "incompatible"},
      {{cc, rssp, unit("02 00 3E 0A C1 08 A406 800102 810100")}, "incompatible"},
      {{cc, rssp, unit("02 00 3E 04 C1 02 A405")}, "protocol_error"},
      {{cc, rssp, rdclp, unit("02 00 32 03 2A 01 32")}, "protocol_error"},
      {{cc, rssp, rdclp, unit("02 00 2A 03 2A 01 31")}, "protocol_error"},
      {{cc, rssp, rdclp, unit("02 00 30 03 32 01 01")}, "receiver_busy"},
      {{cc, rssp, rdclp, unit("02 00 00 00")}, "protocol_error"},
      {{cc, rssp, rdclp, unit("19 03 11 01 03")}, "remote_disconnected"},
      // Confirmations that come before their pages have gone.
      {{joined({cc, rssp, rdclp, unit("02 00 32 03 2A 01 31"), unit("02 00 2A 00")})}, "protocol_error"}};
  for (const auto& [turns, cause] : cases) {
    const CallRecord sent = send(turns);
    BOOST_TEST(cause_of(sent) == cause, to_hex(turns.back()) << ": " << sent.message());
    BOOST_TEST(sent.pages_confirmed() == 0);
  }
}

BOOST_AUTO_TEST_CASE(a_receiver_takes_a_pipelined_call_split_anywhere) {
  // CSS has T.62's service identifier and window size, which we pass over.
  const Octets with_extras = unit("0D 08 02 03 0E 01 03 08 01 01");
  for (const std::size_t piece : {1, 7, 100'000}) {
    stored.clear();
    const CallRecord record =
        receive({cr, with_extras, cds, opening, first_page, cdpb1, second_page, cde2, cse}, piece);
    BOOST_TEST((record.message() == "2 pages confirmed" && ended_by_itself));
    BOOST_TEST((image_in(stored.at(1)) == grey_strip(2)));
    BOOST_TEST(std::equal(cc.begin(), cc.end(), output.begin()));
    BOOST_TEST(contains(output, joined({unit("0200 3203 2A0131"), unit("0200 2A03 2A0132"), unit("0A00")})));
  }
}

BOOST_AUTO_TEST_CASE(a_receiver_takes_what_texts_that_we_lack_may_allow) {
  const Octets cds_with_profile = unit("01 00 2D 18 29 01 31 C1 13" + least_capabilities);
  const Octets long_page = data_unit(page_of(strip({}, 1, 48, SIZE_MAX)), 125);
  BOOST_TEST(long_page.size() > 80'000);
  BOOST_TEST(receive({cr, css, cds_with_profile, long_page, cde1, cse}).message() == "1 page confirmed");
  BOOST_TEST(receive({cr, css, cds, opening, first_page, cdpb1, cde2, cse}).message() == "1 page confirmed");
  // Two documents of one number; and one that is interrupted and resumed within the session.
  BOOST_TEST(
      receive({cr, css, cds, opening, first_page, cde1, cds, opening, second_page, cde1, cse}).message() ==
      "2 pages confirmed");
  const Octets cdc = unit("01 00 1D 0B 21 06 29 01 31 2A 01 31 29 01 32");
  BOOST_TEST(receive({cr, css, cds, opening, first_page, cdpb1, data_unit({0xA2}), unit("01 00 19 00"), cdc,
                      second_page, cde2, cse})
                 .message() == "2 pages confirmed");
  BOOST_TEST(stored.size() == 6);
}

BOOST_AUTO_TEST_CASE(a_discarded_document_is_no_success_and_keeps_its_confirmed_pages) {
  const CallRecord record =
      receive({cr, css, cds, opening, first_page, cdpb1, second_page, unit("01 00 39 00"), cse});
  BOOST_TEST(record.message() == "the sender discarded the document; 1 page confirmed");
  BOOST_TEST((contains(output, unit("02 00 3A 00")) && stored.size() == 1 && journal->counts.empty()));
  BOOST_TEST(receive({cr, css, cse}).message() == "the caller sent no document; 0 pages confirmed");
  BOOST_TEST(cause_of(receive({cr, css, unit("15 00")})) == "nothing_to_poll");
  BOOST_TEST(cause_of(receive({cr, unit("0D 04 14 02 00 02")})) == "incompatible");
}

BOOST_AUTO_TEST_CASE(bad_units_end_the_call_at_once_with_their_offset) {
  const std::string http = "GET / HTTP/1.0\r\n";
  const std::vector<std::pair<std::vector<Octets>, std::string>> cases{
      {{Octets(http.begin(), http.end())}, "must begin with 03, not 47, at offset 0"},
      {{hex("03 00 00 06")}, "too short to hold a TPDU, at offset 2"},
      {{cr, hex("03 00 FF FF")}, "65531 octets is over the size of 2048, at offset 16"},
      {{cr, hex("03 00 00 07 02 10 80")}, "no TPDU of type 10, at offset 19"},
      {{hex("03 00 00 0B 20 E0 00 00 00 01 00")}, "cannot have a header of 33, at offset 4"},
      {{hex("03 00 00 0D 08 E0 00 00 00 01 00 C0 09")}, "runs past the header of CR, at offset 11"},
      {{css}, "DT is out of place, at offset 0"},
      {{cr, cr}, "CR is out of place, at offset 14"},
      {{cr, cds}, "CDS is out of place, at offset 14"},
      {{cr, unit("0D 05 14")}, "has only 1 octets after it, at octet 1 of the TSDU at offset 14"},
      {{cr, unit("0D FF 01")}, "cut short, at octet 0 of the TSDU at offset 14"},
      {{cr, unit("63 00")}, "no unit of code 99 here, at octet 0 of the TSDU at offset 14"},
      {{cr, unit("0D 45 01 43 0A 41" + std::string(130, '4'))}, "has 65 octets, and may have 64, at octet 5"},
      {{cr, css, unit("01 00 2D 00")},
       "CDS has no document reference number, at octet 2 of the TSDU at offset 23"},
      {{cr, css, cds, unit("01 00 31 03 2A 01 2D")}, "only digits, at octet 6 of the TSDU at offset 37"},
      {{cr, css, first_page}, "CDUI is out of place, at offset 23"},
      {{cr, in_dts(Octets(70'000, 0x0D))}, "a session unit is over 65541 octets long, at offset 14"},
      {{cr, css, joined(std::vector(40, unit("01 00")))},
       "33 session units have brought no page, at offset 302"}};
  for (const auto& [parts, words] : cases) {
    const CallRecord record = receive(parts);
    BOOST_TEST(holds(record.message(), words), record.message());
    BOOST_TEST((ended_by_itself && record.result() == CallResult::failed), words);
  }
  receive({cr, hex("03 00 00 07 02 10 80")});
  BOOST_TEST(contains(output, hex("08 70 00 01 02 C1 02 02 10")));
  BOOST_TEST(holds(receive({cr, hex("03 00 00 20 02")}).message(), "closed in mid-unit, at offset 19"));
}

BOOST_AUTO_TEST_CASE(groups_within_groups_are_not_followed) {
  Octets nested;
  for (int depth = 0; depth < 10'000; ++depth) {
    nested.insert(nested.end(), {0x01, 0xFF});
    append_big_endian(nested, 4 * (9'999 - depth), 2);
  }
  nested[0] = 0x0D;
  BOOST_TEST((require(parse_spdu(nested)) == Spdu{.type = SpduType::css}));
}

BOOST_AUTO_TEST_CASE(a_bad_document_is_refused_with_rdpbn) {
  receiver_settings.protocol.limits.max_coded_page = 10'000;
  receiving.pages = {.codings = {t4::Coding::t43}};
  Octets deep;
  for (int depth = 0; depth < 1000; ++depth) {
    deep.insert(deep.end(), {0xA2, 0x80});
  }
  const Octets colourful = data_unit(encode_opening({.bits = {{8, 8, 8}}}));
  const std::vector<std::tuple<std::vector<Octets>, std::string, std::string>> cases{
      {{opening, data_unit(deep)}, "limit_exceeded", "page 1: at octet"},
      {{opening, data_unit(hex("A3 84 7F FF FF FF"))}, "limit_exceeded", "page 1: at octet"},
      {{first_page}, "undecodable_page", "page 1: at octet 0"},
      {{opening, cde1}, "protocol_error", "CDE follows no page, at offset"},
      {{opening, first_page, cde2}, "protocol_error", "CDE has checkpoint 2, and 1 is due, at offset"},
      {{opening, first_page, data_unit({0xA2}), cdpb1},
       "protocol_error",
       "CDPB falls inside a page, at offset"},
      {{opening, first_page, second_page}, "protocol_error", "page 1 has no checkpoint"},
      {{colourful, first_page, cde1}, "incompatible", "(8,8,8), which we did not offer"}};
  for (const auto& [parts, cause, words] : cases) {
    const CallRecord record =
        receive({cr, css, cds, joined(parts), first_page, cde1, unit("01 00 19 00"), cse});
    BOOST_TEST((cause_of(record) == cause && holds(record.message(), words)), record.message());
    BOOST_TEST((holds(signals_of(record), "RDPBN") && ended_by_itself && stored.empty()), words);
  }
}

BOOST_AUTO_TEST_CASE(a_receiver_that_is_storing_holds_back_its_input) {
  const auto receiver = make_receiver();
  receiver->receive({}, joined({cr, css, cds, opening, first_page, cdpb1}));
  BOOST_TEST(receiver->wants_input());
  const Octets flood(100'000);
  receiver->receive({}, flood);
  BOOST_TEST(!receiver->wants_input());
  BOOST_TEST(!contains(receiver->take_output(SIZE_MAX), unit("02 00 32 03 2A 01 31")));
  for (int count = 0; count < 50; ++count) {
    receiver->receive({}, flood);
  }
  BOOST_TEST(cause_of(receiver->record(Transport::group4)) == "limit_exceeded");
}

BOOST_AUTO_TEST_CASE(the_far_ends_ident_is_made_safe) {
  const std::string ident = "\x1b[2J\xff and far too long to be an ident";
  const Octets start = in_dts(encode(Spdu{.session = {.calling = Octets(ident.begin(), ident.end())}}));
  BOOST_TEST(receive({cr, start}).log.remote.ident == "?[2J? and far too lo");
}

BOOST_AUTO_TEST_CASE(damaged_calls_end_and_claim_only_what_was_stored) {
  const std::vector<Octets> answers{
      cc, rssp, rdclp, unit("0200 3203 2A0131"), unit("0200 2A03 2A0132"), unit("0A00")};
  send(answers);
  const Octets calling = output;
  BOOST_TEST_REQUIRE(receive({calling}).message() == "2 pages confirmed");
  test::Random random(62);
  int failures = 0;
  for (int round = 0; round < 600; ++round) {
    stored.clear();
    journal->counts.clear();
    const CallRecord record = receive({test::damaged(random, calling)}, test::between(random, 1, 300));
    BOOST_TEST_REQUIRE(record.pages.size() == stored.size());
    BOOST_TEST_REQUIRE((record.result() != CallResult::ok || !stored.empty()));
    std::vector<Octets> turns = answers;
    Octets& turn = turns[test::between(random, 0, turns.size() - 1)];
    turn = test::damaged(random, turn);
    const CallRecord sent = send(turns);
    BOOST_TEST_REQUIRE((sent.result() == CallResult::ok) == (sent.pages_confirmed() == 2));
    failures += (record.result() != CallResult::ok ? 1 : 0) + (sent.result() != CallResult::ok ? 1 : 0);
  }
  BOOST_TEST(failures > 600);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t503::group4_test

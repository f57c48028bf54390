// The input is an octet that chooses a parser, and then its text.
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <sstream>

#include "analysis/report/record_text.hpp"
#include "modem/class1/at_syntax.hpp"
#include "net/media/digits.hpp"
#include "net/media/rtcp.hpp"
#include "net/sip/address.hpp"
#include "net/sip/message.hpp"
#include "net/sip/sdp_session.hpp"
#include "net/sip/writer.hpp"
#include "os/input_file.hpp"
#include "server/api/submission.hpp"
#include "server/journal.hpp"
#include "sim/conformance/suite.hpp"
#include "sim/script/frame_call.hpp"
#include "terminal/group4/ticket.hpp"
#include "tests/fuzz/party.hpp"
#include "tests/fuzz/targets.hpp"

namespace huefax::fuzz {
namespace {

enum class Text : std::uint8_t { sdp, sip, address, script, record, journal, rtcp, ticket, form, count };

net::SdpSession new_sdp_session() { return {{.takes_srtp = true}, {1, 1, "192.0.2.1"}, 4000}; }

void read_sdp_text(std::string_view text) {
  if (const Result<std::vector<net::SdpMedia>> media = net::parse_sdp(text)) {
    for (const net::SdpMedia& medium : *media) {
      check_printable(medium.kind + medium.protocol + medium.host);
    }
  }
  net::SdpSession answering = new_sdp_session();
  if (const Result<net::SdpSession::Answer> answer = answering.answer(text)) {
    must(net::parse_sdp(answer->text));
    must(net::parse_sdp(answering.offer(net::Medium::t38)));
    const t38::Settings settings{.agreement = answer->plan.t38};
    check(settings.datagram_limit() > 0 && settings.modem_rate_limit() >= 2400, "absurd numbers are clamped");
  } else {
    check_printable(answer.error().message);
  }
  for (const net::Medium medium : {net::Medium::g711, net::Medium::t38}) {
    net::SdpSession offering = new_sdp_session();
    offering.offer(medium, net::Protection::srtp);
    static_cast<void>(offering.take_answer(text));
  }
}

void read_sip_text(std::string_view text) {
  if (const std::optional<net::SipMessage> message = net::parse_sip_message(text)) {
    const SipRecord& parties = message->parties;
    check_printable(parties.request_uri + parties.from + parties.to + parties.diversion + parties.call_id +
                    message->dialled + message->unsupported + message->refresher +
                    net::outcome_of(*message).message);
    check(is_utf8(parties.from_name), "a name is text");
  }
}

void read_rtcp_text(std::string_view text) {
  net::RtcpReporter reporter("name");
  reporter.take({}, as_octets(text));
  if (const std::optional<net::RtpPacket> packet = net::parse_rtp(as_octets(text))) {
    reporter.count_received({}, *packet);
  }
  check(net::RtcpReporter("other").take({}, reporter.report({}, true)), "a report reads back");
}

void read_address_text(std::string_view text) {
  if (const Result<net::SipAddress> address = net::parse_sip_address(text)) {
    check_printable(address->uri());
    // Escapes can make it too long to type.
    const Result<net::SipAddress> again = net::parse_sip_address(address->uri());
    check(again ? again->host == address->host : again.error().message.ends_with("too long"),
          "a URI reads back");
  }
  if (const Result<net::SocketAddress> address = net::SocketAddress::parse(text)) {
    check(must(net::SocketAddress::parse(address->to_string())) == *address, "an address reads back");
  }
  if (const Result<net::AllowedSources> sources = net::AllowedSources::parse({std::string(text)})) {
    static_cast<void>(sources->allows({}));
  }
  check_printable(net::telephone_user(text).value_or(""));
  net::unescaped(text);
  if (const Result<std::string> digits = net::parse_digits(text)) {
    net::schedule_digits(*digits);
  }
  if (const Result<std::string> line = net::parse_extra_header(text)) {
    check(line->find_first_of("\r\n") == line->size() - 2, "a header is one line");
  }
  if (const Result<std::string> dialled = modem::dial_string(text)) {
    check_printable(*dialled);
    modem::dialled_digits(*dialled);
  }
}

// Whether its size leaves it quick to play.
bool is_brief(const sim::Script& script) {
  return script.steps.size() <= 40 && std::ranges::none_of(script.steps, [](const sim::Step& step) {
           const auto* page = std::get_if<sim::PageStep>(&step.action);
           return page != nullptr && (page->page.rows > 64 || page->width > 2432U);
         });
}

void play_script_text(std::string_view text) {
  const auto cases = sim::SuiteReader().read("fuzz", text);
  const Result<sim::Script> script =
      cases && !cases->empty() ? cases->front().script : sim::parse_script(text);
  if (script && is_brief(*script)) {
    const Party party(script->role == Role::caller ? 0 : setup::calls | setup::sends);
    sim::run_script(*script, *party.make_terminal());
  }
}

void read_journal_text(std::string_view text) {
  const os::Descriptor file(memfd_create("journal", 0));
  check(write(file.number(), text.data(), text.size()) == static_cast<ssize_t>(text.size()), "it is written");
  static_cast<void>(server::read_journal(fmt::format("/dev/fd/{}", file.number())));
}

void read_ticket_text(std::string_view text) {
  if (const Result<terminal::ResumeTicket> ticket = terminal::parse_ticket(text)) {
    check(must(terminal::parse_ticket(terminal::to_text(*ticket))) == *ticket, "a ticket reads back");
    check(ticket->next_page() <= ticket->page_count, "the next page is in the document");
  }
}

// A line for each field's name, and one for its value.
void read_form_text(std::string_view text) {
  const server::Tenant tenant{.patterns = {"+1*", "5?"}};
  server::HttpRequest request{.config = std::make_shared<server::Config>(), .tenant = &tenant};
  std::istringstream lines{std::string(text)};
  for (std::string name, value; std::getline(std::getline(lines, name), value);) {
    request.fields.emplace_back(name, value);
  }
  try {
    const server::Submission submission = server::read_submission(request, 1'800'000'000'000);
    check(submission.fax.due < submission.fax.expires, "a fax has time to go");
    for (const server::Submission::Recipient& recipient : submission.recipients) {
      check(tenant.may_dial(recipient.number) &&
                recipient.number.find_first_not_of("+*#0123456789") == std::string::npos,
            "only a number that is allowed is dialled");
    }
  } catch (const server::Refusal& refusal) {
    check(refusal.response.status / 100 == 4 && is_utf8(refusal.response.body), "a refusal is text");
  }
}

constexpr std::string_view seed_sip_headers =
    "Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nFrom: <sip:1@192.0.2.1>;tag=1\r\n"
    "To: <sip:%2B2@example.com>;tag=2\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\n"
    "Contact: <sip:1@192.0.2.1:5060>;expires=60\r\nRequire: timer, 100rel\r\nSupported: timer\r\n"
    "Allow: UPDATE\r\nSession-Expires: 90;refresher=uac\r\nMin-SE: 90\r\nExpires: 5\r\nRetry-After: 3\r\n"
    "Warning: 399 host \"text\"\r\nReason: Q.850;cause=17;text=\"busy\"\r\n";

constexpr std::array seed_scripts{
    "call\nexpect DIS bits 10 -9 within 9s\nsend TSI \"1\" + DCS bits 10 15 27 # fine\nsend TCF, ones 20ms\n"
    "expect CFR\npage 2 rows 2 as mh\nblock 0\nsend FCD 0-1, long-training\nsend FCD hex 02 55, repeated\n"
    "send PPS-EOP 0 0 4, flags 1.5s\nexpect PPR\nsend EOR-EOP, delayed 1s\nwait 1s\nhangup\n",
    "call\nsend CNG, dropped\nexpect DIS\nsend DCS bits 10\nsend TCF\nexpect CFR\npage 1 rows 2\n"
    "send IMAGE, no-rtc, held 1s\nrepeat 2\nsend EOP\nexpect MCF\nend\nsend DCN\nexpect hangup\n",
    "answer\nsend CED\nsend NSF hex 00 ff + DIS bits 10 15 27\nexpect DCS\nexpect TCF\nsend CFR\nexpect FCD\n"
    "expect PPS-MPS\nsend PPR 0\nexpect FCD 0\nexpect PPS\nsend MCF, damaged\nexpect silence 300ms\n"};

}  // namespace

void run_text(OctetView input) {
  const auto kind = static_cast<Text>(take_octet(input) % static_cast<int>(Text::count));
  const std::string_view text = as_text(input);
  switch (kind) {
    case Text::sdp:
      return read_sdp_text(text);
    case Text::sip:
      return read_sip_text(text);
    case Text::address:
      return read_address_text(text);
    case Text::script:
      return play_script_text(text);
    case Text::record:
      if (const Result<CallRecord> record = read_record(text)) {
        analysis::transcript_lines(*record);
        analysis::page_lines(*record);
        analysis::verdict_line(*record);
      }
      return;
    case Text::journal:
      return read_journal_text(text);
    case Text::rtcp:
      return read_rtcp_text(text);
    case Text::form:
      return read_form_text(text);
    default:
      return read_ticket_text(text);
  }
}

Seeds text_seeds() {
  Seeds seeds;
  const auto add = [&](Text kind, std::string_view text) {
    seeds.push_back(joined({static_cast<std::uint8_t>(kind)}, as_octets(text)));
  };
  for (const net::Medium medium : {net::Medium::g711, net::Medium::t38}) {
    const std::string offer = new_sdp_session().offer(medium, net::Protection::best_effort);
    add(Text::sdp, offer);
    add(Text::sip,
        fmt::format("{}\r\n{}Content-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{}",
                    medium == net::Medium::t38 ? "INVITE sip:2@example.com SIP/2.0" : "SIP/2.0 486 Busy",
                    seed_sip_headers, offer.size(), offer));
  }
  for (const char* address :
       {"sips:+1 (555) 0100@example.com:5061;transport=tls;user=phone", "[2001:db8::1]:5060",
        "192.0.2.0/24,2001:db8::/32", "tel:+1-555-0100", "T9,555 0100"}) {
    add(Text::address, address);
  }
  for (const char* script : seed_scripts) {
    must(sim::parse_script(script));
    add(Text::script, script);
  }
  add(Text::script,
      "define start\ncall\nallow RNR\nexpect DIS or DCN, after 1s, else skip\nneeds any bits ...\ncheck "
      "framing\n"
      "case one \"A title\"\nhabit \"T.30\"\ntags a b\ndo start 36 -9\nsend DCS auto at V.29 9600 bits 15 27 "
      "36 44 69\n"
      "send TCF\nexpect CFR\npage 1 rows 4 colour type lab depth 4 late-height\nsend FCD, padded, rcp 1\n"
      "send PPS-EOP 0 0 all\nexpect MCF\nif MCF\nsend echo\nend\nexpect stored 1\nexpect success");
  add(Text::script,
      "answer\ndocument 1 page rows 9 standard\nsend DIS bits 10 14 12 11\nexpect DCS\nexpect TCF\ncheck "
      "zeros 1s to 2s\n"
      "send CFR\nexpect IMAGE\nexpect EOP\ncheck line-time 1ms to 9s\ncheck rows 1 to 99\ncheck page 1");
  const std::string ticket =
      terminal::to_text({1, 3, "f", t503::DocumentLink{{{1}, {2}, {3}, {4}}, {'1'}, 1}});
  add(Text::ticket, ticket);
  add(Text::form,
      "to\n+1 555-0100,,12#\nto\n55\nsend_at\n2027-02-01 09:30:00.5+01:00\nexpires_at\n2027-02-02T00:00:00Z\n"
      "priority\n-3\nlossless\nyes\ndpi\n200\ncolour\ngrey\nsubaddress\n1\ncover_to\nA\n");
  net::RtcpReporter reporter("name");
  reporter.count_received({}, {});
  add(Text::rtcp, as_text(reporter.report({}, true)));
  std::string record =
      to_json({.outcome = {Cause::line_lost, "lost"},
               .pages = {{.number = 1, .confirmed = true, .changes = {{"scaled", "by half"}}}},
               .next_page = 2,
               .log = {.transcript = {{.signal = "DIS"}}, .events = {{.name = "echo"}}},
               .resume = ticket});
  std::erase_if(record, [](char letter) { return letter == '\n' || letter == ' '; });
  add(Text::record, record);
  add(Text::journal,
      fmt::format("{{\"file\":\"a.pdf\",\"size\":9,\"record\":{0}}}\n{{\"record\":{0}}}\n", record));
  return seeds;
}

}  // namespace huefax::fuzz

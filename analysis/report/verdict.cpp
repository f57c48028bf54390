// The report's verdict, and what to try next.
#include <algorithm>

#include "analysis/report/sections.hpp"
#include "t30/capabilities.hpp"
#include "t30/engine.hpp"

namespace huefax::analysis {
namespace {

struct CauseWords {
  std::string_view what;  // ends the verdict's sentence
  std::string_view to_try;
};

// A switch, so that a cause without words does not compile.
CauseWords cause_words(Cause cause) {
  using enum Cause;
  switch (cause) {
    case none:
      return {};
    case no_fax_answer:
      return {"no fax answered",
              "Ring the number from a telephone, and listen for a fax's tone. If there is one, check that "
              "sound passes both ways, and that no compressing codec lies on the path."};
    case no_fax_caller:
      return {"the caller was not heard to be a fax",
              "It was probably a voice call or a wrong number. If a fax was expected, check that sound "
              "passes both ways, and that no compressing codec lies on the path."};
    case no_response:
      return {"the far end stopped responding",
              "If it happens at the same point each time, try `--max-rate 9600` or `--no-ecm`. On a network, "
              "check that a firewall lets the media through both ways."};
    case no_command:
      return {"the far end fell silent",
              "Ask the sender to try again, and what its own report says. On a network, check that the media "
              "kept coming after any switch to T.38."};
    case training_failed:
      return {"training failed at every rate",
              "The path spoils modem signals. Use T.38, or G.711 with no transcoding or silence suppression; "
              "on a telephone line, have it checked for noise."};
    case too_many_errors:
      return {"the line had too many errors to correct",
              "Use T.38 with redundancy (`--t38-depth`) if packets are lost. Otherwise try `--max-rate 4800` "
              "and `--short-frames`, or another route."};
    case carrier_stuck:
      return {"the far end's signal never stopped",
              "The far machine may have hung, or the line may carry steady interference. Have that machine "
              "restarted if it happens again."};
    case receiver_busy:
      return {"the receiver stayed busy for too long",
              "It may be out of paper or memory. Wait some minutes, or send smaller pages with `--colour "
              "bilevel` or a lower `--dpi`."};
    case page_rejected:
      return {"the receiver rejected a page",
              "Leave error correction on, and try `--max-rate 9600`. With `--after-rejection go-on`, the "
              "other pages still go."};
    case page_damaged:
      return {"a page arrived damaged, or not at all",
              "Look at the pages below, and have the damaged ones sent again, with error correction (ECM) on "
              "at both ends."};
    case remote_disconnected:
      return {"the far end hung up early",
              "The ladder shows what it heard last. If that was DCS, ask less of it, as with `--colour "
              "bilevel` or `--coding mh`; if it was a poor page, lower `--max-rate`."};
    case line_lost:
      return {"the line was cut",
              "If calls always drop after the same time, look for a limit or a session timer in the PBX, the "
              "NAT or the carrier."};
    case incompatible:
      return {"the two ends had no capabilities in common",
              "Compare what was offered, below, with what was demanded. Leave out `--lossless`, `--coding` "
              "and `--modems`, so that the call can fall back."};
    case nothing_to_poll:
      return {"the polled end had no document",
              "Have the document put up for polling, and check the number and `--polling-address`."};
    case access_refused:
      return {"the password or the address was refused",
              "Give both ends the same `--password-file` and `--polling-address`. In Group 4, a document "
              "that the receiver no longer holds cannot be resumed: use `--first-page`."};
    case protocol_error:
      return {
          "the far end broke the protocol",
          "The end of the ladder shows how. Simpler parameters may avoid it: `--colour bilevel`, `--coding "
          "mh` or `--no-ecm`."};
    case undecodable_page:
      return {
          "a page arrived whole but could not be decoded",
          "The line is not at fault. Have it sent in another coding, or offer fewer with `--codings mh,mr`."};
    case limit_exceeded:
      return {"the fax passed a limit of size or length",
              "Split the document into several faxes, or send it at a lower `--dpi`."};
    case document_error:
      return {"a page of the document could not be read or coded",
              "Check the file with `huefax inspect`, and see that it does not change during the call."};
    case storage_failed:
      return {"a page could not be stored",
              "Free some space where faxes are written, and check that folder's permissions."};
    case cancelled:
      return {
          "the call was cancelled",
          "If nobody meant that, look for what sent SIGINT or SIGTERM, such as a restart or a time limit."};
    case busy:
      return {"the number was busy", "Wait some minutes before calling again."};
    case no_answer:
      return {"nobody answered",
              "Check that the far machine is switched on. If it answers late, allow a longer `--ring-time`."};
    case call_rejected:
      return {"the call was declined",
              "Check that this account may call that number, and that the far end allows calls from here."};
    case unknown_number:
      return {"the number does not exist",
              "Check the number, and the form in which the carrier wants it, such as with a country code."};
    case unreachable:
      return {"the far end could not be reached",
              "Check the address and port, DNS and the firewall; with a modem, check for a dial tone."};
    case authentication_failed:
      return {
          "the SIP server refused our credentials",
          "Check `--account`, `--sip-user` and `--sip-password-file`. Repeated tries may lock the account."};
    case untrusted_certificate:
      return {"the far end's certificate did not pass",
              "Call the name that the certificate bears, and give its issuer with `--tls-ca`. Check this "
              "machine's clock."};
    case no_fax_media:
      return {"the far end offered neither T.38 nor G.711",
              "Enable T.38, PCMU or PCMA on the trunk, and check `--t38` and `--g711` here."};
    case modem_failed:
      return {"the modem failed",
              "Check its cable, `--baud` and `--flow`, and that no other program has the port. Switch it off "
              "and on."};
    case recording_incomplete:
      return {"the recording lacks part of the call",
              "The call itself may have succeeded. Record both directions, from before the answer until the "
              "hang-up, and see that the capture drops no packets."};
    case overloaded:
      return {
          "this end ran out of memory or time",
          "The far end is not at fault. Try again when this machine is less busy, or at a lower `--dpi`."};
    case internal_error:
      return {"Huefax itself failed",
              "The far end is not at fault. Report the message, with this record and the document."};
  }
  return {};
}

std::string pages_clause(const ReportedCall& call) {
  const char* done = !call.role ? "confirmed" : call.sent ? "sent and confirmed" : "received";
  if (call.pages_confirmed() > 0) {
    return fmt::format("{} {} {}", counted(call.pages_confirmed(), "page"),
                       call.pages_confirmed() == 1 ? "was" : "were", done);
  }
  if (!call.sent && !call.pages.empty()) {
    return counted(call.pages.size(), "page") + (call.pages.size() == 1 ? " was" : " were") +
           " kept unconfirmed";
  }
  return fmt::format("No page was {}", call.sent || !call.role ? "confirmed" : "received");
}

std::size_t pages_with_bad_rows(const ReportedCall& call) {
  return std::ranges::count_if(call.pages, [](const PageRecord& page) { return page.damage.bad_rows > 0; });
}

std::string retry_words(const ReportedCall& call) {
  std::string words = facts(call.outcome.cause).retryable
                          ? "The same call may succeed if it is made again."
                          : "The same call will fail again unless something changes.";
  if (call.outcome.cause == Cause::cancelled) {
    words = "Do not repeat the call unless it is still wanted.";
  } else if (call.outcome.cause == Cause::recording_incomplete) {
    words = "Do not repeat the call on the strength of this recording.";
  }
  if (call.next_page && call.pages_confirmed() + call.pages_before > 0) {
    words += fmt::format(" To send only the rest, give `--first-page {}`", *call.next_page);
    words += !call.resume.empty() && call.outcome.cause != Cause::call_rejected
                 ? ", or `--resume` with this call's JSON record, which sends no page twice."
                 : ".";
  }
  return words;
}

std::string fallback_finding(const ReportedCall& call) {
  const auto dcs = std::ranges::find(call.transcript, "DCS", &ReportedSignal::name);
  if (dcs == call.transcript.end() || !dcs->frame || call.mode.bits_per_second == 0) {
    return "";
  }
  const Result<t30::DcsReading> first = t30::read_dcs(dcs->frame->fif);
  if (!first || first->internet_aware || first->selection.rate.bits_per_second <= call.mode.bits_per_second) {
    return "";
  }
  return fmt::format(
      "The rate fell from {} to {} bit/s. If it always does, a sender saves time with `--max-rate {}`.",
      with_commas(first->selection.rate.bits_per_second), with_commas(call.mode.bits_per_second),
      call.mode.bits_per_second);
}

std::string level_finding(const LineMeasures& line) {
  // A fax sends at -15 to -9 dBm0, and a receiver must work down to -43.
  constexpr double silent = -55;
  constexpr double weak = -36;
  constexpr double loud = -5;
  const auto loudest = std::ranges::max_element(line.loudest_dbm0);
  if (loudest == line.loudest_dbm0.end() || !*loudest || (**loudest >= weak && **loudest <= loud)) {
    return "";
  }
  if (**loudest < silent) {
    return "No sound came from the far end at all: check that audio reaches this end.";
  }
  return fmt::format("The loudest signal heard was {:.0f} dBm0, which is {}: check the gain on the path.",
                     **loudest, **loudest < weak ? "weak" : "loud enough to clip");
}

std::vector<std::string> call_findings(const ReportedCall& call, const Timeline& timeline) {
  std::vector<std::string> findings{fallback_finding(call)};
  if (call.event(t30::retry_without_v34) != nullptr) {
    findings.emplace_back("V.34 was tried, and may be to blame: call again without `--v34`.");
  }
  const double repairing = timeline.seconds_of(Activity::repairing);
  if (timeline.resends() > 0 && repairing > call.seconds / 10) {
    findings.push_back(fmt::format("Correcting errors took {:.0f}% of the call: the line is poor.",
                                   100 * repairing / call.seconds));
  }
  if (call.line && lost_seconds(*call.line) > 0) {
    findings.push_back(
        fmt::format("{:.0f} ms of audio were missing within pages or TCF, as when packets are lost. T.38 "
                    "bears loss far better.",
                    1000 * lost_seconds(*call.line)));
  }
  if (call.line && call.transport == Transport::audio) {
    findings.push_back(level_finding(*call.line));
  }
  if (pages_with_bad_rows(call) > 0 && !call.mode.ecm && call.outcome.cause != Cause::page_damaged) {
    findings.emplace_back("Error correction (ECM) at both ends would have mended the bad rows.");
  }
  std::erase(findings, "");
  return findings;
}

// Sets what lies between backquotes as code.
Markup with_code(std::string_view words) {
  Markup html;
  for (bool code = false; !words.empty(); code = !code) {
    const std::string_view part = words.substr(0, words.find('`'));
    html += code ? Markup("<code>{}</code>", part) : Markup("{}", part);
    words.remove_prefix(std::min(part.size() + 1, words.size()));
  }
  return html;
}

}  // namespace

std::string verdict_sentence(const ReportedCall& call) {
  if (call.outcome.cause == Cause::none) {
    const std::size_t marred = pages_with_bad_rows(call);
    return pages_clause(call) +
           (marred > 0 ? fmt::format(", but the line spoilt some rows of {}.", counted(marred, "page"))
                       : ".");
  }
  const bool some = call.pages_confirmed() > 0 || (!call.sent && !call.pages.empty());
  return fmt::format("{}{} {}.", pages_clause(call), some ? ", but" : ":",
                     cause_words(call.outcome.cause).what);
}

Markup next_steps(const ReportedCall& call, const Timeline& timeline) {
  Markup steps;
  if (call.outcome.cause != Cause::none) {
    steps.add(R"(<li id="retry">{}</li><li id="advice">{}</li>)", with_code(retry_words(call)),
              with_code(cause_words(call.outcome.cause).to_try));
  } else if (!call.outcome.message.empty()) {
    steps.add("<li>Bear in mind that <bdi>{}</bdi>.</li>", call.outcome.message);
  }
  for (const std::string& finding : call_findings(call, timeline)) {
    steps.add("<li>{}</li>", with_code(finding));
  }
  return steps.empty() ? Markup("<p>Nothing needs to be done.</p>")
                       : Markup("<h2>What to try next</h2><ul>{}</ul>", steps);
}

}  // namespace huefax::analysis

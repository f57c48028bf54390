#include "cli/options.hpp"

#include <thread>

#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/gateway/verb.hpp"
#include "cli/line_flags.hpp"
#include "cli/named_files.hpp"
#include "cli/page_flags.hpp"
#include "cli/testing/verbs.hpp"

namespace huefax::cli {
namespace {

void add_report_flags(const Flags& flags, Options& options) {
  flags.texts("--report", "FILE", options.reports.paths,
              "Write the call record (.json), or a page that explains the call (.html); may be repeated");
  flags.flag("--measure-line", options.terminal.measure_line,
             "Put signal levels and constellations in the record, as an HTML report does");
  flags.flag("--transcript", options.transcript, "Print every signal");
}

void add_call_flags(const Flags& flags, Options& options) {
  t30::Settings& protocol = options.terminal.protocol;
  add_coding_flags(flags, options);
  flags.flag("--lossless", options.terminal.pages.lossless,
             "Fail rather than change a page for the far end or the output, or accept a bad row");
  flags.flag("--no-lossy-colour", options.terminal.pages.no_lossy_colour,
             "Send T.43 or black and white, and never JPEG or a reduced palette");
  add_report_flags(flags, options);
  flags.text("--ident", "TEXT", protocol.ident, "Our identity, up to 20 characters");

  const Flags group3 = flags.under("Group 3");
  group3.number("--max-rate", "BPS", protocol.modems.max_bits_per_second, 2400, 33600, "Highest bit rate");
  add_v34_flags(group3, options);
  group3.set<Modulation>("--modems", protocol.modems.modulations,
                         {{"v17", Modulation::v17}, {"v29", Modulation::v29}, {"v27ter", Modulation::v27ter}},
                         "Modems to use");
  group3.flag(
      "--no-ecm", [&protocol] { protocol.ecm = false; }, "No error correction, and so only MH and MR");
  group3.flag("--short-frames", protocol.short_frames, "ECM frames of 64 octets");
  group3.flag("--echo-protection", protocol.echo_protection,
              "Send the echo protection tone before V.17 and V.29 too");
  add_private_flags(group3, options);
  group3.text("--password-file", "FILE", options.password_file,
              "Holds the T.30 password to give, or to demand");
  group3.text("--polling-address", "TEXT", protocol.polling_address,
              "The document to poll, or the address of ours (SEP)");
  group3.only_if([&options] { return !options.uses_group4(); }, "a Group 3 call");
}

void add_sender_flags(const Flags& flags, Options& options) {
  add_input_flags(flags, options);
  flags.flag("--header", options.header, "Put the time, ident and page number above each page");
  flags.number("--first-page", "N", options.terminal.first_page, 1, 1'000'000, "Start at this page");

  const Flags group3 = flags.under("Group 3");
  group3.text("--subaddress", "TEXT", options.terminal.protocol.subaddress,
              "Where the far end should route the fax (SUB)");
  group3.choice("--after-rejection", options.terminal.protocol.after_rejection,
                {{"stop", t30::AfterRejection::stop}, {"go-on", t30::AfterRejection::go_on}},
                "When a page has been rejected three times");
}

void add_address(const Flags& flags, Options& options, const std::string& name, const std::string& help) {
  const auto take = [&options](const std::string& typed) -> Status {
    Result<Address> address = parse_address(typed);
    if (!address) {
      return address.error();
    }
    options.address = std::move(*address);
    return {};
  };
  flags.value(name, "ADDRESS", take, help);
  flags.require(name);
}

void add_real_line_flags(const Flags& flags, Options& options, Verb verb) {
  add_address(
      flags, options, verb == Verb::send ? "--to" : "--on",
      "sip:[USER@]HOST:PORT, group4:HOST:PORT, class1:DEVICE, or audio:- for standard input and output");
  add_recording_flag(flags, options);
  add_sip_flags(flags, options, verb);
  add_t38_flags(flags, options, verb);
  add_group4_flags(flags, options, verb);
  add_class1_flags(flags, options, verb);
}

void add_loopback_flags(const Flags& flags, Options& options) {
  add_output_flags(flags, options);
  add_call_flags(flags, options);
  add_sender_flags(flags, options);
  add_offer_flags(flags, options, "--peer-");
  add_recording_flag(flags, options);
  add_simulation_flags(flags, options);
  add_t38_flags(flags, options, Verb::loopback);
  add_group4_flags(flags, options, Verb::loopback);
  flags.under("Group 3").flag("--poll", options.poll, "The receiver calls, and polls the document");
  flags.require("FILE");
  flags.require("--output");
}

void add_send_flags(const Flags& flags, Options& options) {
  add_call_flags(flags, options);
  add_sender_flags(flags, options);
  add_real_line_flags(flags, options, Verb::send);
  flags.under("Group 3").flag("--poll", options.poll,
                              "Answer instead of calling, and let the caller poll the document");
  flags.require("FILE");
}

void add_receive_flags(const Flags& flags, Options& options) {
  add_output_flags(flags, options);
  add_call_flags(flags, options);
  add_offer_flags(flags, options, "--");
  add_real_line_flags(flags, options, Verb::receive);
  add_service_flags(flags, options);
  flags.under("Group 3").flag("--poll", options.poll,
                              "Call instead of answering, and poll the far end's document");
  flags.check([&options]() -> Status {
    if (options.output.empty() == options.service.folder.empty()) {
      return Error{ErrorKind::invalid_argument, "give either --output, for one call, or --dir, for many"};
    }
    return {};
  });
}

void add_script_flags(const Flags& flags, Options& options) {
  flags.text("SCRIPT", "", options.script, "The peer's side of the call");
  flags.require("SCRIPT");
  add_output_flags(flags, options);
  add_call_flags(flags, options);
  add_sender_flags(flags, options);
  add_offer_flags(flags, options, "--");
  add_against_flags(flags, options);
}

void add_modem_verb_flags(const Flags& flags, Options& options) {
  add_address(flags, options, "--on", "sip:HOST:PORT, where it answers and from which it dials");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");
  add_recording_flag(flags, options);
  add_class1_flags(flags, options, Verb::modem);
  add_sip_flags(flags, options, Verb::modem);
  add_t38_flags(flags, options, Verb::modem);
}

void add_replay_flags(const Flags& flags, Options& options) {
  flags.text("CAPTURE", "", options.capture, "A pcap or pcapng of G.711 or T.38, or a mono or stereo WAV");
  flags.require("CAPTURE");
  add_output_flags(flags, options);
  add_report_flags(flags, options);
  flags.flag("--list", options.list_calls, "Only list the calls that it holds");
  flags.number("--call", "N", options.call, 1, 1'000'000, "Replay only this call of the list");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");
}

}  // namespace

std::variant<Options, ExitStatus> parse_options(int argc, const char* const* argv) {
  constexpr unsigned most_useful_threads = 8;
  Options options;
  options.testing.command_line.assign(argv, argv + argc);
  options.sip.inherited_password = take_sip_password_from_environment();
  options.threads =
      static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 1U, most_useful_threads));

  CommandLine command("huefax", HUEFAX_VERSION, "Lossless colour fax, and plain fax with any machine.");
  std::optional<Verb> chosen;
  const auto add = [&](Verb verb, const char* name, void (*add_flags)(const Flags&, Options&),
                       const char* help) {
    add_flags(command.add_verb(name, help,
                               [&options, &chosen, verb](std::size_t) { chosen = options.verb = verb; }),
              options);
  };
  add(Verb::loopback, "loopback", add_loopback_flags, "Both ends of a call in one process, in virtual time");
  add(Verb::send, "send", add_send_flags, "Send files as one fax");
  add(Verb::receive, "receive", add_receive_flags, "Receive one fax, or many as a service");
  add(Verb::serve, "serve", add_serve_flags, "Send and receive for many numbers, with a queue and an API");
  add(Verb::jobs, "jobs", add_jobs_flags, "Submit, list and manage the faxes of that service");
  add(Verb::convert, "convert", add_convert_flags, "Any format to any format, at the input's own size");
  add(Verb::inspect, "inspect", add_inspect_flags, "What a fax file, coded stream or call record holds");
  add(Verb::replay, "replay", add_replay_flags, "The transcript, pages and outcome of a recorded call");
  add(Verb::script, "script", add_script_flags, "Play a scripted peer against a terminal");
  add(Verb::conform, "conform", add_conform_flags, "Test any terminal with the conformance suite");
  add(Verb::line, "line", add_line_verb_flags, "Join two commands by a simulated line, in virtual time");
  add(Verb::vectors, "vectors", add_vectors_flags, "Write test files of T.43, TIFF-FX and T.503");
  add(Verb::modem, "modem", add_modem_verb_flags, "A Class 1 modem over SIP, for HylaFAX, efax and the like");
  add(Verb::gateway, "gateway", add_gateway_flags, "Join SIP calls on G.711 to SIP calls on T.38");

  const CommandLine::Parsed parsed = command.parse(argc, argv);
  if (parsed == CommandLine::Parsed::help_given) {
    return ExitStatus::success;
  }
  Options typed = files_as_typed(std::span(argv, argc).subspan(std::min(argc, 1)));
  const bool report_swallowed =
      parsed == CommandLine::Parsed::verb && typed.reports.paths != options.reports.paths;
  if (report_swallowed) {
    say("huefax: the flag before --report lacks its value");
  }
  if (parsed == CommandLine::Parsed::bad_usage || report_swallowed) {
    if (chosen) {
      typed.verb = *chosen;
      remove_earlier_reports(typed);
    }
    return ExitStatus::bad_input;
  }
  options.reading.pdf_dpi = options.terminal.pages.dpi;
  return options;
}

}  // namespace huefax::cli

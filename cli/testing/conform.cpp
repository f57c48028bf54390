#include <fmt/ranges.h>
#include <fnmatch.h>

#include "analysis/report/markup.hpp"
#include "analysis/testing/results.hpp"
#include "cli/console.hpp"
#include "cli/testing/terminals.hpp"
#include "cli/testing/verbs.hpp"
#include "host/testing/suite_run.hpp"
#include "os/clock.hpp"
#include "os/text_file.hpp"
#include "sim/conformance/installed.hpp"

namespace huefax::cli {
namespace {

using sim::TestCase;
using VerdictKind = sim::Verdict::Kind;

// The installed cases come first, and the user's own may be given on them.
Result<std::vector<TestCase>> read_cases(const Options& options, std::size_t& first_own) {
  sim::SuiteReader reader;
  Result<std::vector<TestCase>> all = sim::read_installed_suite(reader);
  first_own = all && !options.inputs.empty() ? all->size() : 0;
  for (const std::string& path : all ? options.inputs : std::vector<std::string>()) {
    const Result<std::string> text = os::read_text_file(path);
    if (!text) {
      return text.error();
    }
    const auto cases =
        reader.read(printable(std::filesystem::path(path).stem().string(), Escaping::code_point), *text);
    if (!cases || cases->empty()) {
      return (cases ? Error{ErrorKind::corrupt, "it has no case"} : cases.error()).within(path);
    }
    all->insert(all->end(), cases->begin(), cases->end());
  }
  return all;
}

bool has_name(const TestCase& test, const std::string& pattern) {
  return fnmatch(pattern.c_str(), test.name.c_str(), FNM_LEADING_DIR | FNM_CASEFOLD) == 0;
}

bool has_tag(const TestCase& test, const std::string& tag) { return find_name(test.tags, tag).ok(); }

std::vector<std::string> items_of(const std::vector<std::string>& lists) {
  return lists.empty() ? lists : split_list(joined(lists, ","));
}

// A word that fits no case is a slip of the hand.
Result<std::vector<const TestCase*>> choose_cases(std::span<const TestCase> cases,
                                                  const TestingOptions& options) {
  const std::vector<std::string> names = items_of(options.names);
  const std::vector<std::string> tags = items_of(options.tags);
  const std::vector<std::string> left_out = items_of(options.left_out);
  const auto is = [](const TestCase& test, const std::string& word) {
    return has_name(test, word) || has_tag(test, word);
  };
  for (const auto& [words, fits] : {std::pair{&names, &has_name}, {&tags, &has_tag}, {&left_out, +is}}) {
    for (const std::string& word : *words) {
      if (std::ranges::none_of(cases, std::bind(fits, std::placeholders::_1, word))) {
        return Error{ErrorKind::invalid_argument,
                     fmt::format("no case fits \"{}\": huefax conform --list names them all", word)};
      }
    }
  }
  const bool any_terminal = std::ranges::count(options.terminals, "") < std::ssize(options.terminals);
  std::vector<const TestCase*> chosen;
  for (const TestCase& test : cases) {
    const bool has_terminal =
        !options.terminals.at(static_cast<std::size_t>(sim::subject_of(test.script))).empty();
    if ((names.empty() || std::ranges::any_of(names, std::bind_front(has_name, std::cref(test)))) &&
        std::ranges::all_of(tags, std::bind_front(has_tag, std::cref(test))) &&
        std::ranges::none_of(left_out, std::bind_front(is, std::cref(test))) &&
        (has_terminal || !any_terminal)) {
      chosen.push_back(&test);
    }
  }
  if (chosen.empty()) {
    return Error{ErrorKind::invalid_argument,
                 "no case is left for the terminals, names and tags that were given"};
  }
  return chosen;
}

// This run's own command, for one case and with no report.
std::string command_to_repeat(const TestCase& test, const std::vector<std::string>& command_line) {
  constexpr std::array<std::string_view, 6> of_the_run{"--case",   "--tag",  "--except",
                                                       "--report", "--jobs", "--recordings"};
  const std::string own_flag =
      fmt::format("--{}", sim::subject_names.at(static_cast<std::size_t>(sim::subject_of(test.script))));
  std::vector<std::string> words;
  for (std::size_t at = 0; at < command_line.size(); ++at) {
    const std::string& word = command_line[at];
    const std::string flag = word.substr(0, word.find('='));
    const bool names_other_terminal = flag.starts_with("--") && flag != own_flag &&
                                      std::ranges::count(sim::subject_names, flag.substr(2)) > 0;
    if (std::ranges::count(of_the_run, flag) > 0 || names_other_terminal) {
      at += flag == word ? 1 : 0;
    } else if (word != "-q" && word != "--quiet") {
      words.push_back(host::shell_word(word));
    }
  }
  return fmt::format("{} --case {}", fmt::join(words, " "), host::shell_word(test.name));
}

Result<host::SuiteSettings> suite_settings(const Options& options, analysis::SuiteResults& results) {
  const TestingOptions& testing = options.testing;
  host::SuiteSettings settings{.jobs = testing.jobs, .recordings = testing.recordings};
  if (testing.recordings.empty()) {
    settings.recordings =
        std::filesystem::path(options.reports.paths.empty() ? "" : options.reports.paths[0]).parent_path() /
        "conform-recordings";
  }
  for (std::size_t part = 0; part < testing.terminals.size(); ++part) {
    const std::string& typed = testing.terminals.at(part);
    if (typed.empty()) {
      continue;
    }
    const auto subject = static_cast<sim::Subject>(part);
    const bool we_call = subject == sim::Subject::receiver || subject == sim::Subject::polled;
    const bool it_sends = subject == sim::Subject::sender || subject == sim::Subject::polled;
    Result<host::TerminalUnderTest> terminal =
        terminal_under_test(typed, we_call ? Role::caller : Role::answerer, options);
    if (!terminal) {
      return terminal.error();
    }
    if (it_sends && terminal->is_started_by_us() && !terminal->command->has(host::document_placeholder)) {
      return Error{
          ErrorKind::invalid_argument,
          fmt::format("--{} needs {{document}} in place of the file to send", sim::subject_names.at(part))};
    }
    if (testing.jobs > 1 && !terminal->is_started_by_us()) {
      return Error{ErrorKind::invalid_argument,
                   "--jobs is for commands: a terminal at an address takes one call at a time"};
    }
    settings.terminals.emplace(subject, std::move(*terminal));
    results.terminals.emplace_back(sim::subject_names.at(part), typed);
  }
  if (settings.terminals.empty()) {
    return Error{ErrorKind::invalid_argument,
                 "name a terminal with --receiver, --sender, --poller or --polled"};
  }
  return settings;
}

void tell_result(const sim::CaseResult& result, bool quiet) {
  const sim::Verdict& verdict = result.verdict;
  if (verdict.kind != VerdictKind::failed) {
    if (!quiet) {
      print_line(fmt::format("{:<8}{}{}{}", analysis::name(verdict.kind), result.test->name,
                             verdict.got.empty() ? "" : ": ", verdict.got));
    }
    return;
  }
  print_line(fmt::format("FAILED  {}: {} ({}: {})", result.test->name, result.test->title,
                         result.test->kind(), result.test->source));
  for (const auto& [title, text] : {std::pair{"expected", verdict.expected},
                                    {"got", verdict.got},
                                    {"recording", result.recording},
                                    {"repeat it", result.repeat_command}}) {
    if (!text.empty()) {
      print_line(fmt::format("        {:<10}{}", title, text));
    }
  }
}

Result<ExitStatus> play_cases(const std::vector<TestCase>& all, const std::vector<const TestCase*>& chosen,
                              const Options& options) {
  analysis::SuiteResults results{.started_at = os::time_of_day()};
  Result<host::SuiteSettings> settings = suite_settings(options, results);
  if (const Status ready = settings ? analysis::check_suite_reports(options.reports) : settings.error();
      !ready) {
    return ready.error();
  }
  StatusLine status(!options.quiet);
  int done = 0;
  int failed = 0;
  settings->on_start = [&](const TestCase& test) {
    status.show(fmt::format("{} of {} done, {} failed: {}", done, chosen.size(), failed, test.name));
  };
  settings->on_result = [&](sim::CaseResult& result) {
    ++done;
    failed += result.verdict.kind == VerdictKind::failed ? 1 : 0;
    result.repeat_command = command_to_repeat(*result.test, options.testing.command_line);
    status.erase();
    tell_result(result, options.quiet);
    static_cast<void>(flush_standard_output());
  };
  const host::Observer observer = observe_tests();
  const host::OrphanReaper reaper;
  const auto began = std::chrono::steady_clock::now();
  Result<std::vector<sim::CaseResult>> cases = host::run_suite(all, chosen, *settings, observer);
  status.erase();
  if (!cases) {
    return cases.error();
  }
  results.cases = std::move(*cases);
  results.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  print_line(fmt::format("{}, in {}", results.summary(), analysis::span_text(results.seconds)));
  if (const Status written = analysis::write_suite_reports(options.reports, results); !written) {
    return written.error();
  }
  const bool sound = failed == 0 && results.count(VerdictKind::passed) > 0 && observer.stop_requests() == 0;
  return sound ? ExitStatus::success : ExitStatus::call_failed;
}

}  // namespace

void add_conform_flags(const Flags& flags, Options& options) {
  TestingOptions& testing = options.testing;
  flags.files(options.inputs, "Cases of your own, in place of the installed ones");
  constexpr std::array<const char*, 4> helps{
      "The terminal, as it answers and receives: an address, or a command that stores in {output}",
      "The terminal, as it calls and sends: an address for us to answer at, or a command that sends "
      "{document}",
      "The terminal, as it calls and polls", "The terminal, as it answers and is polled"};
  for (std::size_t part = 0; part < helps.size(); ++part) {
    add_peer_flag(flags, options, fmt::format("--{}", sim::subject_names.at(part)),
                  testing.terminals.at(part), helps.at(part));
  }
  flags.texts("--report", "FILE", options.reports.paths,
              "Write JUnit's .xml, .json, or a page of .html; may be repeated");
  flags.text("--recordings", "DIR", testing.recordings,
             "For those of failures (default conform-recordings, beside the report)");
  flags.texts("--case", "NAME", testing.names,
              "Only the cases of this name, group or pattern; may be repeated");
  flags.texts("--tag", "TAG", testing.tags, "Only the cases that have this tag; may be repeated");
  flags.texts("--except", "NAME", testing.left_out,
              "Leave out the cases of this name, group, pattern or tag; may be repeated");
  flags.flag("--list", testing.lists, "Only list the cases");
  flags.flag("--print", testing.prints, "Only print their scripts");
  flags.number("--jobs", "N", testing.jobs, 1, 200, "Cases to run at once (default 1)");
  flags.flag("-q,--quiet", options.quiet, "Print only failures and the totals");
  add_peer_line_flags(flags, options);
}

Result<ExitStatus> run_conform(const Options& options) {
  std::size_t first_own = 0;
  const Result<std::vector<TestCase>> all = read_cases(options, first_own);
  const auto chosen = all ? choose_cases(std::span(*all).subspan(first_own), options.testing) : all.error();
  if (!chosen) {
    return chosen.error();
  }
  if (!options.testing.lists && !options.testing.prints) {
    return play_cases(*all, *chosen, options);
  }
  for (const TestCase* const test : *chosen) {
    if (options.testing.prints) {
      std::ranges::for_each(sim::lines_of(test->text + "\n"), print_line, &sim::ScriptLine::text);
    } else {
      print_line(fmt::format("{:<44} {} [{}: {}; {}]", test->name, test->title, test->kind(), test->source,
                             fmt::join(test->tags, " ")));
    }
  }
  return ExitStatus::success;
}

}  // namespace huefax::cli

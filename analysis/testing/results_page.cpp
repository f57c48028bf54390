// The results of a conformance run as one HTML page.
#include <fmt/format.h>

#include "analysis/report/sections.hpp"
#include "analysis/report/style.hpp"
#include "analysis/testing/results.hpp"

namespace huefax::analysis {
namespace {

constexpr std::string_view results_style = R"css(
.skipped { --c: var(--soft); } .passed { --c: var(--ok); }
.cases { table-layout: fixed; }
.cases tr { border-bottom: 1px solid var(--rule); }
.cases td:first-child { color: var(--c); font-weight: 700; }
.cases th:first-child { width: 5rem; }
.cases th:last-child { width: 27%; }
.cases small { display: block; }
.failure { margin: 1rem 0; padding: .1rem 1rem .6rem; border-left: 4px solid var(--failed); }
.failure dl, .terminals { grid-template-columns: 7rem minmax(0, 1fr); }
.failure dt, .terminals dt { padding-top: .1rem; }
a { color: var(--blue); }
pre { margin: 0; font: .85rem ui-monospace, monospace; white-space: pre-wrap; }
summary { cursor: pointer; color: var(--soft); }
)css";

std::string link_to(const std::filesystem::path& file, const std::filesystem::path& folder) {
  std::string link;
  for (const unsigned char octet : std::filesystem::absolute(file)
                                       .lexically_normal()
                                       .lexically_proximate(folder.lexically_normal())
                                       .string()) {
    const bool plain = std::isalnum(octet) != 0 ||
                       std::string_view("-._/").find(static_cast<char>(octet)) != std::string_view::npos;
    link += plain ? std::string(1, static_cast<char>(octet)) : fmt::format("%{:02X}", octet);
  }
  return link;
}

// Markup cuts a long text, which a command must not be.
Markup whole_text(std::string_view text) {
  Markup html;
  for (const sim::ScriptLine& line : sim::lines_of(text)) {
    html.add("{}", line.number > 1 ? Markup("\n") : Markup());
    for (std::string_view rest = line.text; !rest.empty();) {
      const std::size_t length = std::min(rest.find(' ', 200), rest.size());
      html.add("{}", rest.substr(0, length));
      rest.remove_prefix(length);
    }
  }
  return html;
}

Markup failure_section(const sim::CaseResult& result, std::size_t number,
                       const std::filesystem::path& folder) {
  const sim::TestCase& test = *result.test;
  Markup facts;
  const auto add = [&](std::string_view title, const Markup& content) {
    facts.add("<dt>{}</dt><dd>{}</dd>", title, content);
  };
  add(test.required ? "Requirement" : "Good habit", Markup("{}", test.source));
  add("Expected", result.verdict.expected.empty() ? Markup("A terminal that keeps to its line")
                                                  : Markup("<code>{}</code>", result.verdict.expected));
  add("Got", Markup("<b><bdi>{}</bdi></b>", result.verdict.got));
  if (!result.recording.empty()) {
    add("Recording", Markup(R"(<a href="{}">{}</a>)", link_to(result.recording, folder), result.recording));
  }
  add("Repeat it", Markup("<pre>{}</pre>", whole_text(result.repeat_command)));
  if (!result.terminal_said.empty()) {
    add("It said", Markup("<pre>{}</pre>", whole_text(result.terminal_said)));
  }
  const ReportedCall call(result.record);
  return Markup(R"(<div class="failure" id="case{}"><h3>{}</h3><p><code>{}</code></p><dl>{}</dl>
<details open><summary>The call, step by step: "this end" is the script</summary>{}</details></div>
)",
                number, test.title, test.name, facts, ladder_section(call, make_timeline(call)));
}

Markup case_row(const sim::CaseResult& result, std::size_t number) {
  const sim::TestCase& test = *result.test;
  const std::string_view word = name(result.verdict.kind);
  const Markup title = result.verdict.kind == sim::Verdict::Kind::failed
                           ? Markup(R"(<a href="#case{}">{}</a>)", number, test.title)
                           : Markup("{}", test.title);
  return Markup(
      R"(<tr class="{}"><td>{}</td><td>{}<small><code>{}</code></small>{}</td><td>{}<small>{}</small></td></tr>
)",
      word, word, title, test.name,
      result.verdict.got.empty() ? Markup() : Markup("<small><bdi>{}</bdi></small>", result.verdict.got),
      test.source, test.required ? "requirement" : "good habit");
}

}  // namespace

std::string html_text(const SuiteResults& results, const std::filesystem::path& folder) {
  Markup rows;
  Markup failures;
  Markup failed_rows;
  for (std::size_t index = 0; index < results.cases.size(); ++index) {
    const sim::CaseResult& result = results.cases[index];
    const bool failed = result.verdict.kind == sim::Verdict::Kind::failed;
    (failed ? failed_rows : rows) += case_row(result, index + 1);
    failures += failed ? failure_section(result, index + 1, folder) : Markup();
  }
  Markup terminals;
  for (const auto& [part, typed] : results.terminals) {
    terminals.add("<dt>The {}</dt><dd><pre>{}</pre></dd>", part, whole_text(typed));
  }
  const bool none_ran = failures.empty() && results.count(sim::Verdict::Kind::passed) == 0;
  Markup body(R"(<header class="{}"><p class="result">Conformance</p><h1>{}</h1></header>
<main><dl class="terminals">{}<dt>Run</dt><dd>At {}, in {}</dd></dl>
<section id="cases"><h2>Cases</h2><table class="cases"><thead><tr><th>Result</th><th>Case</th><th>Source</th></tr></thead><tbody>
{}{}</tbody></table></section>
)",
              none_ran           ? "partial"
              : failures.empty() ? "ok"
                                 : "failed",
              results.summary(), terminals, record_time(results.started_at), span_text(results.seconds),
              failed_rows, rows);
  if (!failures.empty()) {
    body.add("<section id=\"failures\"><h2>Failures</h2>\n{}</section>\n", failures);
  }
  body.add("</main>");
  return whole_page("Fax conformance: " + results.summary(), std::string(report_style).append(results_style),
                    body);
}

}  // namespace huefax::analysis

#pragma once

#include <map>

#include "call/record.hpp"
#include "sim/script/script.hpp"
#include "sim/script/verdict.hpp"

// Conformance cases: scripts, each with what it tests. docs/conformance.md describes their files.
namespace huefax::sim {

// The part that the terminal plays.
enum class Subject { receiver, sender, poller, polled };
inline constexpr std::array<std::string_view, 4> subject_names{"receiver", "sender", "poller", "polled"};
Subject subject_of(const Script& script);

// Its texts are safe to print, but for `text`.
struct TestCase {
  std::string name;  // such as receiver/ecm/lost-frames
  std::string title;
  bool required = true;  // or else a good habit
  std::string source;    // the clause, or the field quirk
  std::vector<std::string> tags;
  std::string given;  // the case that must pass for this one to apply, if there is one
  std::string text;   // as a script that stands alone
  Script script;

  std::string_view kind() const { return required ? "requirement" : "habit"; }
};

// Reads files of cases in turn. Each may use what those before it have defined.
class SuiteReader {
 public:
  // `group` begins the names of its cases. A plain script is one case of that name. The error names the line.
  Result<std::vector<TestCase>> read(const std::string& group, std::string_view text);

 private:
  struct Line {
    int number = 0;
    std::string text;
  };
  struct Draft;

  Status read_line(const std::string& group, const ScriptLine& line, std::vector<Draft>& drafts);
  Status add_step(const ScriptLine& line, std::vector<Line>& to) const;

  std::map<std::string, std::vector<Line>> definitions_;
};

struct CaseResult {
  const TestCase* test = nullptr;
  Verdict verdict;
  CallRecord record;   // of the scripted end
  double seconds = 0;  // by the clock
  // Of a failure.
  std::string terminal_said;  // the end of its standard error
  std::string recording;
  std::string repeat_command;
};

}  // namespace huefax::sim

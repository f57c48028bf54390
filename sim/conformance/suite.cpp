#include "sim/conformance/suite.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "sim/script/words.hpp"

namespace huefax::sim {
namespace {

constexpr std::size_t most_lines_in_case = 10'000;
constexpr std::size_t longest_expanded_line = 4096;
constexpr std::string_view arguments_mark = "...";

std::string_view after_first_word(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  text.remove_prefix(std::min(text.find_first_of(" \t"), text.size()));
  return text.substr(std::min(text.find_first_not_of(" \t"), text.size()));
}

// Names become those of files, and words of a command.
std::string read_name(ScriptWords& words, std::string_view what) {
  std::string name = words.word(what);
  if (name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-./") != std::string::npos) {
    words.fail(fmt::format("{} may have only letters, digits, hyphens, stops and slashes", what));
  }
  for (char& letter : name) {
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  }
  return name;
}

std::string read_quoted(ScriptWords& words, std::string_view what) {
  const std::optional<std::string> text = words.quoted();
  if (!text) {
    words.fail(fmt::format("{} is missing, or lacks its quotation marks", what));
  }
  return printable(text.value_or(""), Escaping::code_point);
}

std::vector<std::string> parts_of(std::string_view group) {
  std::vector<std::string> parts;
  for (std::size_t from = 0, slash = 0; slash != std::string_view::npos; from = slash + 1) {
    slash = group.find('/', from);
    parts.emplace_back(group.substr(from, slash - from));
  }
  return parts;
}

// False if the line is none of these.
bool read_heading(ScriptWords& words, TestCase& test) {
  if (const auto required = words.one_of<bool>({{"REQUIREMENT", true}, {"HABIT", false}})) {
    test.required = *required;
    test.source = read_quoted(words, "its source");
  } else if (words.accept("TAGS")) {
    while (!words.at_end()) {
      test.tags.push_back(read_name(words, "a tag"));
    }
  } else if (words.accept("GIVEN")) {
    test.given = read_name(words, "the name of a case");
  } else {
    return false;
  }
  return true;
}

Error at_line(int number, std::string_view message) {
  return {ErrorKind::corrupt, fmt::format("line {}: {}", number, message)};
}

}  // namespace

// A case, or a definition.
struct SuiteReader::Draft {
  int first_line = 0;
  TestCase test;
  std::string defines;
  std::vector<Line> lines;
};

Subject subject_of(const Script& script) {
  if (script.role == Role::caller) {
    return script.document ? Subject::polled : Subject::receiver;
  }
  return script.document ? Subject::sender : Subject::poller;
}

Status SuiteReader::add_step(const ScriptLine& line, std::vector<Line>& to) const {
  ScriptWords words(line.text);
  if (!words.accept("DO")) {
    to.push_back({line.number, std::string(line.text)});
    return {};
  }
  const std::string name = read_name(words, "the name of a definition");
  const auto definition = definitions_.find(name);
  if (definition == definitions_.end()) {
    return at_line(line.number, words.fault().value_or(name + " has not been defined"));
  }
  const std::string_view arguments =
      after_first_word(after_first_word(line.text.substr(0, line.text.find('#'))));
  const std::string_view indent = line.text.substr(0, line.text.find_first_not_of(" \t"));
  for (Line step : definition->second) {
    if (const std::size_t mark = step.text.find(arguments_mark); mark != std::string::npos) {
      step.text.replace(mark, arguments_mark.size(), arguments);
    }
    if (to.size() >= most_lines_in_case || step.text.size() > longest_expanded_line) {
      return at_line(line.number, "this makes too long a script");
    }
    if (ScriptWords(step.text).at_end()) {
      continue;
    }
    to.push_back({line.number, std::string(indent) + step.text.substr(step.text.starts_with("  ") ? 2 : 0)});
  }
  return {};
}

Status SuiteReader::read_line(const std::string& group, const ScriptLine& line, std::vector<Draft>& drafts) {
  ScriptWords words(line.text);
  const bool is_blank = words.at_end();
  const std::optional<bool> is_case = words.one_of<bool>({{"CASE", true}, {"DEFINE", false}});
  if (is_case && !drafts.empty() && !drafts.back().defines.empty()) {
    definitions_[drafts.back().defines] = drafts.back().lines;
  }
  if (is_case || (drafts.empty() && !is_blank)) {
    drafts.push_back({line.number, {.name = group, .tags = parts_of(group)}});
  }
  if (is_case == true) {
    drafts.back().test.name += "/" + read_name(words, "the name of the case");
    drafts.back().test.title = read_quoted(words, "its title");
  } else if (is_case) {
    drafts.back().defines = read_name(words, "the name of the definition");
  } else if (!is_blank && !read_heading(words, drafts.back().test)) {
    return add_step(line, drafts.back().lines);
  }
  if (!words.at_end()) {
    words.fail(words.word("") + " is out of place");
  }
  return words.fault() ? at_line(line.number, *words.fault()) : Status();
}

Result<std::vector<TestCase>> SuiteReader::read(const std::string& group, std::string_view text) {
  std::vector<Draft> drafts;
  for (const ScriptLine& line : lines_of(text)) {
    if (const Status read = read_line(group, line, drafts); !read) {
      return read.error();
    }
  }
  std::vector<TestCase> cases;
  for (Draft& draft : drafts) {
    if (!draft.defines.empty()) {
      definitions_[draft.defines] = std::move(draft.lines);
      continue;
    }
    TestCase& test = draft.test;
    if (draft.lines.size() < 2 || std::ranges::count(cases, test.name, &TestCase::name) > 0) {
      return at_line(draft.first_line,
                     draft.lines.size() < 2 ? "this case has no steps" : "a case above has that name");
    }
    std::vector<ScriptLine> lines;
    test.text = fmt::format("# {}: {}\n# A {}: {}\n", test.name, test.title, test.kind(), test.source);
    for (const Line& line : draft.lines) {
      lines.push_back({line.number, line.text});
      test.text += line.text.substr(line.text.starts_with("  ") ? 2 : 0) + "\n";
    }
    Result<Script> script = parse_script(lines);
    if (!script) {
      return script.error();
    }
    test.script = std::move(*script);
    test.tags.emplace_back(test.kind());
    if (test.script.needs_audio || test.script.t38) {
      test.tags.emplace_back(test.script.t38 ? "t38" : "audio");
    }
    std::ranges::sort(test.tags);
    test.tags.erase(std::unique(test.tags.begin(), test.tags.end()), test.tags.end());
    cases.push_back(std::move(test));
  }
  return cases;
}

}  // namespace huefax::sim

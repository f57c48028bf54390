// A script as a whole: its opening lines, and the steps that hold others.
#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "sim/script/steps.hpp"

namespace huefax::sim {
namespace {

constexpr std::size_t max_steps = 100'000;

std::string without_margins(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return printable(text.substr(0, text.find_last_not_of(" \t") + 1), Escaping::code_point);
}

class Parser {
 public:
  void read_line(ScriptWords& words, const ScriptLine& line) {
    std::vector<Step>& steps = script_.steps;
    if (!std::exchange(has_role_, true)) {
      script_.role = words.accept("CALL") ? Role::caller : Role::answerer;
      if (script_.role == Role::answerer && !words.accept("ANSWER")) {
        words.fail(R"(a script begins with "call" or "answer")");
      }
    } else if (words.accept("DOCUMENT")) {
      script_.document = read_document(words);
    } else if (words.accept("LINE")) {
      read_kind_of_line(words);
    } else if (words.accept("REPEAT")) {
      open_.push_back({line.number, steps.size(), words.number("the number of times", 1, max_steps)});
    } else if (words.accept("IF")) {
      open_.push_back({line.number, steps.size()});
      steps.push_back({line.number, without_margins(line.text), IfStep{read_signal_names(words)}});
    } else if (words.accept("END")) {
      close(words);
    } else {
      steps.push_back({line.number, without_margins(line.text), read_action(words)});
      check_last_step(words);
    }
    if (!words.at_end()) {
      words.fail(fmt::format("{} is out of place", words.word("")));
    }
  }

  Result<Script> finish() {
    if (!open_.empty()) {
      return Error{ErrorKind::corrupt, fmt::format("line {}: this {} has no end", open_.back().line,
                                                   open_.back().times ? "repeat" : "if")};
    }
    if (script_.steps.empty()) {
      return Error{ErrorKind::corrupt, "the script has no steps"};
    }
    return std::move(script_);
  }

 private:
  // A repeat, or else an if.
  struct Open {
    int line;
    std::size_t first_step;
    std::optional<int> times;
  };

  void read_kind_of_line(ScriptWords& words) {
    if (script_.needs_audio || script_.t38) {
      words.fail("the line is named twice");
    } else if (words.accept("T38") || words.accept("T.38")) {
      script_.t38 = read_t38(words);
    } else if (words.accept("AUDIO")) {
      script_.needs_audio = true;
    } else {
      words.fail("the line must be audio or t38");
    }
  }

  void check_last_step(ScriptWords& words) const {
    const auto& action = script_.steps.back().action;
    const auto* const check = std::get_if<CheckPageStep>(&action);
    if (check != nullptr && check->number > (script_.document ? script_.document->page_count : 0)) {
      words.fail("no \"document\" above has that page");
    }
    const auto* const measure = std::get_if<MeasureStep>(&action);
    const auto* const send = std::get_if<SendStep>(&action);
    using enum MeasureStep::Of;
    if (!script_.needs_audio &&
        ((send != nullptr && send->offers_v8) ||
         (measure != nullptr &&
          EnumSet<MeasureStep::Of>{length, gap, preamble, level, frequency}.has(measure->what)))) {
      words.fail("this needs sound, so put \"line audio\" above it");
    }
    if (std::holds_alternative<CheckPacketsStep>(action) && !script_.t38) {
      words.fail("this needs \"line t38\" above it");
    }
  }

  void close(ScriptWords& words) {
    if (open_.empty()) {
      words.fail("this end has no repeat or if");
      return;
    }
    const Open open = open_.back();
    open_.pop_back();
    std::vector<Step>& steps = script_.steps;
    if (!open.times) {
      std::get<IfStep>(steps[open.first_step].action).step_count = steps.size() - open.first_step - 1;
      return;
    }
    const std::vector<Step> body(steps.begin() + static_cast<std::ptrdiff_t>(open.first_step), steps.end());
    if (open.first_step + body.size() * *open.times > max_steps) {
      words.fail(fmt::format("the script is over the limit of {} steps", max_steps));
      return;
    }
    for (int again = 1; again < *open.times; ++again) {
      steps.insert(steps.end(), body.begin(), body.end());
    }
  }

  Script script_;
  bool has_role_ = false;
  std::vector<Open> open_;
};

}  // namespace

bool Script::damages_frames() const {
  return std::ranges::any_of(steps, [](const Step& step) {
    const auto* const send = std::get_if<SendStep>(&step.action);
    return send != nullptr && send->manner.fault.kind == Fault::Kind::damage &&
           (send->kind == SignalKind::frames || send->kind == SignalKind::block);
  });
}

std::vector<ScriptLine> lines_of(std::string_view text) {
  std::vector<ScriptLine> lines;
  for (int number = 1; !text.empty(); ++number) {
    const std::size_t length = std::min(text.find_first_of("\r\n"), text.size());
    lines.push_back({number, text.substr(0, length)});
    text.remove_prefix(length);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  }
  return lines;
}

Result<Script> parse_script(std::span<const ScriptLine> lines) {
  Parser parser;
  for (const ScriptLine& line : lines) {
    ScriptWords words(line.text);
    if (!words.at_end()) {
      parser.read_line(words, line);
    }
    if (words.fault()) {
      return Error{ErrorKind::corrupt, fmt::format("line {}: {}", line.number, *words.fault())};
    }
  }
  return parser.finish();
}

}  // namespace huefax::sim

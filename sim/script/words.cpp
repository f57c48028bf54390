#include "sim/script/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "base/text.hpp"

namespace huefax::sim {
namespace {

constexpr int last_frame_number = 255;
constexpr double longest_seconds = 3600;

std::optional<int> whole_number(std::string_view text) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

// It is also safe to quote in a message.
std::string upper_case(std::string_view word) {
  std::string text = printable(word, Escaping::question_mark, SIZE_MAX);
  for (char& letter : text) {
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  }
  return text;
}

}  // namespace

ScriptWords::ScriptWords(std::string_view line) {
  constexpr std::string_view blanks = " \t\r";
  for (std::size_t at = line.find_first_not_of(blanks); at < line.size() && line[at] != '#';) {
    std::size_t end = std::max(line.find_first_of(" \t\r,+#\"", at), at + 1);
    if (line[at] == '"') {
      end = line.find('"', at + 1);
      if (end == std::string_view::npos) {
        fail("a quotation mark is not closed");
        return;
      }
      words_.emplace_back(line.substr(at, end++ - at));
    } else {
      words_.push_back(upper_case(line.substr(at, end - at)));
    }
    at = line.find_first_not_of(blanks, end);
  }
}

bool ScriptWords::at_break() const { return at_end() || words_[next_] == "," || words_[next_] == "+"; }

bool ScriptWords::at_number() const {
  return !at_end() && (words_[next_][0] == '-' || (words_[next_][0] >= '0' && words_[next_][0] <= '9'));
}

bool ScriptWords::accept(std::string_view upper_case_word) {
  const bool found = !at_end() && words_[next_] == upper_case_word;
  next_ += found ? 1 : 0;
  return found;
}

std::string ScriptWords::word(std::string_view what) {
  if (at_end()) {
    fail(fmt::format("{} is missing", what));
    return "";
  }
  return upper_case(words_[next_++]);
}

std::optional<std::string> ScriptWords::quoted() {
  return !at_end() && words_[next_][0] == '"' ? std::optional(words_[next_++].substr(1)) : std::nullopt;
}

int ScriptWords::number(std::string_view what, int least, int most) {
  const std::string text = word(what);
  const std::optional<int> value = whole_number(text);
  if (!value || *value < least || *value > most) {
    fail(fmt::format("{} must be a whole number from {} to {}, not {}", what, least, most, text));
    return least;
  }
  return *value;
}

std::vector<std::size_t> ScriptWords::ranges() {
  std::vector<std::size_t> numbers;
  while (at_number()) {
    const std::string text = word("");
    const std::size_t dash = text.find('-');
    const std::optional<int> first = whole_number(text.substr(0, dash));
    const std::optional<int> last = dash == std::string::npos ? first : whole_number(text.substr(dash + 1));
    if (!first || !last || *first > *last || *last > last_frame_number) {
      fail(fmt::format("{} is not a frame number or a range of them, from 0 to {}", text, last_frame_number));
      break;
    }
    for (int number = *first; number <= *last; ++number) {
      numbers.push_back(number);
    }
  }
  return numbers;
}

Duration ScriptWords::duration() {
  const std::string text = word("a time");
  double value = -1;
  const char* const end = std::from_chars(text.data(), text.data() + text.size(), value).ptr;
  std::string unit(end, text.data() + text.size());
  if (unit.empty() && !at_break()) {
    unit = word("");
  }
  const double seconds = unit == "MS" ? value / 1000 : value;
  if ((unit != "S" && unit != "MS") || !(seconds >= 0 && seconds <= longest_seconds)) {
    fail(fmt::format("{} is not a time such as 1.5s or 300ms, of up to an hour", text));
    return {};
  }
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

Octets ScriptWords::hex() {
  std::string digits;
  while (!at_break()) {
    digits += word("") + " ";
  }
  Result<Octets> octets = from_hex(digits);
  if (!octets) {
    fail(octets.error().message);
    return {};
  }
  return std::move(*octets);
}

void ScriptWords::fail(std::string message) {
  if (!fault_) {
    fault_ = std::move(message);
  }
}

}  // namespace huefax::sim

#include "modem/class1/at_syntax.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace huefax::modem {
namespace {

struct Spellings {
  std::string_view verbose;
  std::string_view terse;
};
constexpr std::array<Spellings, 10> result_spellings{{{"OK", "0"},
                                                      {"CONNECT", "1"},
                                                      {"RING", "2"},
                                                      {"NO CARRIER", "3"},
                                                      {"ERROR", "4"},
                                                      {"NO DIALTONE", "6"},
                                                      {"BUSY", "7"},
                                                      {"NO ANSWER", "8"},
                                                      {"+FCERROR", "+F4"},
                                                      {"+FRH:3", "+FRH:3"}}};

constexpr std::size_t longest_command_line = 255;
constexpr std::size_t longest_dial_string = 64;

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::string_view capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
constexpr std::string_view dial_keys = "0123456789*#";
constexpr std::string_view dial_modifiers = ",WPT!@";  // pause, wait for a tone, pulse, tone, flash, quiet
constexpr std::string_view dial_punctuation = "-.()[]/";

bool among(std::string_view characters, char character) {
  return characters.find(character) != std::string_view::npos;
}

// In upper case, without spaces and control characters.
std::string squeezed(std::string_view text) {
  std::string kept;
  for (const char character : text) {
    if (static_cast<unsigned char>(character) > ' ') {
      kept += character >= 'a' && character <= 'z' ? static_cast<char>(character - 'a' + 'A') : character;
    }
  }
  return kept;
}

std::string take_count(std::string_view& rest, std::size_t count) {
  std::string taken(rest.substr(0, count));
  rest.remove_prefix(taken.size());
  return taken;
}

std::string take_all_of(std::string_view& rest, std::string_view characters) {
  return take_count(rest, rest.find_first_not_of(characters));
}

bool take_prefix(std::string_view& rest, std::string_view prefix) {
  const bool present = rest.starts_with(prefix);
  rest.remove_prefix(present ? prefix.size() : 0);
  return present;
}

std::optional<AtCommand> take_extended_command(std::string_view& rest) {
  AtCommand command{.name = take_count(rest, 1)};
  if (rest.empty() || !among(capitals, rest.front())) {
    return std::nullopt;
  }
  command.name += take_all_of(rest, std::string(capitals).append(decimal_digits));
  if (take_prefix(rest, "=?")) {
    command.form = AtCommand::Form::test;
  } else if (take_prefix(rest, "?")) {
    command.form = AtCommand::Form::read;
  } else if (take_prefix(rest, "=")) {
    command.argument = take_all_of(rest, "0123456789,.");
  }
  // V.250 asks for a semicolon here, but hosts leave it out before another extended command.
  const bool ended = rest.empty() || among(";+#", rest.front());
  return ended ? std::optional(command) : std::nullopt;
}

std::optional<AtCommand> take_register_command(std::string_view& rest) {
  AtCommand command{.name = take_count(rest, 1)};
  const std::string index = take_all_of(rest, decimal_digits);
  if (index.empty()) {
    return std::nullopt;
  }
  command.name += index.substr(std::min(index.find_first_not_of('0'), index.size() - 1));
  if (take_prefix(rest, "?")) {
    command.form = AtCommand::Form::read;
  } else if (take_prefix(rest, "=")) {
    command.argument = take_all_of(rest, decimal_digits);
  } else {
    return std::nullopt;
  }
  return command;
}

std::optional<AtCommand> take_command(std::string_view& rest) {
  if (among("+#", rest.front())) {
    return take_extended_command(rest);
  }
  if (rest.front() == 'S') {
    return take_register_command(rest);
  }
  AtCommand command{.name = take_count(rest, among("&\\%", rest.front()) ? 2 : 1)};
  if (!among(capitals, command.name.back())) {
    return std::nullopt;
  }
  command.argument = command.name == "D" ? take_count(rest, rest.size()) : take_all_of(rest, decimal_digits);
  return command;
}

}  // namespace

std::string_view spelling(AtResult result, bool verbose) {
  const Spellings& spellings = result_spellings.at(static_cast<std::size_t>(result));
  return verbose ? spellings.verbose : spellings.terse;
}

std::optional<AtResult> result_in(std::string_view line) {
  const std::string text = squeezed(line);
  if (text.starts_with("CONNECT")) {  // some modems add a rate
    return AtResult::connect;
  }
  for (std::size_t index = 0; index < result_spellings.size(); ++index) {
    if (text == squeezed(result_spellings[index].verbose)) {
      return static_cast<AtResult>(index);
    }
  }
  return std::nullopt;
}

std::optional<std::vector<int>> AtCommand::numbers() const {
  std::vector<int> values;
  std::string_view rest = argument;
  do {
    const std::string digits = take_all_of(rest, decimal_digits);
    int value = 0;
    if (!digits.empty() &&
        std::from_chars(digits.data(), digits.data() + digits.size(), value).ec != std::errc()) {
      return std::nullopt;
    }
    values.push_back(value);
  } while (take_prefix(rest, ","));
  return rest.empty() ? std::optional(values) : std::nullopt;
}

std::optional<int> AtCommand::number() const {
  const std::optional<std::vector<int>> values = numbers();
  return values && values->size() == 1 ? std::optional(values->front()) : std::nullopt;
}

std::optional<std::vector<AtCommand>> parse_command_line(std::string_view body) {
  const std::string text = squeezed(body);
  std::string_view rest = text;
  std::vector<AtCommand> commands;
  while (!rest.empty()) {
    if (take_prefix(rest, ";")) {
      continue;
    }
    std::optional<AtCommand> command = take_command(rest);
    if (!command) {
      return std::nullopt;
    }
    commands.push_back(std::move(*command));
  }
  return commands;
}

std::optional<std::string> CommandLineReader::put(std::uint8_t octet, Keys keys) {
  const auto character = static_cast<char>(octet & 0x7F);  // the top bit may be parity
  if (stage_ != Stage::body) {
    const bool after_a = stage_ == Stage::after_a;
    stage_ = among("Aa", character) ? Stage::after_a : Stage::hunting;
    if (after_a && among("Tt", character)) {
      stage_ = Stage::body;
      body_.clear();
      overflowed_ = false;
    }
    return after_a && character == '/' ? std::optional(last_body_) : std::nullopt;
  }
  if (character == keys.terminator) {
    stage_ = Stage::hunting;
    last_body_ = overflowed_ ? "?" : body_;
    return last_body_;
  }
  if (character == keys.backspace) {
    body_.resize(body_.size() - (body_.empty() ? 0 : 1));
  } else if (body_.size() < longest_command_line) {
    body_ += character;
  } else {
    overflowed_ = true;
  }
  return std::nullopt;
}

Result<std::string> dial_string(std::string_view typed) {
  const auto refusal = [](const std::string& why) { return Error{ErrorKind::invalid_argument, why}; };
  if (std::ranges::any_of(typed, [](char character) { return character < ' ' || character > '~'; })) {
    return refusal("a number may hold only printable ASCII");
  }
  std::string text = squeezed(typed);
  // In "+44 (0)20", the nought is only for callers within the country.
  if (const std::size_t nought = text.find("(0)"); nought != std::string::npos && text.find('+') < nought) {
    text.erase(nought, 3);
  }
  std::string kept;
  for (const char character : text) {
    if (among(dial_keys, character) || among(dial_modifiers, character) ||
        (character == '+' && kept.find_first_not_of("PT") == std::string::npos)) {
      kept += character;
    } else if (!among(dial_punctuation, character)) {
      return refusal(std::string("a number cannot hold \"") + character +
                     "\" there: use digits, * and #, a comma to pause, and W to wait for a dial tone");
    }
  }
  if (kept.find_first_of(dial_keys) == std::string::npos) {
    return refusal("the number has no digits");
  }
  if (kept.size() > longest_dial_string) {
    return refusal("the number is longer than " + std::to_string(longest_dial_string) + " characters");
  }
  return kept;
}

std::optional<std::string> dialled_digits(std::string_view dial_string) {
  Result<std::string> digits = modem::dial_string(dial_string);
  if (!digits) {
    return std::nullopt;
  }
  std::erase_if(*digits, [](char character) { return among(dial_modifiers, character); });
  return *digits;
}

}  // namespace huefax::modem

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

// The words of V.250, for both sides of the serial line.
namespace huefax::modem {

enum class AtResult {
  ok,
  connect,
  ring,
  no_carrier,
  error,
  no_dialtone,
  busy,
  no_answer,
  wrong_carrier,  // +FCERROR
  v21_instead,    // +FRH:3
};

std::string_view spelling(AtResult result, bool verbose = true);
std::optional<AtResult> result_in(std::string_view line);

struct AtCommand {
  enum class Form { set, read, test };  // "E1" and "+FTS=8"; "S7?"; "+FTM=?"

  std::string name;  // in upper case: "E", "&D", "S7", "+FTH"
  Form form = Form::set;
  std::string argument;  // for D, the dial string

  // The argument's numbers, of which an omitted one is 0. Nothing if it holds anything else.
  std::optional<std::vector<int>> numbers() const;
  std::optional<int> number() const;

  bool operator==(const AtCommand&) const = default;
};

// What follows "AT". Nothing if any of it is malformed.
std::optional<std::vector<AtCommand>> parse_command_line(std::string_view body);

// Finds command lines in what a host types: "AT" up to the terminator, or "A/" for the last one again.
class CommandLineReader {
 public:
  struct Keys {
    char terminator = '\r';
    char backspace = '\b';
  };

  // The body of a line that this character completes. One that is too long comes out malformed.
  std::optional<std::string> put(std::uint8_t octet, Keys keys);
  void abandon_line() { stage_ = Stage::hunting; }

 private:
  enum class Stage { hunting, after_a, body };

  Stage stage_ = Stage::hunting;
  std::string body_;
  bool overflowed_ = false;
  std::string last_body_;
};

// A number as a person writes it, made fit to follow "ATD". Whatever could end the command is an error.
Result<std::string> dial_string(std::string_view typed);

// What a dial string asks the exchange for: a leading plus, digits, * and #, without pauses and the like.
std::optional<std::string> dialled_digits(std::string_view dial_string);

}  // namespace huefax::modem

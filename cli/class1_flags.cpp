#include <algorithm>

#include "cli/console.hpp"
#include "cli/line_flags.hpp"
#include "cli/settings.hpp"
#include "modem/class1/at_syntax.hpp"
#include "net/serial/class1_line.hpp"

namespace huefax::cli {
namespace {

Status take_modem_initialisation(const std::string& typed, std::string& commands) {
  commands = trimmed(typed);
  if (std::ranges::any_of(commands, [](char character) { return character < ' ' || character > '~'; })) {
    return Error{ErrorKind::invalid_argument, "give one line of printable ASCII"};
  }
  if (find_name({"at"}, commands.substr(0, 2))) {
    commands.erase(0, 2);
  }
  return {};
}

Status check_class1_number(const Options& options) {
  const bool dials = options.address.kind == Address::Kind::class1 && role_of(options) == Role::caller;
  if (dials == options.class1.number.empty()) {
    return Error{ErrorKind::invalid_argument, dials ? "give the number for the modem to dial, with --number"
                                                    : "--number is for a call that a Class 1 modem dials"};
  }
  return {};
}

void add_pty_flags(const Flags& flags, Options& options) {
  flags.text("--pty", "PATH", options.class1.pty, "Make this link to the modem's pseudo-terminal");
  flags.require("--pty");
  const auto allow = [&options](const std::string& typed) {
    for (std::string& source : split_list(typed)) {
      options.allowed_sources.push_back(std::move(source));
    }
    return Status();
  };
  flags.value("--allow", "LIST", allow, "Take calls only from these addresses and networks");
  flags.check([&options]() -> Status {
    if (options.address.kind != Address::Kind::sip) {
      return Error{ErrorKind::invalid_argument, "the modem works over SIP: give --on sip:HOST:PORT"};
    }
    return {};
  });
}

}  // namespace

void add_class1_flags(const Flags& flags, Options& options, Verb verb) {
  if (verb == Verb::modem) {
    add_pty_flags(flags, options);
    return;
  }
  Class1Options& class1 = options.class1;
  const auto take_number = [&class1](const std::string& typed) -> Status {
    const Result<std::string> number = modem::dial_string(trimmed(typed));
    if (!number) {
      return number.error();
    }
    class1.number = *number;
    return {};
  };
  const auto take_initialisation = [&class1](const std::string& typed) {
    return take_modem_initialisation(typed, class1.modem.initialisation);
  };
  using Flow = modem::FlowControl;
  const Flags group = flags.under("Class 1 modem");
  group.value("--number", "NUMBER", take_number, "What to dial; a comma pauses, and W waits for a dial tone");
  group.number("--rings", "N", class1.rings, 1, 20, "Answer at this ring (default 1)");
  group.choice<std::optional<int>>(
      "--baud", class1.baud,
      {{"19200", 19200}, {"38400", 38400}, {"57600", 57600}, {"115200", 115200}, {"230400", 230400}},
      "Speed of the serial port (default 38400)");
  group.choice("--flow", class1.modem.flow,
               {{"xonxoff", Flow::xon_xoff}, {"rtscts", Flow::rts_cts}, {"none", Flow::none}},
               "Flow control (default xonxoff)");
  group.value("--modem-init", "COMMANDS", take_initialisation, "AT commands to give before each call");
  group.only_if([&options] { return options.address.kind == Address::Kind::class1; }, "a class1: address");
  if (verb != Verb::conform) {
    group.check([&options] { return check_class1_number(options); });
  }
}

net::Class1LineSettings class1_settings(const Options& options) {
  const Class1Options& class1 = options.class1;
  net::Class1LineSettings settings{
      .device = options.address.rest, .rings = class1.rings, .modem = class1.modem};
  settings.baud = class1.baud.value_or(settings.baud);
  return settings;
}

}  // namespace huefax::cli

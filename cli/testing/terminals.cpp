#include "cli/testing/terminals.hpp"

#include "cli/console.hpp"
#include "cli/line_flags.hpp"
#include "cli/settings.hpp"
#include "os/signals.hpp"

namespace huefax::cli {
namespace {

struct TypedPeer {
  std::optional<host::TerminalCommand> command;
  Address address;  // of no kind for a pipe
};

Result<TypedPeer> parse_peer(const std::string& typed) {
  const std::string text = trimmed(typed);
  const bool has_scheme =
      find_name({"audio", "sip", "sips", "group4", "class1"}, text.substr(0, text.find(':'))).ok() &&
      text.find(':') != std::string::npos;
  Result<Address> address = parse_address(text);
  if (address || has_scheme) {
    if (address && address->kind != Address::Kind::sip && address->kind != Address::Kind::class1) {
      return Error{ErrorKind::invalid_argument,
                   "give a sip: or class1: address, or a command that speaks as audio:- does"};
    }
    return address ? Result<TypedPeer>({.address = std::move(*address)}) : address.error();
  }
  Result<host::TerminalCommand> command = host::TerminalCommand::parse(text);
  if (!command) {
    return command.error();
  }
  const bool on_sip = command->has(host::sip_placeholder);
  return TypedPeer{std::move(*command), on_sip ? Address{Address::Kind::sip, "sip", "127.0.0.1"} : Address()};
}

}  // namespace

void add_peer_flag(const Flags& flags, Options& options, const std::string& name, std::string& typed,
                   const std::string& help) {
  const auto take = [&options, &typed](const std::string& text) -> Status {
    const Result<TypedPeer> peer = parse_peer(text);
    if (!peer) {
      return peer.error();
    }
    // The flags of the lines are checked against one address.
    const Address::Kind kind = peer->address.kind;
    if (kind != Address::Kind::none && options.address.kind != Address::Kind::none &&
        kind != options.address.kind) {
      return Error{ErrorKind::invalid_argument, "one run cannot use both SIP and a Class 1 modem"};
    }
    options.address = kind == Address::Kind::none ? options.address : peer->address;
    typed = text;
    return {};
  };
  flags.value(name, "PEER", take, help);
}

void add_timeout_flag(const Flags& flags, Options& options) {
  flags.seconds("--timeout", options.testing.timeout, 0.1, 3600,
                "A command that stands still for so long has hung (default 10)");
}

void add_peer_line_flags(const Flags& flags, Options& options) {
  add_timeout_flag(flags, options);
  flags.text("--trigger", "COMMAND", options.testing.trigger,
             "Makes a terminal at an address call us, with {document} if it sends");
  add_sip_flags(flags, options, Verb::conform);
  add_t38_flags(flags, options, Verb::conform);
  add_class1_flags(flags, options, Verb::conform);
}

Result<host::TerminalUnderTest> terminal_under_test(const std::string& typed, Role script_role,
                                                    const Options& options) {
  Result<TypedPeer> peer = parse_peer(typed);
  if (!peer) {
    return peer.error();
  }
  host::TerminalUnderTest terminal{.command = peer->command, .timeout = options.testing.timeout};
  if (peer->address.kind == Address::Kind::none) {
    return terminal;
  }
  if (!peer->command && !options.testing.trigger.empty()) {
    Result<host::TerminalCommand> trigger = host::TerminalCommand::parse(options.testing.trigger);
    if (!trigger || trigger->has(host::sip_placeholder) || trigger->has(host::output_placeholder)) {
      return (trigger ? Error{ErrorKind::invalid_argument, "it may name only {document}"} : trigger.error())
          .within("--trigger");
    }
    terminal.command = std::move(*trigger);
  }
  const bool dials_modem = peer->address.kind == Address::Kind::class1 && script_role == Role::caller;
  if (dials_modem && options.class1.number.empty()) {
    return Error{ErrorKind::invalid_argument, "give the number for the modem to dial, with --number"};
  }
  Options as_caller = options;
  as_caller.verb = Verb::send;
  as_caller.address = peer->address;
  Result<host::LineSettings> line = line_settings(as_caller);
  if (!line) {
    return line.error();
  }
  terminal.line = std::move(*line);
  return terminal;
}

host::Observer observe_tests() {
  os::catch_signals();
  return {.warn = say, .stop_requests = os::interruptions};
}

}  // namespace huefax::cli

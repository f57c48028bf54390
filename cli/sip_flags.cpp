#include <algorithm>
#include <cstdlib>

#include "cli/console.hpp"
#include "cli/line_flags.hpp"
#include "cli/settings.hpp"
#include "net/media/digits.hpp"
#include "net/sip/writer.hpp"
#include "os/text_file.hpp"

namespace huefax::cli {
namespace {

// A flag whose text a function of net's turns into a value.
template <typename Target, typename Parse>
void add_parsed(const Flags& flags, const std::string& name, const std::string& type_name, Target& target,
                Parse parse, const std::string& help) {
  const auto take = [&target, parse](const std::string& typed) -> Status {
    auto parsed = parse(typed);
    if (!parsed) {
      return parsed.error();
    }
    target = std::move(*parsed);
    return {};
  };
  flags.value(name, type_name, take, help);
}

Result<std::vector<net::Law>> parse_laws(const std::string& typed) {
  std::vector<net::Law> laws;
  for (const std::string& item : split_list(typed)) {
    const Result<std::size_t> index = find_name({"pcmu", "pcma", "ulaw", "alaw"}, item);
    if (!index) {
      return index.error();
    }
    const net::Law law = *index % 2 == 0 ? net::Law::mu : net::Law::a;
    if (std::ranges::find(laws, law) == laws.end()) {
      laws.push_back(law);
    }
  }
  if (laws.empty()) {
    return Error{ErrorKind::invalid_argument, "give pcmu, pcma or both"};
  }
  return laws;
}

Result<std::string> parse_sip_user(const std::string& typed) {
  std::string user = trimmed(typed);
  if (user.empty() ||
      std::ranges::any_of(user, [](unsigned char octet) { return std::iscntrl(octet) != 0; })) {
    return Error{ErrorKind::invalid_argument, "a user name is one line of text"};
  }
  return user;
}

Result<std::string> parse_asserted_identity(const std::string& typed) {
  if (const std::optional<std::string> number = net::telephone_user(typed)) {
    return "tel:" + *number;
  }
  const Result<net::SipAddress> address = net::parse_sip_address(typed);
  if (!address || address->user.empty()) {
    return address ? Error{ErrorKind::invalid_argument, "give a number, or sip:USER@DOMAIN"}
                   : address.error();
  }
  return address->identity();
}

void add_caller_flags(const Flags& sip, SipOptions& options, Verb verb) {
  net::SipCallerSettings& caller = options.settings->caller;
  add_parsed(sip, "--caller-name", "TEXT", caller.name, net::parse_header_text,
             "The display name of our calls");
  add_parsed(sip, "--asserted-identity", "NUMBER|sip:USER@DOMAIN", caller.asserted_identity,
             parse_asserted_identity, "Their P-Asserted-Identity");
  sip.texts("--sip-header", "'NAME: VALUE'", options.headers, "A further header for them; may be repeated");
  sip.number("--max-redirects", "N", caller.most_redirects, 0, 20, "Redirections to follow (default 5)");
  if (verb != Verb::modem) {
    add_parsed(sip, "--digits", "KEYS", caller.digits, net::parse_digits,
               "Press these after the answer; a comma waits 2 s");
  }
}

void add_signalling_flags(const Flags& sip, SipOptions& options, Verb verb) {
  net::SipSettings& settings = *options.settings;
  add_parsed(sip, "--account", "sip:USER@DOMAIN", settings.account, net::parse_sip_address,
             "Who we are; a number with no host is dialled in this domain");
  add_parsed(sip, "--proxy", "sip:HOST:PORT", settings.proxy, net::parse_sip_address,
             "Send calls and registrations through this proxy");
  sip.flag("--register", settings.registers, "Register the account");
  add_parsed(sip, "--sip-user", "NAME", settings.user, parse_sip_user,
             "The name to authenticate with, if it is not the account's");
  sip.text("--sip-password-file", "FILE", options.password_file,
           std::string("Holds the SIP password, which may instead be in ") + sip_password_variable);
  add_parsed(sip, "--sip-realm", "REALM", settings.realm, net::parse_header_text,
             "Answer the challenges of this realm alone");
  add_parsed(sip, "--dns", "IP[:PORT]", settings.name_server, net::parse_name_server,
             "Ask this name server instead of the system's");
  sip.number("--max-connections", "N", options.spare_connections, 1, 100'000,
             "TCP and TLS connections, beyond one for each call of --dir (default 256)");
  if (verb != Verb::modem) {
    add_parsed(sip, "--bind", "HOST[:PORT]", settings.local, net::parse_sip_address,
               "Call from this address");
  }
  add_parsed(sip, "--advertise", "IP[:PORT]", settings.advertised, net::parse_advertised,
             "Our address from outside a NAT");
  sip.seconds("--ring-time", settings.ring_time, 1, 600, "How long to wait for an answer (default 60)");
  sip.seconds("--register-time", settings.registration_time, 2, 86400,
              "How long a registration lasts (default 300)");
  sip.seconds("--session-time", settings.session_time, 90, 86400,
              "The session interval to ask for (default 1800)");
  sip.text("--tls-ca", "FILE.pem", settings.tls.authorities,
           "Trust these authorities instead of the system's");
  sip.text("--tls-cert", "FILE.pem", settings.tls.certificate, "Our certificate, and then its chain");
  sip.text("--tls-key", "FILE.pem", settings.tls.key, "Its key, if that is in a file of its own");
}

void add_media_flags(const Flags& sip, net::SipSettings& settings) {
  using enum net::T38Use;
  sip.choice(
      "--t38", settings.t38_use,
      {{"auto", automatic}, {"ask", ask}, {"accept", accept}, {"first", first}, {"off", off}},
      "Who asks for T.38: the answerer, else the caller (default); we do; they do; our INVITE; nobody");
  const auto parse_delay = [](const std::string& typed) -> Result<Duration> {
    const Result<double> seconds = read_number(typed, 0.0, 60.0);
    if (!seconds) {
      return seconds.error();
    }
    return std::chrono::round<Duration>(std::chrono::duration<double>(*seconds));
  };
  add_parsed(sip, "--t38-after", "SECONDS", settings.t38_delay, parse_delay,
             "Ask for T.38 this long after the answer");
  sip.choice(
      "--srtp", settings.srtp_use,
      {{"auto", net::SrtpUse::automatic}, {"require", net::SrtpUse::required}, {"off", net::SrtpUse::off}},
      "Encrypt the audio of calls on TLS: if the far end agrees (default); always; never");
  sip.flag("--t38-in-clear", settings.t38_in_clear,
           "Let an encrypted call move to T.38, which is not encrypted");
  add_parsed(sip, "--g711", "LIST", settings.laws, parse_laws,
             "Laws to use, the best liked first (default pcmu,pcma)");
  sip.milliseconds("--jitter-buffer", settings.jitter_depth, 20, 1000,
                   "How long to wait for late audio (default 200)");
  add_parsed(sip, "--media-ports", "FIRST-LAST", settings.media_ports, net::parse_port_range,
             "UDP ports for RTP and T.38");
  sip.choice("--media-source", settings.media_source,
             {{"exact", net::MediaSource::exact},
              {"latch", net::MediaSource::latch},
              {"any", net::MediaSource::any}},
             "Take media from the SDP's port; the first sender on its host or the SIP peer's (default); or "
             "anyone's");
}

bool sip_line_listens(const Options& options) {
  const bool tests = options.verb == Verb::conform || options.verb == Verb::script;
  return options.verb == Verb::modem || (!tests && role_of(options) == Role::answerer);
}

Status check_sip_flags(const Options& options) {
  const net::SipSettings& settings = *options.sip.settings;
  const auto bad = [](const char* why) { return Error{ErrorKind::invalid_argument, why}; };
  if (settings.registers && (!settings.account || settings.account->user.empty())) {
    return bad("--register needs --account sip:USER@DOMAIN");
  }
  if (!settings.tls.key.empty() && settings.tls.certificate.empty()) {
    return bad("--tls-key needs --tls-cert");
  }
  if (settings.t38_delay &&
      (settings.t38_use == net::T38Use::off || settings.t38_use == net::T38Use::accept)) {
    return bad("--t38-after is for an end that asks for T.38");
  }
  if (settings.local && sip_line_listens(options)) {
    return bad("--bind is for the end that calls");
  }
  if (options.address.bare_number && (sip_line_listens(options) || (!settings.account && !settings.proxy))) {
    return Error{ErrorKind::invalid_argument,
                 "\"" + options.address.rest +
                     "\" is only a number: give --account or --proxy to dial it through, dial it as "
                     "sip:NUMBER@HOST, or give class1:DEVICE and --number"};
  }
  if (!settings.caller.digits.empty() && !options.address.digits.empty()) {
    return bad("give the digits after the number or in --digits, not both");
  }
  const bool presses_keys = !settings.caller.digits.empty() || !options.address.digits.empty();
  if (presses_keys && (sip_line_listens(options) || settings.t38_use == net::T38Use::first)) {
    return bad("digits are for a call that we make, and that begins on audio");
  }
  if (settings.srtp_use == net::SrtpUse::required && settings.t38_use == net::T38Use::first) {
    return bad("--t38 first would send the pages in clear, which --srtp require forbids");
  }
  return {};
}

Result<std::string> read_sip_password(const SipOptions& options) {
  const std::string& path = options.password_file;
  if (path.empty()) {
    return options.inherited_password;
  }
  const Result<std::string> text = os::read_text_file(path);
  if (!text) {
    return text.error();
  }
  std::string password = text->substr(0, text->find_first_of("\r\n"));
  if (password.empty()) {
    return Error{ErrorKind::invalid_argument, path + ": its first line holds no password"};
  }
  return password;
}

}  // namespace

std::string take_sip_password_from_environment() {
  char* const value = std::getenv(sip_password_variable);
  if (value == nullptr) {
    return "";
  }
  std::string password = value;
  std::fill_n(value, password.size(), '\0');  // or a child could still read it in /proc
  unsetenv(sip_password_variable);
  return password;
}

void add_sip_flags(const Flags& flags, Options& options, Verb verb) {
  if (!options.sip.settings) {  // the verbs share them
    options.sip.settings = std::make_shared<net::SipSettings>();
  }
  const Flags sip = flags.under("SIP");
  add_signalling_flags(sip, options.sip, verb);
  add_caller_flags(sip, options.sip, verb);
  add_media_flags(sip, *options.sip.settings);
  sip.only_if([&options] { return options.address.kind == Address::Kind::sip; }, "a sip: address");
  sip.check([&options] { return check_sip_flags(options); });
}

Result<net::SipSettings> sip_settings(const Options& options) {
  net::SipSettings settings = *options.sip.settings;
  if (sip_line_listens(options)) {
    const Result<net::SipAddress> local = net::parse_sip_address(options.address.text());
    if (!local) {
      return local.error();
    }
    settings.local = *local;
  } else if (settings.local) {
    settings.local->port = settings.local->port.value_or(0);
  }
  settings.caller.digits += options.address.digits;
  for (const std::string& typed : options.sip.headers) {
    const Result<std::string> line = net::parse_extra_header(typed);
    if (!line) {
      return line.error().within("--sip-header");
    }
    settings.caller.headers += *line;
  }
  Result<std::string> password = read_sip_password(options.sip);
  if (!password) {
    return password.error();
  }
  if (!password->empty() && settings.user.empty() && (!settings.account || settings.account->user.empty())) {
    if (!options.sip.password_file.empty()) {
      return Error{ErrorKind::invalid_argument,
                   "a SIP password needs --account sip:USER@DOMAIN, or --sip-user"};
    }
    password->clear();
  }
  settings.password = std::move(*password);
  settings.t38 = options.t38.preferences;
  return settings;
}

}  // namespace huefax::cli

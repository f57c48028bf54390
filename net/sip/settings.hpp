#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "net/capture.hpp"
#include "net/media/gate.hpp"
#include "net/sip/address.hpp"
#include "net/sip/sdp_session.hpp"
#include "net/sip/transport/tls.hpp"

namespace huefax::net {

// Who asks for T.38.
enum class T38Use {
  automatic,  // the answerer at once; the caller once it hears a fax, if nobody has asked by then
  ask,        // this end, at once
  accept,     // only the far end
  first,      // as `ask`, and a caller offers T.38 in its first INVITE
  off,        // nobody: it is refused
};

struct PortRange {
  std::uint16_t first = 0;
  std::uint16_t last = 0;
};

// What the calls that we make say, beside the number.
struct SipCallerSettings {
  std::string name;
  std::string asserted_identity;  // a URI
  std::string headers;            // whole lines
  std::string digits;             // to send after the answer
  int most_redirects = 5;
  bool from_account = false;  // a call's own number goes only in P-Asserted-Identity
};

struct SipSettings {
  // The proxy, or else the registrar.
  std::optional<SipAddress> server() const { return proxy || !registers ? proxy : account; }

  // What to bind. Without it the line binds the address that reaches the first peer that it has.
  std::optional<SipAddress> local;
  std::optional<HostAndPort> advertised;  // what the far end should use, behind NAT
  AllowedSources allowed;
  std::size_t most_connections = 256;
  TlsFiles tls;
  std::optional<SocketAddress> name_server;

  std::optional<SipAddress> proxy;    // takes every request that is outside a dialog
  std::optional<SipAddress> account;  // who we are, and the domain of bare numbers
  bool registers = false;
  std::string user;  // for authentication, if it is not the account's
  std::string password;
  std::string realm;  // if it is given, no other is answered
  SipCallerSettings caller;

  Duration ring_time = std::chrono::seconds(60);
  Duration registration_time = std::chrono::seconds(300);
  Duration session_time = std::chrono::seconds(1800);

  T38Use t38_use = T38Use::automatic;
  std::optional<Duration> t38_delay;  // ask this long after the answer, whatever has been heard
  t38::Preferences t38;
  SrtpUse srtp_use = SrtpUse::automatic;
  bool t38_in_clear = false;  // a call may leave SRTP for it
  std::vector<Law> laws{Law::mu, Law::a};
  Duration jitter_depth = std::chrono::milliseconds(200);
  MediaSource media_source = MediaSource::latch;
  std::optional<PortRange> media_ports;

  std::shared_ptr<Capture> capture;  // of all calls; may be null
  // Is shown the audio of each call as its modem sends it and hears it, with zeros for what was lost.
  std::function<void(bool sent, std::span<const std::int16_t> samples)> audio_tap;
  // Is shown each datagram of T.38 that is sent or heard. What it returns goes in its place.
  std::function<std::vector<Octets>(bool sent, const t38::Agreement&, Octets datagram)> datagram_tap;
  // News that belongs to no call, such as of the registration. It is safe to print.
  std::function<void(const std::string&)> inform = [](const std::string&) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};  // of a failure
};

// Settings as users type them.
Result<HostAndPort> parse_advertised(const std::string& typed);
Result<PortRange> parse_port_range(const std::string& typed);
Result<SocketAddress> parse_name_server(const std::string& typed);

}  // namespace huefax::net

#include "net/sip/agent.hpp"

#include <fmt/format.h>
#include <netdb.h>

#include <system_error>

#include "net/sip/sofia.hpp"
#include "net/sip/text.hpp"
#include "net/sip/transaction.hpp"
#include "net/socket.hpp"

// Takes the place of Sofia-SIP's own. Its timer calls this after every fifth retransmission, to read packets
// early; but reading one clears the time that the timer then goes by, and every transaction that we serve may
// expire at once.
extern "C" int su_root_yield(su_root_t* /*root*/) { return 0; }

namespace huefax::net {
namespace {

constexpr unsigned largest_sip_message = 65535;
constexpr unsigned sip_receive_buffer = 1U << 20;   // for hundreds of INVITEs at once
constexpr unsigned unfinished_message_ms = 32'000;  // then a connection is closed
constexpr unsigned unused_connection_ms = 300'000;  // the same, if no call holds it
constexpr int most_port_tries = 16;
constexpr int signalling_service_class = 24 << 2;  // CS3

// Sofia-SIP asks only DNS.
std::optional<std::string> listed_in_hosts_file(const std::string& host) {
  const std::string wanted = sip_text::lower(host);
  std::optional<std::string> found;
  sethostent(0);
  for (const hostent* entry = gethostent(); entry != nullptr && !found; entry = gethostent()) {
    bool named = sip_text::lower(entry->h_name) == wanted;
    for (char** alias = entry->h_aliases; *alias != nullptr; ++alias) {
      named = named || sip_text::lower(*alias) == wanted;
    }
    std::array<char, INET6_ADDRSTRLEN> text{};
    if (named && inet_ntop(entry->h_addrtype, entry->h_addr_list[0], text.data(), text.size()) != nullptr) {
      found = text.data();
    }
  }
  endhostent();
  return found;
}

// For a domain that has only SRV records, or none.
Result<SocketAddress> any_local_address() {
  su_localinfo_t hints{};
  hints.li_family = AF_INET;
  su_localinfo_t* list = nullptr;
  std::optional<SocketAddress> first;
  if (su_getlocalinfo(&hints, &list) == 0) {
    first = SocketAddress::from_system(&list->li_addr->su_sa);
    su_freelocalinfo(list);
  }
  return first ? *first : SocketAddress::parse("127.0.0.1", 0);
}

// For "0.0.0.0" or "::", Sofia-SIP would bind each interface and then send from the first, whatever the
// route. It takes another spelling as it stands.
std::string host_to_bind(const SocketAddress& address) {
  if (address.is_any()) {
    return address.is_ipv6() ? "[::0]" : "0.0.0.00";
  }
  return bracketed(address.host());
}

Result<SocketAddress> local_address_for(const SipAddress& hop) {
  const Result<SocketAddress> peer = resolve(bracketed(hop.host), hop.port_or_default());
  const Result<SocketAddress> local = peer ? local_address_towards(*peer) : peer.error();
  return local ? local : any_local_address();
}

}  // namespace

SipHop::SipHop(SipAddress where) : address(std::move(where)) {
  SipAddress bare{.sips = address.sips,
                  .host = address.host,
                  .port = address.port,
                  .transport = address.transport_or_default()};
  if (!SocketAddress::parse(address.host, 0)) {
    if (const std::optional<std::string> listed = listed_in_hosts_file(address.host)) {
      bare.parameters = ";maddr=" + bracketed(*listed);
    }
  }
  route = bare.uri();
}

SipAgent::SipAgent(EventLoop& loop, const SipSettings& settings, RequestHandler on_request)
    : loop_(loop), settings_(settings), on_request_(std::move(on_request)) {
  su_init();
  root_ = su_root_create(nullptr);
  if (root_ == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot start SIP");
  }
  su_root_threading(root_, 0);  // or the SIP stack would start a thread
  loop.add_stepper(this, [this] { return su_root_step(root_, 0) == 0; });
}

SipAgent::~SipAgent() {
  nta_leg_destroy(default_leg_);
  nta_agent_destroy(agent_);
  loop_.remove_stepper(this);
  su_root_destroy(root_);
  su_deinit();
}

Result<std::unique_ptr<SipAgent>> SipAgent::open(EventLoop& loop, const SipSettings& settings,
                                                 const std::optional<SipAddress>& first_hop, Capture* capture,
                                                 RequestHandler on_request) {
  SipTap::silence_log();
  std::unique_ptr<SipAgent> self(new SipAgent(loop, settings, std::move(on_request)));
  Status status = self->choose_address(first_hop);
  const auto bind = [&](const std::string& folder) { return self->bind(folder, capture != nullptr); };
  if (status && self->local_.transport == SipTransport::tls) {
    SipAgent* const agent = self.get();
    const auto failed = [agent](const SocketAddress& peer, const Outcome& outcome) {
      for (const auto& watcher : agent->tls_watchers_) {
        watcher(peer, outcome);
      }
    };
    self->tls_.emplace(
        settings.tls,
        SipTls::Handlers{[agent](const SocketAddress& peer) { return agent->name_of(peer); }, failed});
    status = self->tls_->open(bind);
  } else if (status) {
    status = bind("");
  }
  if (!status) {
    return status.error();
  }
  if (capture != nullptr) {
    self->tap_.emplace(*capture, self->bound_);
  }
  return self;
}

Status SipAgent::choose_address(const std::optional<SipAddress>& first_hop) {
  const std::optional<SipAddress>& given = settings_.local;
  const bool hop_is_secure = first_hop && first_hop->transport_or_default() == SipTransport::tls;
  local_ = given.value_or(SipAddress{.port = 0});
  if (local_.sips || (hop_is_secure && !local_.transport)) {
    local_.transport = SipTransport::tls;
  } else if (!given) {
    local_.transport = first_hop->transport_or_default();
  }
  const Result<SocketAddress> address =
      given ? resolve(bracketed(given->host), local_.port_or_default()) : local_address_for(*first_hop);
  if (!address) {
    return address.error();
  }
  bound_ = outward_ = *address;
  if (bound_.is_any()) {
    const Result<SocketAddress> outward = first_hop ? local_address_for(*first_hop) : any_local_address();
    outward_ = outward && outward->is_ipv6() == bound_.is_ipv6() ? *outward : outward_;
  }
  local_.host = bound_.host();
  return {};
}

// One transport at a time: given a list, Sofia-SIP reads it after it has gone out of scope.
bool SipAgent::add_transport(SipTransport transport, std::uint16_t port, const std::string& tls_folder,
                             bool logs) {
  // The host of the URI goes in Via, and maddr is what is bound.
  const std::string uri =
      fmt::format("{}:{}:{};transport={};maddr={}", tls_ ? "sips" : "sip",
                  bracketed(settings_.advertised ? settings_.advertised->host : outward_.host()),
                  port == 0 ? "*" : std::to_string(port), name(transport), host_to_bind(bound_));
  if (agent_ == nullptr) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): Sofia-SIP's way to ask for no transport yet
    const auto* const none = reinterpret_cast<const url_string_t*>(-1);
    agent_ =
        nta_agent_create(root_, none, nullptr, nullptr, NTATAG_UA(1), NTATAG_MERGE_482(1), NTATAG_PASS_100(1),
                         NTATAG_CLIENT_RPORT(1), NTATAG_TCP_RPORT(1), NTATAG_TLS_RPORT(1),
                         NTATAG_SERVER_RPORT(1), NTATAG_MAXSIZE(largest_sip_message),
                         NTATAG_UDP_MTU(largest_sip_message), NTATAG_USE_NAPTR(0), TAG_END());
  }
  return nta_agent_add_tport(agent_, sofia::url(uri), TPTAG_UDP_RMEM(sip_receive_buffer),
                             TPTAG_TIMEOUT(unfinished_message_ms), TPTAG_IDLE(unused_connection_ms),
                             TPTAG_TOS(signalling_service_class), TPTAG_LOG(logs), TPTAG_STUN_SERVER(0),
                             TPTAG_CERTIFICATE(sofia::or_null(tls_folder)), TPTAG_TLS_VERSION(0),
                             TAG_END()) == 0;
}

Status SipAgent::bind(const std::string& tls_folder, bool logs) {
  // A port that the system picks for UDP may be taken for TCP.
  for (int tries_left = bound_.port() == 0 ? most_port_tries : 1; agent_ == nullptr; --tries_left) {
    if (!add_transport(local_.transport.value_or(SipTransport::udp), bound_.port(), tls_folder, logs)) {
      return os::last_error("cannot listen on " + bound_.to_string());
    }
    const tp_name_t* const primary = tport_name(tport_primaries(nta_agent_tports(agent_)));
    local_.port = static_cast<std::uint16_t>(sip_text::number(primary->tpn_port).value_or(0));
    if (!local_.transport && !add_transport(SipTransport::tcp, *local_.port, tls_folder, logs)) {
      if (tries_left == 1) {
        return os::last_error("cannot listen for TCP on " + bound_.to_string());
      }
      nta_agent_destroy(std::exchange(agent_, nullptr));
    }
  }
  bound_ = bound_.with_port(*local_.port);

  const auto take = [](void* magic, nta_leg_t*, nta_incoming_t* request, const sip_t*) {
    SipAgent& self = *static_cast<SipAgent*>(magic);
    return sofia::guarded(self.loop_,
                          [&] { self.on_request_(std::make_unique<SipIncoming>(self, request)); });
  };
  default_leg_ = nta_leg_tcreate(agent_, take, this, NTATAG_NO_DIALOG(1), TAG_END());
  return default_leg_ == nullptr ? os::last_error("cannot start SIP") : Status();
}

std::string SipAgent::name_of(const SocketAddress& peer) const {
  const tport_t* connection = tport_secondary(tport_primaries(nta_agent_tports(agent_)));
  for (; connection != nullptr; connection = tport_next(connection)) {
    // An older connection to the same peer may be there for another name.
    if (tport_is_connected(connection) == 0 &&
        SocketAddress::from_system(tport_get_address(connection)->ai_addr) == peer) {
      return std::string(sofia::text(tport_name(connection)->tpn_canon));
    }
  }
  return "";
}

Status SipAgent::check_reach(const SipAddress& hop) const {
  const SipTransport wanted = hop.transport_or_default();
  const Result<SocketAddress> numeric = SocketAddress::parse(hop.host, 0);
  if (hop.port == 0 || (numeric && (numeric->is_any() || numeric->is_multicast()))) {
    return Error{ErrorKind::invalid_argument, hop.uri() + " is not the address of one peer"};
  }
  if (local_.transport ? wanted != local_.transport : wanted == SipTransport::tls) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} needs {}, which {} does not speak", hop.uri(), name(wanted), local_.uri())};
  }
  if (numeric && settings_.local && numeric->is_ipv6() != bound_.is_ipv6()) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} and {} are of different versions of IP", hop.uri(), local_.uri())};
  }
  return {};
}

SipPresence SipAgent::presence(const SipHop& hop) const {
  const Result<SocketAddress> numeric = SocketAddress::parse(hop.address.host, hop.address.port_or_default());
  const SocketAddress guess = numeric ? *numeric : outward_;
  return presence(server_ && server_->route == hop.route ? server_->peer : guess,
                  hop.address.transport_or_default(), hop.address.sips);
}

SipPresence SipAgent::presence(const SocketAddress& peer, SipTransport transport, bool sips) const {
  const Result<SocketAddress> facing = bound_.is_any() ? local_address_towards(peer) : bound_;
  SipPresence ours{.local = (facing ? *facing : outward_).with_port(bound_.port())};
  ours.media_host = settings_.advertised ? settings_.advertised->host : ours.local.host();
  ours.contact = {
      .sips = sips && transport == SipTransport::tls,
      .user = settings_.account && local_.user.empty() ? settings_.account->user : local_.user,
      .host = ours.media_host,
      .port = settings_.advertised ? settings_.advertised->port.value_or(bound_.port()) : bound_.port()};
  if (transport != SipTransport::udp) {
    ours.contact.transport = transport;
  }
  const bool told = settings_.advertised && transport == SipTransport::udp;
  if (!told && server_ && server_->peer == peer && server_->seen_as && server_->seen_as != ours.local) {
    ours.contact.host = server_->seen_as->host();
    ours.contact.port = server_->seen_as->port();
    ours.translated = true;
  }
  return ours;
}

void SipAgent::learn(const SipHop& hop, const SocketAddress& peer,
                     const std::optional<SocketAddress>& seen_as) {
  server_ = {hop.route, peer, seen_as};
}

bool SipAgent::is_our_server(const SocketAddress& peer) const {
  return server_ && server_->peer.same_host(peer);
}

}  // namespace huefax::net

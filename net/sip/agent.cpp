#include "net/sip/agent.hpp"

#include <fmt/format.h>

#include "net/sip/text.hpp"
#include "net/sip/transaction/dialog.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_known_realms = 16;
constexpr std::chrono::minutes own_servers_refresh{1};

}  // namespace

SipAgent::SipAgent(EventLoop& loop, const SipSettings& settings, std::unique_ptr<SipNetwork> network,
                   const SocketAddress& outward, RequestHandler on_request)
    : loop_(loop),
      settings_(settings),
      network_(std::move(network)),
      outward_(outward),
      on_request_(std::move(on_request)),
      tap_(settings.capture, network_->local_address()),
      server_transactions_(*this),
      own_servers_due_(loop, [this] { find_own_servers(); }) {
  network_->start({.message = [this](SipMessage message) { take(std::move(message)); },
                   .lost = [this](const SipFlow& flow, const Outcome& why) { lose(flow, why); }});
  if (settings.server()) {
    find_own_servers();
  }
}

void SipAgent::send(const SipFlow& flow, std::string text, const std::string& call_id) {
  tap_.see(true, flow, text, call_id);
  network_->send(flow, std::move(text));
}

void SipAgent::take(SipMessage message) {
  tap_.see(false, message.flow, message.text, message.envelope.call_id);
  if (message.status == 0) {
    take_request(std::move(message));
    return;
  }
  const auto found = client_transactions_.find({message.envelope.branch, message.envelope.method});
  if (found != client_transactions_.end() && found->second->flow().transport == message.flow.transport) {
    const std::shared_ptr<SipClientTransaction> transaction = found->second;
    transaction->take(message);
  }
}

void SipAgent::take_request(SipMessage request) {
  if (server_transactions_.absorb(request)) {
    return;
  }
  if (request.malformed) {
    server_transactions_.reply_without_state(request, 400);
    return;
  }
  const auto found = dialogs_.find(request.envelope.to_tag);
  SipDialog* const dialog =
      found != dialogs_.end() && request.method != SipMethod::cancel && found->second->owns(request)
          ? found->second
          : nullptr;
  const bool may_ring = request.method == SipMethod::invite && !request.in_dialog() &&
                        settings_.allowed.allows(request.flow.peer);
  std::shared_ptr<SipServerTransaction> transaction =
      dialog != nullptr || may_ring ? server_transactions_.begin(request) : nullptr;
  auto incoming = std::make_unique<SipIncoming>(*this, std::move(request), std::move(transaction));
  if (dialog != nullptr) {
    dialog->take(std::move(incoming));
  } else {
    on_request_(std::move(incoming));
  }
}

void SipAgent::lose(const SipFlow& flow, const Outcome& why) {
  std::vector<std::shared_ptr<SipClientTransaction>> affected;
  for (const auto& [key, transaction] : client_transactions_) {
    if (transaction->flow().same_server(flow)) {
      affected.push_back(transaction);
    }
  }
  for (const std::shared_ptr<SipClientTransaction>& transaction : affected) {
    transaction->lose(flow, why);
  }
  if (flow.connection != 0 && on_connection_lost_) {
    on_connection_lost_(flow.connection);
  }
}

void SipAgent::route(const std::shared_ptr<SipPath>& path, SipNetwork::Located on_located) {
  if (path->connection && network_->is_open(path->origin->connection)) {
    on_located(std::vector{*path->origin});
    return;
  }
  if (!path->flows.empty()) {
    on_located(path->flows);
    return;
  }
  path->waiting.push_back(std::move(on_located));
  if (path->waiting.size() > 1) {
    return;
  }
  network_->locate(path->hop, [this, weak = std::weak_ptr(path)](const Result<std::vector<SipFlow>>& found) {
    const std::shared_ptr<SipPath> located = weak.lock();
    if (!located) {
      return;
    }
    const Result<std::vector<SipFlow>> flows = found ? usable(*located, *found) : found;
    located->flows = flows ? *flows : std::vector<SipFlow>();
    for (const SipNetwork::Located& waiter : std::exchange(located->waiting, {})) {
      waiter(flows);
    }
  });
}

Result<std::vector<SipFlow>> SipAgent::usable(const SipPath& path, std::vector<SipFlow> flows) {
  if (!path.origin && settings_.server() && path.hop.host == settings_.server()->host) {
    note_own_servers(flows);
  }
  // A stranger must not aim us at this machine's own services.
  const bool from_afar = path.origin && !path.origin->peer.is_loopback();
  std::erase_if(flows, [&](const SipFlow& flow) {
    return flow.peer.is_any() || flow.peer.is_multicast() || flow.peer.port() == 0 ||
           flow.peer.is_ipv6() != outward_.is_ipv6() || (from_afar && flow.peer.is_loopback());
  });
  if (flows.empty() && path.in_dialog) {
    flows.push_back(*path.origin);
  }
  if (flows.empty()) {
    return Error{ErrorKind::io, "its address cannot be called from ours"};
  }
  std::erase_if(avoided_until_, [now = Clock::now()](const auto& entry) { return entry.second < now; });
  std::ranges::stable_sort(flows, {}, [this](const SipFlow& flow) {
    return avoided_until_.contains({flow.transport, flow.peer});
  });
  return flows;
}

void SipAgent::avoid(const SipFlow& server, Duration time) {
  avoided_until_[{server.transport, server.peer}] =
      Clock::now() + std::min<Duration>(time, std::chrono::hours(1));
}

void SipAgent::add_via(SipRequestHead& head, const SipFlow& flow) const {
  constexpr std::array transports{"UDP", "TCP", "TLS"};
  const SipPresence ours = presence(flow, false);
  head.sent_by = fmt::format("{} {}:{}", transports.at(static_cast<std::size_t>(flow.transport)),
                             bracketed(ours.media_host), ours.local.port());
  head.branch = new_sip_branch();
}

SipPresence SipAgent::presence(const SipAddress& hop) const {
  const Result<SocketAddress> numeric = SocketAddress::parse(hop.host, hop.port_or_default());
  const bool sighted = sighting_ && sighting_->server.name == hop.host;
  return presence(
      sighted ? sighting_->server : SipFlow{hop.transport_or_default(), numeric ? *numeric : outward_},
      hop.sips);
}

SipPresence SipAgent::presence(const SipFlow& flow, bool sips) const {
  const SocketAddress& bound = network_->local_address();
  const Result<SocketAddress> facing = bound.is_any() ? local_address_towards(flow.peer) : bound;
  SipPresence ours{.local = (facing ? *facing : outward_).with_port(bound.port())};
  ours.media_host = settings_.advertised ? settings_.advertised->host : ours.local.host();
  const std::string user = settings_.local ? settings_.local->user : "";
  ours.contact = {
      .sips = sips && flow.transport == SipTransport::tls,
      .user = settings_.account && user.empty() ? settings_.account->user : user,
      .host = ours.media_host,
      .port = settings_.advertised ? settings_.advertised->port.value_or(bound.port()) : bound.port()};
  if (flow.transport != SipTransport::udp) {
    ours.contact.transport = flow.transport;
  }
  const bool told = settings_.advertised && flow.transport == SipTransport::udp;
  if (!told && sighting_ && sighting_->server.same_server(flow) && sighting_->seen_as &&
      sighting_->seen_as != ours.local) {
    ours.contact.host = sighting_->seen_as->host();
    ours.contact.port = sighting_->seen_as->port();
    ours.translated = true;
  }
  return ours;
}

void SipAgent::learn(const SipFlow& server, const std::optional<SocketAddress>& seen_as) {
  sighting_ = {server, seen_as};
}

// A receiver that does not register sends nothing from which it could learn them.
void SipAgent::find_own_servers() {
  network_->locate(*settings_.server(), [this](const Result<std::vector<SipFlow>>& found) {
    if (found) {
      own_servers_.clear();
      note_own_servers(*found);
    }
    own_servers_due_.expire_after(own_servers_refresh);
  });
}

void SipAgent::note_own_servers(const std::vector<SipFlow>& flows) {
  for (const SipFlow& flow : flows) {
    own_servers_.insert(flow.peer.with_port(0));
  }
  if (sighting_ && sighting_->server.name == settings_.server()->host) {
    own_servers_.insert(sighting_->server.peer.with_port(0));
  }
}

bool SipAgent::knows_realm(const std::string& realm) const {
  const auto names = [&realm](const std::optional<SipAddress>& address) {
    return address && sip_text::lower(address->host) == sip_text::lower(realm);
  };
  return realms_.contains(realm) || names(settings_.account) || names(settings_.proxy);
}

void SipAgent::learn_realm(const std::string& realm) {
  if (realms_.size() < most_known_realms) {
    realms_.insert(realm);
  }
}

}  // namespace huefax::net

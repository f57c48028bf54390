#include "net/sip/transaction/path.hpp"

#include <algorithm>

namespace huefax::net {
namespace {

// A Via whose host is not where the packet came from, with no proxy between.
bool is_direct_from_behind_nat(const SipMessage& request) {
  const SipEnvelope& envelope = request.envelope;
  const Result<SocketAddress> written = SocketAddress::parse(envelope.via_host, 0);
  return request.status == 0 && request.flow.transport == SipTransport::udp && !envelope.relayed &&
         envelope.record_route.empty() && !(written && written->same_host(request.flow.peer));
}

// A new connection may not get through a firewall, and a Contact seldom holds the name in the certificate.
bool is_worth_keeping(const SipFlow& flow, const SipMessage& message, const SipAddress& hop) {
  const Result<SocketAddress> named = SocketAddress::parse(hop.host, hop.port_or_default());
  return flow.transport == SipTransport::tls || !message.envelope.record_route.empty() ||
         (message.status == 0 ? !message.envelope.relayed : !named || *named == flow.peer);
}

}  // namespace

std::shared_ptr<SipPath> SipPath::towards(const SipAddress& hop, std::string target, std::string to) {
  return std::make_shared<SipPath>(SipPath{.to = std::move(to), .target = std::move(target), .hop = hop});
}

std::shared_ptr<SipPath> SipPath::of_dialog(SipNetwork& network, const SipMessage& message,
                                            const SipFlow& flow, const std::string& target_if_no_contact) {
  const SipEnvelope& envelope = message.envelope;
  const SipUri contact =
      message.contacts.empty() ? SipUri{target_if_no_contact} : message.contacts.front().uri;
  SipPath path{.to = message.status == 0 ? envelope.from : envelope.to,
               .target = contact.text,
               .routes = envelope.record_route,
               .origin = flow,
               .in_dialog = true,
               .pinned = is_direct_from_behind_nat(message)};
  if (message.status != 0) {
    std::ranges::reverse(path.routes);
  }
  path.aim(path.routes.empty() ? contact : path.routes.front());
  if (path.pinned || is_worth_keeping(flow, message, path.hop)) {
    path.connection = network.hold(flow.connection);
  }
  return std::make_shared<SipPath>(std::move(path));
}

std::shared_ptr<SipPath> SipPath::retargeted(const SipMessage& message) const {
  if (message.contacts.empty() || message.contacts.front().uri.text == target) {
    return nullptr;
  }
  auto path = std::make_shared<SipPath>(*this);
  path->waiting.clear();
  path->target = message.contacts.front().uri.text;
  if (routes.empty()) {
    path->aim(message.contacts.front().uri);
  }
  return path;
}

void SipPath::aim(const SipUri& next) {
  pinned = pinned || !next.address;
  flows.clear();
  if (pinned) {
    flows.push_back(*origin);
    return;
  }
  hop = *next.address;
  if (origin->transport == SipTransport::tls) {
    hop.transport = SipTransport::tls;
  }
}

}  // namespace huefax::net

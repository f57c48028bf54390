#pragma once

#include <functional>
#include <list>
#include <memory>

#include "net/event_loop.hpp"
#include "net/sip/message.hpp"
#include "net/sip/settings.hpp"
#include "net/sip/tap.hpp"
#include "net/sip/tls.hpp"

struct nta_agent_s;
struct nta_leg_s;
struct su_root_s;

namespace huefax::net {

class SipIncoming;

// Where a request outside a dialog goes first.
struct SipHop {
  SipAddress address;
  std::string route;  // for Sofia-SIP

  explicit SipHop(SipAddress where);
};

// How the far end reaches us.
struct SipPresence {
  SocketAddress local;  // the address of ours that faces it
  std::string media_host;
  SipAddress contact;
  bool translated = false;  // the contact is a NAT's mapping, or the port of a connection that we opened
};

// The sockets of a line, and Sofia-SIP's transaction layer over them. It must outlive its dialogs.
class SipAgent {
 public:
  using RequestHandler = std::function<void(std::unique_ptr<SipIncoming>)>;
  using TlsWatchers = std::list<std::function<void(const SocketAddress& peer, const Outcome&)>>;

  // It needs our address or the first hop's, and may wait for DNS if either is a name. The handler takes each
  // request that belongs to no dialog.
  static Result<std::unique_ptr<SipAgent>> open(EventLoop& loop, const SipSettings& settings,
                                                const std::optional<SipAddress>& first_hop, Capture* capture,
                                                RequestHandler on_request);
  ~SipAgent();
  SipAgent(const SipAgent&) = delete;
  SipAgent& operator=(const SipAgent&) = delete;

  EventLoop& loop() const { return loop_; }
  const SipSettings& settings() const { return settings_; }
  nta_agent_s* sofia() const { return agent_; }
  const SipAddress& local() const { return local_; }

  Status check_reach(const SipAddress& hop) const;
  SipPresence presence(const SipHop& hop) const;
  SipPresence presence(const SocketAddress& peer, SipTransport transport, bool sips) const;

  // A hop has answered from `peer`, and says from where our request came (RFC 3581).
  void learn(const SipHop& hop, const SocketAddress& peer, const std::optional<SocketAddress>& seen_as);
  bool is_our_server(const SocketAddress& peer) const;
  // Told of each handshake that fails. Sofia-SIP would leave its requests to time out.
  TlsWatchers& tls_watchers() { return tls_watchers_; }

 private:
  struct Server {
    std::string route;
    SocketAddress peer;
    std::optional<SocketAddress> seen_as;
  };

  SipAgent(EventLoop& loop, const SipSettings& settings, RequestHandler on_request);
  Status choose_address(const std::optional<SipAddress>& first_hop);
  bool add_transport(SipTransport transport, std::uint16_t port, const std::string& tls_folder, bool logs);
  Status bind(const std::string& tls_folder, bool logs);
  std::string name_of(const SocketAddress& peer) const;

  EventLoop& loop_;
  const SipSettings& settings_;
  RequestHandler on_request_;
  SipAddress local_;  // with no transport, it is both UDP and TCP
  SocketAddress bound_;
  SocketAddress outward_;  // stands for a wildcard, towards a hop that has only a name
  std::optional<Server> server_;
  std::optional<SipTls> tls_;
  TlsWatchers tls_watchers_;
  std::optional<SipTap> tap_;
  su_root_s* root_ = nullptr;
  nta_agent_s* agent_ = nullptr;
  nta_leg_s* default_leg_ = nullptr;
};

}  // namespace huefax::net

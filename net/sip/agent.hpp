#pragma once

#include <set>

#include "net/sip/tap.hpp"
#include "net/sip/transaction/client.hpp"
#include "net/sip/transaction/path.hpp"
#include "net/sip/transaction/server.hpp"

namespace huefax::net {

class SipDialog;

// How the far end reaches us.
struct SipPresence {
  SocketAddress local;  // the address of ours that faces it
  std::string media_host;
  SipAddress contact;
  bool translated = false;  // the contact is a NAT's mapping, or the port of a connection that we opened
};

// Takes each message of a line to its transaction or dialog, and remembers what it has learnt of servers. It
// must outlive its dialogs.
class SipAgent {
 public:
  using RequestHandler = std::function<void(std::unique_ptr<SipIncoming>)>;
  using ClientTransactions = std::map<std::pair<std::string, std::string>,
                                      std::shared_ptr<SipClientTransaction>>;  // by branch and method

  // `outward` stands for a wildcard address, towards a hop that has only a name. The handler takes each
  // request that belongs to no dialog.
  SipAgent(EventLoop& loop, const SipSettings& settings, std::unique_ptr<SipNetwork> network,
           const SocketAddress& outward, RequestHandler on_request);
  SipAgent(const SipAgent&) = delete;
  SipAgent& operator=(const SipAgent&) = delete;

  EventLoop& loop() const { return loop_; }
  const SipSettings& settings() const { return settings_; }
  SipNetwork& network() const { return *network_; }
  SipTap& tap() { return tap_; }
  ClientTransactions& client_transactions() { return client_transactions_; }
  SipServerTransactions& server_transactions() { return server_transactions_; }
  std::map<std::string, SipDialog*>& dialogs() { return dialogs_; }  // by our tag

  void send(const SipFlow& flow, std::string text, const std::string& call_id);
  // Gives the path's servers, at once if they are known. An error never comes from within this call.
  void route(const std::shared_ptr<SipPath>& path, SipNetwork::Located on_located);
  void avoid(const SipFlow& server, Duration time);  // it is tried last for so long
  void add_via(SipRequestHead& head, const SipFlow& flow) const;
  void watch_connections(std::function<void(SipConnectionId)> on_lost) {
    on_connection_lost_ = std::move(on_lost);
  }

  SipPresence presence(const SipFlow& flow, bool sips) const;
  SipPresence presence(const SipAddress& hop) const;  // as far as can be told without DNS
  // A server has answered, and says from where our request came (RFC 3581).
  void learn(const SipFlow& server, const std::optional<SocketAddress>& seen_as);

  // The proxy, or else the registrar.
  bool is_our_server(const SocketAddress& peer) const { return own_servers_.contains(peer.with_port(0)); }
  bool knows_realm(const std::string& realm) const;
  void learn_realm(const std::string& realm);

 private:
  struct Sighting {
    SipFlow server;
    std::optional<SocketAddress> seen_as;
  };

  void take(SipMessage message);
  void take_request(SipMessage request);
  void lose(const SipFlow& flow, const Outcome& why);
  Result<std::vector<SipFlow>> usable(const SipPath& path, std::vector<SipFlow> flows);
  void find_own_servers();
  void note_own_servers(const std::vector<SipFlow>& flows);

  EventLoop& loop_;
  const SipSettings& settings_;
  std::unique_ptr<SipNetwork> network_;
  SocketAddress outward_;
  RequestHandler on_request_;
  std::function<void(SipConnectionId)> on_connection_lost_;
  SipTap tap_;
  ClientTransactions client_transactions_;
  SipServerTransactions server_transactions_;
  std::map<std::string, SipDialog*> dialogs_;
  std::optional<Sighting> sighting_;
  std::map<std::pair<SipTransport, SocketAddress>, Clock::time_point> avoided_until_;
  std::set<SocketAddress> own_servers_;
  std::set<std::string> realms_;
  Timer own_servers_due_;
};

}  // namespace huefax::net

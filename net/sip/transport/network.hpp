#pragma once

#include <functional>
#include <memory>

#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "net/sip/message.hpp"
#include "net/sip/settings.hpp"

namespace huefax::net {

// RFC 3261 17.1.1.1.
inline constexpr Duration sip_t1 = std::chrono::milliseconds(500);
inline constexpr Duration sip_t2 = std::chrono::seconds(4);
inline constexpr Duration sip_transaction_time = 64 * sip_t1;

inline constexpr int sip_service_class = 24;  // CS3
inline constexpr Duration sip_congestion_pause = std::chrono::milliseconds(10);

// SIP's transport layer (RFC 3261 18) and its DNS, as the event loop sees them. Nothing here waits, and no
// handler is called from within a member.
class SipNetwork {
 public:
  struct Handlers {
    std::function<void(SipMessage)> message;
    // A connection has ended, or a datagram could not be delivered.
    std::function<void(const SipFlow&, const Outcome&)> lost;
  };
  using Located = std::function<void(const Result<std::vector<SipFlow>>&)>;

  virtual ~SipNetwork() = default;

  virtual const SocketAddress& local_address() const = 0;
  virtual void start(Handlers handlers) = 0;
  virtual void locate(const SipAddress& hop, Located on_located) = 0;
  virtual bool is_open(SipConnectionId connection) const = 0;
  // Gives the flow a connection, unless it needs none or its own is open. False if that had to be a new one.
  virtual bool connect(SipFlow& flow) = 0;
  virtual void send(const SipFlow& flow, std::string text) = 0;
  // The connection is not closed for being idle while the result lives, which must not outlive this.
  virtual std::shared_ptr<void> hold(SipConnectionId connection) = 0;
  virtual void reload() {}  // the files of TLS
  virtual ConnectionCounts counts() const { return {}; }
};

// Binds the address for one transport, or else for UDP and TCP. Its sockets, TLS and parsing run on a thread
// of their own. The settings must outlive it.
Result<std::unique_ptr<SipNetwork>> open_sip_network(EventLoop& loop, const SipSettings& settings,
                                                     const SocketAddress& local,
                                                     std::optional<SipTransport> transport);

}  // namespace huefax::net

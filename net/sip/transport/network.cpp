#include "net/sip/transport/network.hpp"

#include "net/sip/transport/locator.hpp"
#include "net/sip/transport/sockets.hpp"
#include "net/workers.hpp"

namespace huefax::net {
namespace {

constexpr int most_lookups_at_once = 4;

// Passes work to the sockets' thread, and their news back.
class ThreadedSipNetwork final : public SipNetwork {
 public:
  ThreadedSipNetwork(EventLoop& loop, const SipSettings& settings)
      : loop_(loop),
        settings_(settings),
        sockets_(sockets_loop_, settings, shared_),
        thread_(loop, 1),
        lookups_(loop, most_lookups_at_once) {}

  // What has been sent goes first.
  ~ThreadedSipNetwork() override {
    sockets_loop_.post([this] { sockets_.stop(); });
  }
  ThreadedSipNetwork(const ThreadedSipNetwork&) = delete;
  ThreadedSipNetwork& operator=(const ThreadedSipNetwork&) = delete;

  Status bind(const SocketAddress& local, std::optional<SipTransport> transport) {
    transport_ = transport;
    return sockets_.bind(local, transport);
  }

  const SocketAddress& local_address() const override { return sockets_.local_address(); }

  void start(Handlers handlers) override {
    handlers_ = std::move(handlers);
    sockets_.start({.message =
                        [this](SipMessage message) {
                          report([this, taken = std::move(message)]() mutable { take(std::move(taken)); });
                        },
                    .lost =
                        [this](const SipFlow& flow, const Outcome& why) {
                          report([this, flow, why] {
                            open_.erase(flow.connection);
                            handlers_.lost(flow, why);
                          });
                        }});
    thread_.run([this] { sockets_loop_.run(); }, [] {});
  }

  void locate(const SipAddress& hop, Located on_located) override {
    const SipLookup lookup{hop, settings_.name_server, local_address().is_ipv6(), transport_};
    const auto found = std::make_shared<Result<std::vector<SipFlow>>>(Error{});
    const auto work = [lookup, found] { *found = locate_sip_servers(lookup); };
    const auto done = [found, handler = std::move(on_located)] { handler(*found); };
    if (SocketAddress::parse(hop.host, 0)) {
      work();
      report(done);
    } else {
      lookups_.run(work, done);
    }
  }

  bool is_open(SipConnectionId connection) const override { return open_.contains(connection); }

  bool connect(SipFlow& flow) override {
    if (flow.transport == SipTransport::udp || is_open(flow.connection)) {
      return true;
    }
    // A connection that we accepted has no name, and so serves only the dialogs that it brought.
    for (const auto& [id, other] : open_) {
      if (other.flow.same_server(flow) && !flow.name.empty() && other.flow.name == flow.name) {
        flow.connection = id;
        return true;
      }
    }
    flow.connection = ++shared_.last_connection;
    open_[flow.connection] = {flow};
    sockets_loop_.post([this, flow] { sockets_.connect(flow); });
    return false;
  }

  void send(const SipFlow& flow, std::string text) override {
    sockets_loop_.post([this, flow, message = std::move(text)] { sockets_.send(flow, message); });
  }

  std::shared_ptr<void> hold(SipConnectionId connection) override {
    const auto found = open_.find(connection);
    if (found == open_.end()) {
      return nullptr;
    }
    std::shared_ptr<void> token = found->second.hold.lock();
    if (!token) {
      const auto tell = [this, connection](bool held) {
        sockets_loop_.post([this, connection, held] { sockets_.hold(connection, held); });
      };
      tell(true);
      found->second.hold = token = std::shared_ptr<void>(this, [tell](void*) { tell(false); });
    }
    return token;
  }

  void reload() override {
    sockets_loop_.post([this] {
      if (const Status loaded = sockets_.reload(); !loaded) {
        report(
            [this, loaded] { settings_.warn(loaded.error().message + "; the earlier files stay in use"); });
      }
    });
  }

  ConnectionCounts counts() const override { return {shared_.open, shared_.forbidden, shared_.displaced}; }

 private:
  struct Connection {
    SipFlow flow;
    std::weak_ptr<void> hold;
  };

  // The messages that would lighten a load, such as BYE, must not queue behind it.
  void report(std::function<void()> news) {
    loop_.post_urgent([alive = std::weak_ptr(alive_), task = std::move(news)] {
      if (!alive.expired()) {
        task();
      }
    });
  }

  void take(SipMessage message) {
    shared_.undelivered_octets -= message.text.size();
    if (message.flow.connection != 0) {
      open_.try_emplace(message.flow.connection, Connection{message.flow});
    }
    handlers_.message(std::move(message));
  }

  EventLoop& loop_;
  const SipSettings& settings_;
  const std::shared_ptr<bool> alive_ = std::make_shared<bool>();
  std::optional<SipTransport> transport_;
  Handlers handlers_;
  std::map<SipConnectionId, Connection> open_;
  SipSockets::Shared shared_;
  EventLoop sockets_loop_;
  SipSockets sockets_;
  Workers thread_;
  Workers lookups_;
};

}  // namespace

Result<std::unique_ptr<SipNetwork>> open_sip_network(EventLoop& loop, const SipSettings& settings,
                                                     const SocketAddress& local,
                                                     std::optional<SipTransport> transport) {
  auto network = std::make_unique<ThreadedSipNetwork>(loop, settings);
  if (const Status bound = network->bind(local, transport); !bound) {
    return bound.error();
  }
  return std::unique_ptr<SipNetwork>(std::move(network));
}

}  // namespace huefax::net

#include "net/group4/line.hpp"

#include <array>
#include <cerrno>
#include <list>

#include "net/group4/call.hpp"
#include "t503/session/connection.hpp"

namespace huefax::net {
namespace {

constexpr int most_accepts_a_turn = 32;

class IncomingGroup4Call : public IncomingCall {
 public:
  IncomingGroup4Call(EventLoop& loop, Group4Stream stream, OctetView first_octets)
      : loop_(loop),
        source_(stream.socket().remote_address()),
        remote_address_(source_.to_string()),
        stream_(std::move(stream)),
        first_octets_(first_octets.begin(), first_octets.end()) {}
  // NOLINTNEXTLINE(bugprone-exception-escape): the Result that it sees read is checked first
  ~IncomingGroup4Call() override { disconnect(t503::DisconnectReason::not_attached); }
  IncomingGroup4Call(const IncomingGroup4Call&) = delete;
  IncomingGroup4Call& operator=(const IncomingGroup4Call&) = delete;

  const std::string& remote_address() const override { return remote_address_; }
  std::optional<SocketAddress> source() const override { return source_; }

  // Even if the caller has closed, what it sent deserves a record.
  bool abandoned() const override { return false; }

  std::unique_ptr<Call> answer(Endpoint any_endpoint, CallHandlers handlers) override {
    t503::Endpoint& endpoint = *std::get<t503::Endpoint*>(any_endpoint);
    auto call = std::make_unique<Group4Call>(loop_, endpoint, std::move(handlers));
    call->answer(*std::exchange(stream_, std::nullopt), std::move(first_octets_));
    return call;
  }

  void refuse(Refusal refusal) override {
    using enum t503::DisconnectReason;
    disconnect(refusal == Refusal::busy ? congestion : refusal == Refusal::unavailable ? not_attached : none);
  }

 private:
  void disconnect(t503::DisconnectReason reason) {
    if (stream_ && stream_->send(t503::refusal_of(first_octets_, reason))) {
      stream_->finish_sending();
    }
    stream_.reset();
  }

  EventLoop& loop_;
  SocketAddress source_;
  std::string remote_address_;
  std::optional<Group4Stream> stream_;
  Octets first_octets_;
};

class Group4Line : public Line {
 public:
  Group4Line(EventLoop& loop, Group4LineSettings settings) : loop_(loop), settings_(std::move(settings)) {}

  Result<std::unique_ptr<Call>> dial(const std::string& destination, Endpoint any_endpoint,
                                     CallHandlers handlers) override {
    t503::Endpoint& endpoint = *std::get<t503::Endpoint*>(any_endpoint);
    errno = 0;
    const Result<SocketAddress> remote = resolve(destination);
    if (!remote && remote.error().kind == ErrorKind::invalid_argument) {
      return remote.error();
    }
    if (remote && (remote->port() == 0 || remote->is_any() || remote->is_multicast())) {
      return Error{ErrorKind::invalid_argument,
                   remote->to_string() + " is not an address that can be called"};
    }
    auto call = std::make_unique<Group4Call>(loop_, endpoint, std::move(handlers));
    if (Result<TcpSocket> socket = remote ? TcpSocket::connect(*remote) : remote.error(); socket) {
      call->await_connection({std::move(*socket), true, settings_.capture}, settings_.connect_timeout);
    } else {
      const Cause cause = os::is_shortage(errno) ? Cause::overloaded : Cause::unreachable;
      call->fail(remote ? remote->to_string() : "", {cause, socket.error().message});
    }
    return std::unique_ptr<Call>(std::move(call));
  }

  Status listen(IncomingCallHandler on_call) override {
    Result<TcpListener> listener = TcpListener::listen(settings_.local);
    if (!listener) {
      return listener.error();
    }
    on_call_ = std::move(on_call);
    watch_.reset();
    listener_.emplace(std::move(*listener));
    settings_.local = listener_->local_address();
    watch_.emplace(loop_, listener_->descriptor(), [this](Watch::Ready) { accept(); });
    return {};
  }

  // Group 4 has no way to ask without calling, and the host refuses the calls that it cannot take.
  void set_accepting(bool /*accepting*/) override {}

  std::string local_address() const override { return "group4:" + settings_.local.to_string(); }

  void close(std::function<void()> closed) override {
    watch_.reset();
    listener_.reset();
    silent_.clear();
    loop_.post(std::move(closed));
  }

 private:
  struct Silent {
    explicit Silent(Group4Stream accepted) : stream(std::move(accepted)) {}

    Group4Stream stream;
    std::optional<Watch> watch;
    std::optional<Timer> timer;
  };

  void accept() {
    for (int count = 0; count < most_accepts_a_turn; ++count) {
      std::optional<TcpSocket> socket = listener_->accept();
      if (!socket) {
        return;
      }
      if (silent_.size() >= settings_.most_silent_connections) {
        silent_.pop_front();
      }
      const auto place = settings_.allowed.allows(socket->remote_address()) ? silent_.end() : silent_.begin();
      const auto entry = silent_.emplace(place, Group4Stream(std::move(*socket), false, settings_.capture));
      entry->watch.emplace(loop_, entry->stream.socket().descriptor(),
                           [this, entry](Watch::Ready) { hear(entry); });
      entry->timer.emplace(loop_, [this, entry] { silent_.erase(entry); });
      entry->timer->expire_after(settings_.connect_timeout);
    }
  }

  void hear(std::list<Silent>::iterator entry) {
    std::array<std::uint8_t, t503::tpkt_header_size + t503::least_tpdu_size> buffer{};
    const Result<TcpSocket::Received> received = entry->stream.receive(buffer);
    if (!received || received->ended) {
      silent_.erase(entry);
    } else if (!received->octets.empty()) {
      entry->watch.reset();
      auto incoming = std::make_unique<IncomingGroup4Call>(loop_, std::move(entry->stream), received->octets);
      silent_.erase(entry);
      on_call_(std::move(incoming));
    }
  }

  EventLoop& loop_;
  Group4LineSettings settings_;
  IncomingCallHandler on_call_;
  std::optional<TcpListener> listener_;
  std::optional<Watch> watch_;
  std::list<Silent> silent_;
};

}  // namespace

std::unique_ptr<Line> make_group4_line(EventLoop& loop, Group4LineSettings settings) {
  return std::make_unique<Group4Line>(loop, std::move(settings));
}

}  // namespace huefax::net

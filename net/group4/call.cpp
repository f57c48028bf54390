#include "net/group4/call.hpp"

#include <algorithm>
#include <array>

namespace huefax::net {
namespace {

// In one turn of the loop, so that a fast call does not starve the others.
constexpr std::size_t group4_turn_size = std::size_t{32} << 10;
// Closing a socket with input unread resets the connection, which may destroy our last units on their way.
constexpr Duration group4_drain_time = std::chrono::seconds(2);

}  // namespace

Group4Call::Group4Call(EventLoop& loop, t503::Endpoint& endpoint, CallHandlers handlers)
    : loop_(loop), endpoint_(endpoint), handlers_(std::move(handlers)), timer_(loop, [this] { step({}); }) {}

void Group4Call::await_connection(Group4Stream stream, Duration timeout) {
  adopt(std::move(stream));
  state_ = State::connecting;
  watch_->want({.write = true});
  give_up_at_ = Clock::now() + timeout;
  timer_.expire_at(give_up_at_);
}

void Group4Call::answer(Group4Stream stream, Octets first_octets) {
  adopt(std::move(stream));
  first_octets_ = std::move(first_octets);
  state_ = State::answering;
  wake();
}

void Group4Call::fail(std::string remote_address, Outcome why) {
  facts_.remote_address = std::move(remote_address);
  facts_.failure = std::move(why);
  wake();
}

void Group4Call::adopt(Group4Stream stream) {
  stream_.emplace(std::move(stream));
  facts_.remote_address = stream_->socket().remote_address().to_string();
  watch_.emplace(loop_, stream_->socket().descriptor(), [this](Watch::Ready ready) { step(ready); });
}

void Group4Call::wake() {
  if (state_ != State::ended) {
    timer_.expire_after({});
  }
}

void Group4Call::hang_up() {
  hanging_up_ = true;
  wake();
}

void Group4Call::step(Watch::Ready ready) {
  if (hanging_up_ || state_ == State::failed) {
    end();
  } else if (state_ == State::connecting) {
    step_connecting(ready.read || ready.write);
  } else if (state_ == State::answering) {
    begin();
  } else if (state_ == State::open) {
    exchange(ready.read);
  } else {
    drain(ready.read);
  }
}

void Group4Call::step_connecting(bool settled) {
  const Status made = settled ? stream_->socket().pending_error() : Status();
  if (!made) {
    facts_.failure = Outcome{Cause::unreachable, made.error().message};
  } else if (!settled && Clock::now() >= give_up_at_) {
    facts_.failure =
        Outcome{Cause::unreachable, "cannot connect to " + facts_.remote_address + ": no answer"};
  }
  if (facts_.failure || endpoint_.hung_up()) {
    end();
  } else if (settled) {
    begin();
  } else {
    timer_.expire_at(give_up_at_);
  }
}

void Group4Call::begin() {
  state_ = State::open;
  began_at_ = Clock::now();
  if (handlers_.connected) {
    handlers_.connected();
  }
  if (!first_octets_.empty()) {
    endpoint_.receive(now(), std::exchange(first_octets_, {}));
  }
  exchange(false);
}

void Group4Call::exchange(bool readable) {
  // What has arrived is read before the timers are looked at, in case it was the loop that was slow.
  const bool alive = !readable || read();
  if (alive) {
    endpoint_.advance_to(now());
  }
  if (!alive || !write()) {
    end();
    return;
  }
  wait();
  if (handlers_.driven) {
    handlers_.driven();
  }
}

bool Group4Call::read() {
  std::array<std::uint8_t, group4_turn_size> buffer;
  const Result<TcpSocket::Received> received = stream_->receive(buffer);
  if (!received) {
    facts_.failure = Outcome{Cause::line_lost, received.error().message};
    return false;
  }
  if (!received->octets.empty()) {
    endpoint_.receive(now(), received->octets);
  }
  return !received->ended;
}

bool Group4Call::write() {
  if (unsent_.empty()) {
    unsent_ = endpoint_.take_output(group4_turn_size);
  }
  more_to_send_ = !unsent_.empty();
  if (!more_to_send_) {
    return true;
  }
  const Result<std::size_t> taken = stream_->send(unsent_);
  if (!taken) {
    // The far end may have said why it closed.
    read();
    facts_.failure = Outcome{Cause::line_lost, taken.error().message};
    return false;
  }
  unsent_.erase(unsent_.begin(), unsent_.begin() + static_cast<std::ptrdiff_t>(*taken));
  return true;
}

void Group4Call::wait() {
  if (endpoint_.hung_up()) {
    state_ = State::draining;
    give_up_at_ = Clock::now() + group4_drain_time;
    watch_->want({.read = true, .write = true});
    timer_.expire_at(give_up_at_);
    return;
  }
  watch_->want({.read = endpoint_.wants_input(), .write = more_to_send_});
  if (const std::optional<Instant> due = endpoint_.deadline()) {
    timer_.expire_at(began_at_ + due->time_since_epoch());
  } else {
    timer_.cancel();
  }
}

void Group4Call::drain(bool readable) {
  if ((readable && !read()) || Clock::now() >= give_up_at_ || !write()) {
    end();
    return;
  }
  if (unsent_.empty() && !std::exchange(finished_sending_, true)) {
    stream_->finish_sending();
  }
  watch_->want({.read = true, .write = !unsent_.empty()});
  timer_.expire_at(give_up_at_);
}

void Group4Call::end() {
  const bool began = state_ == State::open || state_ == State::draining;
  state_ = State::ended;
  watch_.reset();
  timer_.cancel();
  if (endpoint_.hung_up() && began) {
    facts_.failure.reset();
  }
  const Instant at = began ? now() : Instant();
  if (!endpoint_.hung_up()) {
    endpoint_.lose_line(at);
  }
  if (began) {
    if (!finished_sending_) {
      stream_->finish_sending();
    }
    if (const Status recorded = stream_->flush_capture(); !recorded) {
      facts_.events.push_back({at, "recording_failed", recorded.error().message});
    }
  }
  stream_.reset();
  // It may destroy this call.
  if (const std::function<void()> ended = std::move(handlers_.ended)) {
    ended();
  }
}

}  // namespace huefax::net

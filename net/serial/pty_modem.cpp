#include "net/serial/pty_modem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <utility>

namespace huefax::net {
namespace {

// Nothing tells us that the pty has been opened, or that a caller has given up.
constexpr Duration pty_look_interval = std::chrono::milliseconds(40);

// From "sip:USER@HOST".
modem::CallerId caller_id_of(const IncomingCall& incoming) {
  const std::time_t time = std::time(nullptr);
  std::tm parts{};
  localtime_r(&time, &parts);
  const std::string& address = incoming.remote_address();
  const std::size_t user_end = address.find('@');
  const std::string user = user_end == std::string::npos ? "" : address.substr(0, user_end);
  return {.date = fmt::format("{:02}{:02}", parts.tm_mon + 1, parts.tm_mday),
          .time = fmt::format("{:02}{:02}", parts.tm_hour, parts.tm_min),
          .number = user.substr(user.find(':') + 1),
          .dialled = incoming.dialled()};
}

modem::AtResult dial_result_for(Cause cause) {
  switch (cause) {
    case Cause::busy:
      return modem::AtResult::busy;
    case Cause::no_answer:
      return modem::AtResult::no_answer;
    case Cause::unreachable:
    case Cause::authentication_failed:
    case Cause::untrusted_certificate:
      return modem::AtResult::no_dialtone;
    default:
      return modem::AtResult::no_carrier;
  }
}

}  // namespace

// One call's view of the modem. The modem keeps the host's time, so the call's own instants are not used.
class PtyModem::Leg final : public t30::Endpoint {
 public:
  explicit Leg(PtyModem& owner) : owner_(owner) {}

  void handle(Instant /*now*/, t30::Event event) override {
    if (has_modem()) {
      owner_.modem_.handle(owner_.now(), std::move(event));
    }
  }
  void advance_to(Instant /*now*/) override {
    if (has_modem()) {
      owner_.modem_.advance_to(owner_.now());
    }
  }
  std::vector<t30::Command> take_commands() override {
    return has_modem() ? owner_.modem_.take_commands() : std::exchange(last_commands, {});
  }
  std::optional<Instant> deadline() const override { return std::nullopt; }

  std::unique_ptr<Call> call;
  std::optional<Instant> connected_at;
  std::vector<t30::Command> last_commands;

 private:
  bool has_modem() const { return owner_.present_ == this && connected_at; }

  PtyModem& owner_;
};

PtyModem::PtyModem(EventLoop& loop, const Pty& pty, Line& line, Logger log)
    : loop_(loop),
      pty_(pty),
      line_(line),
      log_(std::move(log)),
      modem_timer_(loop, [this] { attend(); }),
      look_timer_(loop, [this] { look_around(); }) {
  line_.set_accepting(false);
  look_timer_.expire_after({});
}

PtyModem::~PtyModem() {
  present_ = nullptr;
  for (Leg& leg : legs_) {
    leg.call.reset();
  }
}

Instant PtyModem::now() const { return Instant(std::chrono::floor<Duration>(Clock::now() - made_)); }

bool PtyModem::has_call() const { return !legs_.empty(); }

void PtyModem::stop_taking_calls() {
  taking_calls_ = false;
  line_.set_accepting(false);
  incoming_.reset();
  modem_.stop_ringing();
}

void PtyModem::offer(std::unique_ptr<IncomingCall> incoming) {
  using Refusal = IncomingCall::Refusal;
  if (!host_ || !taking_calls_) {
    log_(fmt::format("refused {}: no program is waiting on the modem", incoming->remote_address()));
    incoming->refuse(Refusal::unavailable);
  } else if (!modem_.can_ring()) {
    log_(fmt::format("refused {}: the modem is busy", incoming->remote_address()));
    incoming->refuse(Refusal::busy);
  } else {
    log_("call from " + incoming->remote_address());
    incoming_ = std::move(incoming);
    modem_.start_ringing(now(), caller_id_of(*incoming_));
    modem_timer_.expire_after({});
  }
}

void PtyModem::look_around() {
  if (!host_ && pty_.has_user()) {
    const auto hear = [this](OctetView octets) {
      modem_.from_host(now(), octets);
      attend();
    };
    host_.emplace(loop_, pty_.master(), SerialStream::Handlers{hear, [this] { lose_host(); }});
    line_.set_accepting(taking_calls_);
  }
  if (incoming_ && incoming_->abandoned()) {
    incoming_.reset();
    modem_.stop_ringing();
  }
  look_timer_.expire_after(pty_look_interval);
}

void PtyModem::lose_host() {
  host_.reset();
  pty_.discard_unread();
  line_.set_accepting(false);
  incoming_.reset();
  modem_.stop_ringing();
  modem_.lose_host(now());
  attend();
}

// After the host or the time may have changed the modem.
void PtyModem::attend() {
  modem_.advance_to(now());
  if (present_ != nullptr) {
    present_->call->wake();
  }
  pass_on();
}

void PtyModem::pass_on() {
  for (auto requests = modem_.take_requests(); !requests.empty(); requests = modem_.take_requests()) {
    std::ranges::for_each(requests, [this](const auto& request) { execute(request); });
  }
  const Octets output = modem_.take_output();
  if (host_) {
    host_->write(output);
    host_->set_reading(modem_.wants_input());
  }
  if (const std::optional<Instant> due = modem_.deadline()) {
    modem_timer_.expire_at(made_ + due->time_since_epoch());
  }
}

void PtyModem::execute(const modem::Class1Modem::Request& request) {
  if (Leg* leg = std::exchange(present_, nullptr); leg != nullptr && leg->connected_at) {
    leg->last_commands = modem_.take_commands();
    leg->call->wake();
  } else if (leg != nullptr) {
    leg->call->hang_up();
  }
  if (request.kind == modem::Class1Modem::Request::Kind::dial) {
    dial(request.number);
  } else if (request.kind == modem::Class1Modem::Request::Kind::answer) {
    answer();
  }
}

void PtyModem::dial(const std::string& number) {
  if (const auto incoming = std::exchange(incoming_, nullptr)) {
    incoming->refuse(IncomingCall::Refusal::busy);
  }
  log_("dialling " + number);
  Leg& leg = legs_.emplace_back(*this);
  Result<std::unique_ptr<Call>> call = taking_calls_ ? line_.dial(number, &leg, handlers_for(leg))
                                                     : Error{ErrorKind::io, "the modem is stopping"};
  if (!call) {
    log_(fmt::format("cannot dial {}: {}", number, call.error().message));
    legs_.pop_back();
    modem_.fail_call(now(), modem::AtResult::no_dialtone);
    return;
  }
  leg.call = std::move(*call);
  present_ = &leg;
}

void PtyModem::answer() {
  const auto incoming = std::exchange(incoming_, nullptr);
  if (!incoming || incoming->abandoned()) {
    modem_.fail_call(now(), modem::AtResult::no_carrier);
    return;
  }
  Leg& leg = legs_.emplace_back(*this);
  leg.call = incoming->answer(&leg, handlers_for(leg));
  present_ = &leg;
}

CallHandlers PtyModem::handlers_for(Leg& leg) {
  const auto connected = [this, &leg] {
    leg.connected_at = now();
    if (present_ == &leg) {
      modem_.connect(now());
      pass_on();
    }
  };
  return {.connected = connected, .driven = [this] { pass_on(); }, .ended = [this, &leg] { end(leg); }};
}

void PtyModem::end(Leg& leg) {
  const LineFacts& facts = leg.call->facts();
  const std::string why = facts.failure ? ": " + facts.failure->message : "";
  if (leg.connected_at) {
    log_(fmt::format("the call with {} ended after {:.1f} s on {}{}", facts.remote_address,
                     to_seconds(now() - *leg.connected_at), call::name(facts.transport), why));
  } else {
    log_(fmt::format("no call with {}{}", facts.remote_address, why));
  }
  if (present_ == &leg) {
    present_ = nullptr;
    if (!leg.connected_at) {
      modem_.fail_call(now(), dial_result_for(facts.failure.value_or(Outcome()).cause));
    }
  }
  leg.call.reset();
  legs_.remove_if([&](const Leg& each) { return &each == &leg; });
  pass_on();
}

}  // namespace huefax::net

#include "net/sip/registration.hpp"

#include <fmt/format.h>

#include "net/random.hpp"

namespace huefax::net {
namespace {

constexpr std::chrono::seconds keep_alive_period{25};  // many a NAT forgets a mapping after 30 s
constexpr std::chrono::seconds longest_backoff{120};
constexpr int most_corrections = 3;

std::string domain_uri(SipAddress account) {
  account.user.clear();
  return account.uri();
}

Outcome registration_failure(const SipMessage& response) {
  if (response.failure) {
    return *response.failure;
  }
  const bool disowned = response.status == 403 || response.status == 404;
  return {disowned ? Cause::authentication_failed : Cause::unreachable,
          "the registrar said " + response.summary()};
}

}  // namespace

SipRegistration::SipRegistration(SipAgent& agent, const SipAddress& hop,
                                 std::function<void(const std::optional<Outcome>&)> on_settled)
    : agent_(agent),
      account_(*agent.settings().account),
      dialog_(agent, "<" + account_.identity() + ">",
              SipPath::towards(hop, domain_uri(account_), "<" + account_.identity() + ">")),
      on_settled_(std::move(on_settled)),
      wanted_(std::chrono::ceil<Seconds>(agent.settings().registration_time)),
      refresh_(agent.loop(), [this] { send_afresh(); }),
      keep_alive_(agent.loop(), [this] { probe(); }) {
  agent.watch_connections([this](SipConnectionId lost) {
    if (lost == connection_ && wanted_ > Seconds()) {
      failing_ = true;
      refresh_.expire_after(std::chrono::milliseconds(500 + random_number() % 1000));
    }
  });
  refresh_.expire_after({});
}

void SipRegistration::withdraw(std::function<void()> on_withdrawn) {
  refresh_.cancel();
  keep_alive_.cancel();
  on_settled_ = nullptr;
  wanted_ = {};
  expires_at_ = {};
  if (!bound_ && !request_) {
    on_withdrawn();
    return;
  }
  on_withdrawn_ = std::move(on_withdrawn);
  send();
}

void SipRegistration::send() {
  keep_alive_.cancel();
  request_ = std::make_unique<SipOutgoing>(
      dialog_, SipMethod::register_contact, [this](const SipFlow& flow) { return compose(flow); },
      [this](const SipMessage& response) { take_response(response); });
}

// DNS may have changed, and a better server may be back.
void SipRegistration::send_afresh() {
  dialog_.path()->flows.clear();
  send();
}

SipContent SipRegistration::compose(const SipFlow& flow) {
  offered_ = dialog_.contact(flow);
  std::string headers = fmt::format("Contact: <{}>\r\n", offered_.uri());
  if (bound_ && bound_->uri() != offered_.uri()) {
    headers += fmt::format("Contact: <{}>;expires=0\r\n", bound_->uri());
  }
  return {headers + fmt::format("Expires: {}\r\n", wanted_.count())};
}

void SipRegistration::take_response(const SipMessage& response) {
  if (response.status < 200) {
    return;
  }
  request_.reset();
  if (on_withdrawn_) {
    bound_.reset();
    std::exchange(on_withdrawn_, nullptr)();
  } else if (response.succeeded()) {
    take_success(response);
  } else if (response.status == 423 && response.minimum > wanted_ && ++corrections_ <= most_corrections) {
    wanted_ = *response.minimum;
    send();
  } else {
    take_failure(response);
  }
}

void SipRegistration::take_success(const SipMessage& response) {
  const bool news = on_settled_ || !last_warning_.empty();
  bound_ = offered_;
  const SipPresence presence = agent_.presence(response.flow, offered_.sips);
  if (presence.contact.uri() != offered_.uri() && ++corrections_ <= most_corrections) {
    send();  // the response has shown that we are behind NAT
    return;
  }
  refusals_ = corrections_ = 0;
  failing_ = false;
  last_warning_.clear();
  connection_ = response.flow.connection;
  connection_hold_ = agent_.network().hold(connection_);
  Seconds granted = response.expires.value_or(wanted_);
  const std::string ours =
      SipAddress{.sips = offered_.sips, .user = offered_.user, .host = offered_.host, .port = offered_.port}
          .uri();
  for (const SipMessage::Contact& binding : response.contacts) {
    if (binding.shown == ours || response.contacts.size() == 1) {
      granted = binding.expires.value_or(granted);
    }
  }
  expires_at_ = Clock::now() + granted;
  // Early enough for a request that has to be repeated for all of its 32 s.
  const Duration whole = std::clamp(granted, Seconds(2), std::max(wanted_, Seconds(2)));
  refresh_.expire_after(whole - std::min<Duration>(whole / 2, Seconds(40)));
  if (presence.translated || presence.contact.transport) {
    keep_alive_.expire_after(keep_alive_period);
  }
  if (news) {
    agent_.settings().inform(fmt::format("registered as {} for {} s", account_.identity(), granted.count()));
  }
  settle(std::nullopt);
}

void SipRegistration::take_failure(const SipMessage& response) {
  Outcome failure = registration_failure(response);
  failure.message = fmt::format("cannot register as {}: {}", account_.identity(), failure.message);
  if (on_settled_ && !facts(failure.cause).retryable) {
    settle(failure);
    return;
  }
  failing_ = true;
  corrections_ = 0;
  // A registrar that says no is asked less and less often, lest it shut us out. One that is away is not.
  const bool away = response.failure && response.failure->cause == Cause::unreachable;
  const Duration backoff = std::min(Seconds(2) * (away ? 1 : 1 << std::min(refusals_++, 8)), longest_backoff);
  // Spread out, so that the clients of a registrar that restarts do not all return at once.
  const Duration wait =
      std::max<Duration>(backoff + backoff * (random_number() % 100) / 200,
                         std::min<Seconds>(response.retry_after.value_or(Seconds()), std::chrono::hours(1)));
  refresh_.expire_after(wait);
  if (std::exchange(last_warning_, failure.message) != failure.message || !away) {
    agent_.settings().warn(fmt::format("{}; trying again in {:.0f} s", failure.message, to_seconds(wait)));
  }
  settle(std::nullopt);
}

// Any response will do. If none comes, or it shows a new mapping or connection, the binding is stale.
void SipRegistration::probe() {
  const auto take = [this](const SipMessage& response) {
    if (response.status < 200) {
      return;
    }
    const bool lost = response.failure && response.failure->cause != Cause::authentication_failed;
    request_.reset();
    if (lost || dialog_.contact(response.flow).uri() != offered_.uri()) {
      failing_ = true;
      send_afresh();
    } else {
      keep_alive_.expire_after(keep_alive_period);
    }
  };
  request_ = std::make_unique<SipOutgoing>(
      dialog_, SipMethod::options, [](const SipFlow&) { return SipContent(); }, take);
}

void SipRegistration::settle(const std::optional<Outcome>& failure) {
  if (const auto handler = std::exchange(on_settled_, nullptr)) {
    handler(failure);
  }
}

}  // namespace huefax::net

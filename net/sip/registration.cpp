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

SipRegistration::SipRegistration(SipAgent& agent, const SipHop& hop,
                                 std::function<void(const std::optional<Outcome>&)> on_settled)
    : agent_(agent),
      hop_(hop),
      account_(*agent.settings().account),
      dialog_(agent, hop, account_, account_, domain_uri(account_)),
      on_settled_(std::move(on_settled)),
      wanted_(std::chrono::ceil<Seconds>(agent.settings().registration_time)),
      refresh_(agent.loop(), [this] { send(); }),
      keep_alive_(agent.loop(), [this] { probe(); }) {
  dialog_.take_requests([](std::unique_ptr<SipIncoming> request) { request->reply(481); });
  refresh_.expire_after({});
}

void SipRegistration::withdraw(std::function<void()> on_withdrawn) {
  refresh_.cancel();
  keep_alive_.cancel();
  on_settled_ = nullptr;
  if (!bound_ && !request_) {
    on_withdrawn();
    return;
  }
  on_withdrawn_ = std::move(on_withdrawn);
  wanted_ = {};
  send();
}

void SipRegistration::send() {
  keep_alive_.cancel();
  request_ = std::make_unique<SipOutgoing>(
      dialog_, SipMethod::register_contact, [this] { return compose(); },
      [this](const SipMessage& response) { take_response(response); });
}

SipContent SipRegistration::compose() {
  offered_ = agent_.presence(hop_).contact;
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
  const bool news = on_settled_ || failures_ > 0;
  bound_ = offered_;
  const SipPresence presence = agent_.presence(hop_);
  if (presence.contact.uri() != offered_.uri() && ++corrections_ <= most_corrections) {
    send();  // the response has shown that we are behind NAT
    return;
  }
  failures_ = corrections_ = 0;
  Seconds granted = response.expires.value_or(wanted_);
  const std::string ours =
      SipAddress{.sips = offered_.sips, .user = offered_.user, .host = offered_.host, .port = offered_.port}
          .uri();
  for (const SipMessage::Binding& binding : response.contacts) {
    if (binding.uri == ours || response.contacts.size() == 1) {
      granted = binding.expires.value_or(granted);
    }
  }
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
  // Spread out, so that the clients of a registrar that restarts do not all return at once.
  corrections_ = 0;
  const Seconds backoff = std::min(Seconds(2) * (1 << std::min(failures_++, 8)), longest_backoff);
  const Seconds wait =
      std::max(backoff + Seconds(random_number() % (backoff.count() / 2)),
               std::min<Seconds>(response.retry_after.value_or(backoff), std::chrono::hours(1)));
  refresh_.expire_after(wait);
  agent_.settings().warn(fmt::format("{}; trying again in {} s", failure.message, wait.count()));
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
    if (lost || agent_.presence(hop_).contact.uri() != offered_.uri()) {
      send();
    } else {
      keep_alive_.expire_after(keep_alive_period);
    }
  };
  request_ = std::make_unique<SipOutgoing>(
      dialog_, SipMethod::options, [] { return SipContent(); }, take);
}

void SipRegistration::settle(const std::optional<Outcome>& failure) {
  if (const auto handler = std::exchange(on_settled_, nullptr)) {
    handler(failure);
  }
}

}  // namespace huefax::net

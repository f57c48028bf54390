#include "net/sip/redirects.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::net {
namespace {

bool is_secure(const std::optional<SipAddress>& address) {
  return address && address->transport_or_default() == SipTransport::tls;
}

}  // namespace

SipRedirects::SipRedirects(const SipSettings& settings, const SipAddress& first_target)
    : settings_(settings), must_be_secure_(is_secure(first_target)), named_{first_target.uri()} {}

std::shared_ptr<SipPath> SipRedirects::next(const SipMessage& response, const SipPath& path) {
  // 305 and 380 name a proxy and another service, not the one called.
  std::vector<SipMessage::Contact> contacts =
      response.status <= 302 ? response.contacts : std::vector<SipMessage::Contact>();
  std::ranges::stable_sort(contacts, std::greater(), &SipMessage::Contact::preference);
  auto place = untried_.begin();
  for (const SipMessage::Contact& contact : contacts) {
    if (std::string why = obstacle_to(contact.uri, path); !why.empty()) {
      obstacle_ = std::move(why);
      continue;
    }
    named_.insert(contact.uri.text);
    const auto redirected = SipPath::towards(settings_.proxy ? *settings_.proxy : *contact.uri.address,
                                             contact.uri.text, path.to);
    redirected->origin = settings_.proxy ? std::nullopt : std::optional(response.flow);
    place = untried_.insert(place, redirected) + 1;
  }
  if (untried_.empty() || response.status >= 600) {
    return nullptr;
  }
  if (followed_++ >= settings_.caller.most_redirects) {
    obstacle_ = fmt::format("the limit is {} redirections", settings_.caller.most_redirects);
    return nullptr;
  }
  std::shared_ptr<SipPath> first = std::move(untried_.front());
  untried_.pop_front();
  return first;
}

std::string SipRedirects::obstacle_to(const SipUri& contact, const SipPath& path) const {
  if (named_.contains(contact.text)) {
    return "it leads in a circle";
  }
  if (!contact.address && !settings_.proxy) {
    return "it is not an address that we can call";
  }
  if (!is_secure(contact.address) && (must_be_secure_ || (is_secure(path.hop) && !settings_.proxy))) {
    return "it would leave TLS";
  }
  return is_secure(contact.address) && settings_.proxy && !is_secure(settings_.proxy)
             ? "it needs TLS, and the proxy is not reached by it"
             : "";
}

}  // namespace huefax::net

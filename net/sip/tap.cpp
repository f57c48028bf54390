#include "net/sip/tap.hpp"

#include "base/text.hpp"
#include "net/sip/text.hpp"

namespace huefax::net {
namespace {

// With as many letters, so that the message keeps its length.
void overwrite_values(std::string& message, std::string_view key) {
  const std::string lowered = sip_text::lower(message);
  for (std::size_t at = lowered.find(key); at != std::string::npos; at = lowered.find(key, at)) {
    at = std::min(message.size(), message.find_first_not_of("\" ", at + key.size()));
    const std::size_t end = std::min(message.size(), message.find_first_of("\",|; \r\n", at));
    message.replace(at, end - at, end - at, 'x');
  }
}

}  // namespace

void SipTap::follow(const std::string& call_id, const std::shared_ptr<Capture>& capture) {
  std::erase_if(of_calls_, [](const auto& entry) { return entry.second.expired(); });
  of_calls_[call_id] = capture;
}

void SipTap::see(bool sent, const SipFlow& flow, std::string_view text, const std::string& call_id) const {
  const auto followed = of_calls_.find(call_id);
  for (const auto& capture : {of_all_, followed == of_calls_.end() ? nullptr : followed->second.lock()}) {
    if (capture) {
      add(*capture, sent, flow, text);
    }
  }
}

void SipTap::add(Capture& capture, bool sent, const SipFlow& flow, std::string_view text) const {
  std::string message(text);
  overwrite_values(message, "response=");
  overwrite_values(message, "inline:");
  capture.add_datagram(std::chrono::system_clock::now(), sent ? local_ : flow.peer, sent ? flow.peer : local_,
                       as_octets(message));
}

}  // namespace huefax::net

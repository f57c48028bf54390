#pragma once

#include "host/observer.hpp"
#include "net/line.hpp"
#include "net/rate_limit.hpp"

namespace huefax::host {

// Logs refused calls, but of a flood only a few and then their number.
class RefusalLog {
 public:
  RefusalLog(net::EventLoop& loop, const Observer& observer);

  void note(const net::RefusedCall& call);
  // Refuses and logs a call that has rung.
  void refuse(net::IncomingCall& call, net::RefusedCall::Reason reason, net::IncomingCall::Refusal refusal);

 private:
  const Observer& observer_;
  net::RateLimit limit_;
  std::uint64_t unlogged_ = 0;
  net::Timer summary_;
};

// Such as "from sip:alice@example.com to 5550100", with whichever is known.
std::string parties_words(const std::string& remote_address, const std::string& dialled);

}  // namespace huefax::host

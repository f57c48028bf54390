#include "host/refusal_log.hpp"

#include <fmt/format.h>

namespace huefax::host {
namespace {

constexpr int refusals_logged_at_once = 20;
constexpr std::chrono::seconds refusal_summary_interval{5};

}  // namespace

RefusalLog::RefusalLog(net::EventLoop& loop, const Observer& observer)
    : observer_(observer), limit_(refusals_logged_at_once, std::chrono::seconds(1)), summary_(loop, [this] {
        observer_.inform(fmt::format("refused {} more calls", std::exchange(unlogged_, 0)));
      }) {}

void RefusalLog::note(const net::RefusedCall& call) {
  if (limit_.admits()) {
    observer_.inform(fmt::format("refused ({}): {}{}{}", call.reason_name(),
                                 parties_words(call.remote_address, call.dialled),
                                 call.detail.empty() ? "" : ": ", call.detail));
  } else if (unlogged_++ == 0) {
    summary_.expire_after(refusal_summary_interval);
  }
}

void RefusalLog::refuse(net::IncomingCall& call, net::RefusedCall::Reason reason,
                        net::IncomingCall::Refusal refusal) {
  note({reason, call.remote_address(), call.dialled()});
  call.refuse(refusal);
}

std::string parties_words(const std::string& remote_address, const std::string& dialled) {
  const std::string from = remote_address.empty() ? "" : "from " + remote_address;
  return dialled.empty() ? from : from + (from.empty() ? "to " : " to ") + dialled;
}

}  // namespace huefax::host

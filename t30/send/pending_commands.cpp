#include "t30/send/pending_commands.hpp"

#include <algorithm>

#include "t30/timers.hpp"

namespace huefax::t30 {

void PendingCommands::add(Instant sent_at, int subject, std::span<const Fcf> responses) {
  pending_.push_back({sent_at, subject, responses});
}

std::optional<int> PendingCommands::settle(Fcf response, Instant now, Duration lag) {
  std::erase_if(pending_, [now](const Pending& command) { return command.expiry && *command.expiry < now; });
  const auto answered = std::ranges::find_if(pending_, [response](const Pending& command) {
    return std::ranges::find(command.responses, response) != command.responses.end();
  });
  if (answered == pending_.end()) {
    return std::nullopt;
  }
  const int subject = answered->subject;
  const Duration taken = std::max(now - answered->sent_at, lag);
  const Duration allowed = std::min(2 * taken + timers::lag_margin, timers::longest_signal);
  pending_.erase(pending_.begin(), answered + 1);
  for (Pending& command : pending_) {
    command.expiry = std::max(command.expiry.value_or(Instant()), command.sent_at + allowed);
  }
  return subject;
}

Instant PendingCommands::settled_by(std::span<const Fcf> responses) const {
  Instant last;
  for (const Pending& command : pending_) {
    if (std::ranges::find_first_of(command.responses, responses) != command.responses.end()) {
      last = std::max(last, command.expiry.value_or(Instant::max()));
    }
  }
  return last;
}

}  // namespace huefax::t30

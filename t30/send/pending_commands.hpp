#pragma once

#include <deque>
#include <optional>
#include <span>

#include "base/time.hpp"
#include "t30/frame.hpp"

namespace huefax::t30 {

// The commands that have gone and may yet draw a response. T.30 does not number responses, so after a repeat
// on a slow path, the second MCF for one block looks like the first for the next. They do come in order.
class PendingCommands {
 public:
  // `subject` numbers the block or the page that the command is about. `responses` must outlive this.
  void add(Instant sent_at, int subject, std::span<const Fcf> responses);

  // Takes a response for that of the oldest command that could have drawn it, and gives that one's subject.
  std::optional<int> settle(Fcf response, Instant now, Duration lag);

  // When the last that could draw one of these responses will have had its time.
  Instant settled_by(std::span<const Fcf> responses) const;

 private:
  struct Pending {
    Instant sent_at;
    int subject = 0;
    std::span<const Fcf> responses;
    std::optional<Instant> expiry;  // none until an earlier command's response shows how long they take
  };

  std::deque<Pending> pending_;
};

}  // namespace huefax::t30

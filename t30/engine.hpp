#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "call/page_exchange.hpp"
#include "t30/admission/introduction.hpp"
#include "t30/call_log.hpp"
#include "t30/settings.hpp"
#include "t30/signals.hpp"

namespace huefax::t30 {

// The event of a call that has failed after V.8 began, for a cause that V.34 may be to blame for.
inline constexpr const char* retry_without_v34 = "retry_without_v34";

// One end of one Group 3 call, which begins at Instant zero. It has no clock, thread, file or callback:
// the same timed input always gives the same output.
class Engine {
 public:
  explicit Engine(Settings settings);
  ~Engine();
  Engine(Engine&& other) noexcept;
  Engine& operator=(Engine&& other) noexcept;

  // Towards the front end.
  void handle(Instant now, Event event);
  void advance_to(Instant now);
  std::vector<Command> take_commands();
  std::optional<Instant> deadline() const;

  // Towards the host. These act at the latest instant given above.
  std::vector<Notice> take_notices();
  void supply(int request, std::variant<OutgoingPage, Outcome> page_or_failure);
  void judge(Verdict verdict);
  void cancel();
  // With Settings::host_admits, no page crosses until admit() has answered the latest of these.
  const std::optional<Introduction>& introduction() const;
  void admit(bool admitted);

  // Whether the procedure is waiting for a page or a verdict. We then send nothing, and the far end waits.
  bool awaits_host() const;

  // Set once HangUp has been issued.
  const std::optional<Outcome>& outcome() const;
  const CallLog& log() const;

 private:
  struct Call;
  std::unique_ptr<Call> call_;
};

}  // namespace huefax::t30

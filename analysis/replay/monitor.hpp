#pragma once

#include <memory>
#include <span>

#include "analysis/replay/trace.hpp"
#include "t38/settings.hpp"

namespace huefax::analysis {

struct ReplaySettings {
  Limits limits;
  Executor executor;
  bool measure_line = false;  // puts the levels and constellations of the sender's side in the record
};

// Listens to a recording of one Group 3 call, and recovers its transcript, its pages and why it ended. Give
// it both sides in step: advance the time, then give what each side has for that time, 20 ms at most.
class Monitor {
 public:
  Monitor(const ReplaySettings& settings, terminal::PageStore sink);  // without a sink, pages are only listed
  ~Monitor();
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;

  void advance_to(Instant now);
  void hear_audio(Side side, std::span<const std::int16_t> samples);
  void conceal(Side side, std::size_t lost_samples);
  void hear_datagram(Side side, OctetView datagram, t38::Syntax syntax);
  // An event that only the host knows of.
  void note(CallEvent event);

  // Whether there has been any tone, frame or page.
  bool heard_fax() const;
  std::optional<Side> sender_side() const;
  // Once, and last.
  CallRecord finish(const Ending& ending);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::analysis

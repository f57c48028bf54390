#pragma once

#include <optional>

#include "modem/modulator.hpp"
#include "terminal/gateway/signal_queue.hpp"

namespace huefax::terminal::gateway {

// What the terminal on the line is doing, for one who would speak to it.
enum class LineUse {
  free,
  pausing,  // between two signals, or sending a TCF that is judged here: what comes is to wait
  sending,
};

// Plays the network's signals on the line, one after another, with T.30's preambles and gaps.
class Playout {
 public:
  Playout(const GatewaySettings& settings, SignalQueue& queue, Follower& follower, const t38::EventLog& log)
      : settings_(settings), queue_(queue), follower_(follower), log_(log) {}
  Playout(const Playout&) = delete;
  Playout& operator=(const Playout&) = delete;

  void play(std::span<std::int16_t> block, LineUse line);
  // A modem's signal is playing, so the line brings only its echo.
  bool holds_line() const { return modulator_ && !queue_.front().is_tone(); }
  std::optional<t30::Tone> tone() const;

 private:
  void drop_spent_signals(LineUse line);
  bool is_due(const Signal& signal, LineUse line) const;
  void start(Signal& signal);
  void stop();
  std::optional<Octets> next_octets();
  std::optional<Octets> next_of_frames(Signal& signal, std::size_t count);

  const GatewaySettings& settings_;
  SignalQueue& queue_;
  Follower& follower_;
  const t38::EventLog& log_;

  std::optional<modem::Modulator> modulator_;  // of the queue's first signal
  std::size_t gap_left_ = 0;                   // in samples
  std::size_t flags_owed_ = 0;
  modem::BitString bits_;
  bool last_flags_sent_ = false;
};

}  // namespace huefax::terminal::gateway

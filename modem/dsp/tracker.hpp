#pragma once

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/least_squares.hpp"
#include "modem/dsp/lock.hpp"
#include "modem/dsp/signal_space.hpp"

namespace huefax::modem {

// A block of symbols as they were received.
struct Reading {
  Symbols symbols;
  Symbols nearest;
  Decisions decisions;
  float error = 0;      // mean square
  unsigned erased = 0;  // bit n: symbol n fell in a gap or a deep fade
  bool whole = false;   // no gap came near
  bool close = false;   // to the points, for the noise that the line has
  bool sure = false;    // and so were those before it
};

// Reads block after block, and follows the timing, the carrier, the gain and the line by its own decisions.
// It learns nothing from a block that a hit has spoiled, and after a few such it searches for its lock.
class Tracker {
 public:
  // The blocks by which the lock has been refined set how readily it is changed.
  Tracker(const Baseband& line, const Lock& lock, int blocks_learnt);

  const Lock& lock() const { return lock_; }
  bool lost() const { return doubt_ >= doubt_when_lost; }
  void lose_lock() { doubt_ = most_doubt; }
  void postpone_search() { blocks_to_next_search_ = std::max(blocks_to_next_search_, 1); }

  // Whether the line has come far enough for the next block, and for the search if one is due.
  bool ready(const Baseband& line) const;

  // With `equations`, the block goes into them, and the equaliser stays as it is.
  void read(const Baseband& line, const SignalSpace& space, Reading& reading,
            LeastSquares* equations = nullptr);
  void set_equaliser(const Taps& taps) { lock_.taps = taps; }

 private:
  static constexpr int doubt_when_lost = 5;
  static constexpr int most_doubt = 6;

  bool search_due() const { return lost() && blocks_to_next_search_ == 0; }
  void search(const Baseband& line, const SignalSpace& space);
  bool judge(const SignalSpace& space, Reading& reading);
  void follow_carrier(const SignalSpace& space, const Symbols& nearest, const Symbols& errors, float jitter);
  void follow_timing(const Baseband& line, const SignalSpace& space, const Symbols& nearest,
                     const Symbols& errors);
  void adapt_equaliser(const SignalSpace& space, const Symbols& errors);

  Lock lock_;
  Window window_;
  bool in_equations_ = false;  // the last block is
  int blocks_learnt_;
  int blocks_followed_ = 0;  // since the lock was found
  int doubt_ = 0;
  int failed_searches_ = 0;
  int blocks_to_next_search_ = 0;
};

}  // namespace huefax::modem

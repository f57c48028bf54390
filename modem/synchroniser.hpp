#pragma once

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"
#include "modem/image_coder.hpp"

namespace huefax::modem {

// Where a burst can first be read.
struct Start {
  enum class Kind { long_training, short_training, guessed };

  Kind kind = Kind::long_training;
  Lock lock;
  std::size_t training_blocks = 0;  // still to come before the scrambled ones
  ImageCoder coder;                 // ready for those
};

// Finds the training of a burst. Which of V.17's two it is, it learns from the signal.
class Synchroniser {
 public:
  // `earlier` is the lock of the last V.17 burst.
  Synchroniser(const ImageCoder& coder, bool long_training_due, const std::optional<Lock>& earlier);

  // An alternation has begun at this time. Should the first lead to nothing, the latest is tried.
  void hear_alternation(double time) { latest_alternation_ = time; }

  // To be called as the line comes, until it gives a start or has failed.
  std::optional<Start> search(const Baseband& line);
  bool failed() const { return failed_; }

 private:
  std::optional<Start> start_long(const Baseband& line) const;
  std::optional<Start> start_short(const Baseband& line) const;
  double latest_pattern(const Baseband& line) const;

  ImageCoder coder_;
  Training training_;
  bool has_short_training_;
  bool long_training_due_;
  std::optional<Lock> earlier_;
  double alternation_ = 0;
  double latest_alternation_ = 0;
  std::optional<double> pattern_;  // when a long training's began
  bool failed_ = false;
};

}  // namespace huefax::modem

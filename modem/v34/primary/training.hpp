#pragma once

#include <optional>
#include <span>

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"
#include "modem/v34/primary/prediction.hpp"

// How the primary channel's receiver gets its lock, from symbols that it knows.
namespace huefax::modem::v34 {

// Watches the line for the start of known symbols, such as PP and what follows it.
class SequenceFinder {
 public:
  static constexpr std::size_t length = 384;

  SequenceFinder(std::span<const Point> known, double from);  // it takes that many of them

  // To be called as the line comes. Gives their time, to half a symbol.
  std::optional<double> search(const Baseband& line);
  double searched_to() const { return from_; }

 private:
  std::vector<Point> known_;
  double from_;
  bool near_ = false;
};

// What a training has shown. Noise is a share of the signal.
struct Training {
  Lock lock;  // for the block after it, with the noise that the equaliser leaves
  Prediction prediction;
  bool noise_grows_outwards = false;  // as the line is not linear
  float spikiness = 1;                // over one, large errors are commoner than in Gaussian noise
};

// These take whole blocks of symbols that begin at about `time`. They pass over the blocks that a gap or a
// hit has spoiled, and give nothing if too few are left.

std::optional<Training> train(const Baseband& line, std::span<const Point> known, double time);

// Keeps what an earlier lock knew of the line and the clocks, and gives the lock for symbol `wanted`, which
// begins a block. From there on, the level may differ a little.
std::optional<Lock> relock(const Baseband& line, std::span<const Point> known, double time,
                           const Lock& earlier, std::size_t wanted);

}  // namespace huefax::modem::v34

#pragma once

#include <functional>

#include "modem/v34/data/decoder.hpp"
#include "modem/v34/primary/tracker.hpp"
#include "modem/v34/primary/whitener.hpp"

namespace huefax::modem::v34 {

// Receives data mode, from the first symbol of B1. It learns nothing from a block that a hit has spoiled, and
// after a few such it searches for its lock.
class DataReceiver {
 public:
  // Gets each sound block of the channel output, and the nearest points of the grid.
  using Observer = std::function<void(const Symbols& received, const Symbols& nearest)>;

  DataReceiver(const Baseband& line, const Lock& lock, const DataMode& mode, Observer observer = nullptr);

  void read(const Baseband& line);                           // as far as it has come
  bool holds_symbols() const { return !decoder_.placed(); }  // until it has found their place
  void finish() { decoder_.finish(); }
  Octets take_octets() { return decoder_.take_octets(); }

  const Lock& lock() const { return tracker_.lock(); }
  const Lock& last_sound_lock() const { return sound_lock_; }
  bool locked() const { return unsound_blocks_ < 2; }

  // The mean squared error of the sound blocks as a share of the signal sent, if there were enough of them.
  std::optional<float> noise() const;
  // How often a gap or a hit has broken in.
  int interruptions() const { return interruptions_ + decoder_.places_lost(); }

 private:
  bool search_due() const;
  void search(const Baseband& line);
  void read_block(const Baseband& line);
  void learn(const Baseband& line, const Symbols& nearest, const Symbols& errors);

  Tracker tracker_;
  Lock sound_lock_;
  Whitener whitener_;
  Decoder decoder_;
  Observer observer_;
  float energy_;

  float recent_error_ = 0;
  int unsound_blocks_ = 0;  // in a row
  int doubt_ = 0;           // those of them that held a signal, since the last search
  int failed_searches_ = 0;
  int interruptions_ = 0;
  std::size_t sound_blocks_ = 0;
  double error_sum_ = 0;
};

}  // namespace huefax::modem::v34

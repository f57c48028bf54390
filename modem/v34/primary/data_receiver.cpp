#include "modem/v34/primary/data_receiver.hpp"

#include <utility>

#include "modem/dsp/symbols.hpp"
#include "modem/v34/primary/recovery.hpp"

namespace huefax::modem::v34 {

DataReceiver::DataReceiver(const Baseband& line, const Lock& lock, const DataMode& mode, Observer observer)
    : tracker_(line, lock),
      sound_lock_(lock),
      whitener_(mode),
      decoder_(mode),
      observer_(std::move(observer)),
      energy_(Energies(mode).sent) {}

// A packet that was made up by the far end of a network passes in under 8 blocks. Searches thin out, so that
// noise costs little time.
bool DataReceiver::search_due() const {
  constexpr int prompt_searches = 6;
  return doubt_ >= (failed_searches_ < prompt_searches ? 8 : 96);
}

void DataReceiver::read(const Baseband& line) {
  while (line.reaches(lock().time + (search_due() ? line.symbols(recovery_symbols + 1) : 0))) {
    if (search_due()) {
      search(line);
    }
    read_block(line);
  }
}

void DataReceiver::search(const Baseband& line) {
  doubt_ = 0;
  if (const std::optional<Lock> found = recover(line, whitener_, lock())) {
    tracker_ = Tracker(line, *found);
    decoder_.lose_place();
    recent_error_ = 0;
  }
  ++failed_searches_;
}

void DataReceiver::read_block(const Baseband& line) {
  constexpr float faded_power = 0.01F;
  constexpr float sound_error = 0.78F * random_grid_error;
  const Symbols equalised = tracker_.read(line);
  const Symbols received = whitener_.whiten(equalised);
  const Symbols nearest = sliced(received);
  const Symbols errors = received - nearest;
  const float error = energy_of(errors) / block_symbols;
  const bool faded = energy_of(equalised) < faded_power * block_symbols;
  const bool whole = !faded && line.whole(lock().time);
  const unsigned erased = whole ? 0 : faded ? ~0U : line.erased(lock().time);

  recent_error_ += whole ? (error - recent_error_) / 3 : 0;
  if (whole && recent_error_ < sound_error && error < random_grid_error) {
    unsound_blocks_ = 0;
    doubt_ = std::max(doubt_ - 2, 0);
    failed_searches_ = recent_error_ < sound_error / 2 ? 0 : failed_searches_;
    error_sum_ += error;
    learn(line, nearest, errors);
    if (observer_) {
      observer_(received, nearest);
    }
  } else {
    interruptions_ += ++unsound_blocks_ == 3 ? 1 : 0;
    doubt_ += whole ? 1 : 0;
  }
  tracker_.next(line);

  std::array<Received, block_symbols> symbols;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    symbols[n] = {received[n], (erased >> n & 1) != 0};
  }
  decoder_.put(symbols);
}

void DataReceiver::learn(const Baseband& line, const Symbols& nearest, const Symbols& errors) {
  tracker_.follow(line, nearest, errors, whitener_.power());
  if (++sound_blocks_ % 2 == 0) {
    // Least mean squares would shrink the taps for ever, against the loop that holds the gain.
    const float bias = energy_of(errors) / (whitener_.power() * block_symbols);
    const Symbols blamed = whitener_.blame(errors - turned(nearest, bias, 0));
    tracker_.adapt_equaliser(blamed);
    whitener_.adapt_projection(blamed);
  }
  if (sound_blocks_ % 32 == 0) {
    sound_lock_ = lock();
  }
}

std::optional<float> DataReceiver::noise() const {
  constexpr std::size_t fewest_blocks = 24;
  if (sound_blocks_ < fewest_blocks) {
    return std::nullopt;
  }
  // The largest errors are measured from the wrong point, and so seem smaller than they are.
  const auto seen = static_cast<float>(error_sum_ / static_cast<double>(sound_blocks_));
  return seen * (1 + 4.6F * seen * seen * seen * seen) / energy_;
}

}  // namespace huefax::modem::v34

#include "modem/demodulator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "modem/dsp/recovery.hpp"

namespace huefax::modem {
namespace {

// The timing loop settles in the first blocks that follow the first solution.
constexpr std::size_t most_blocks_solved = 144;
constexpr std::size_t fewest_blocks_solved = 28;
// More than lie between an alternation's start and the first solution.
constexpr std::size_t most_symbols_searched = 1600;
// For the first sure block of data.
constexpr std::size_t most_symbols_unlocked = 720;
// After so many, data is given although the burst may have ended before it.
constexpr std::size_t most_symbols_in_doubt = 4800;
// By which a start that was guessed may be late.
constexpr std::size_t guess_error = 24;

}  // namespace

Demodulator::Demodulator(const ImageCoder& coder, t30::ImageCarrier carrier,
                         const std::optional<Lock>& earlier, t30::LineMeter* meter)
    : coder_(coder),
      scheme_(scheme_of(coder)),
      rate_(carrier.rate),
      meter_(meter),
      line_(*scheme_.passband),
      synchroniser_(std::in_place, coder, carrier.long_training, earlier) {}

void Demodulator::hear(const Slice& slice, bool opens_alternation) {
  if (synchroniser_ && opens_alternation) {
    synchroniser_->hear_alternation(line_.end());
  }
  line_.hear(slice);
  if (synchroniser_) {
    if (const std::optional<Start> found = synchroniser_->search(line_)) {
      start(*found);
    } else if (synchroniser_->failed()) {
      progress_ = Progress::failed;
    }
  }
  if (!tracker_) {
    line_.forget_before(line_.end() - line_.symbols(most_symbols_searched));
    return;
  }
  while (progress_ != Progress::failed && tracker_->ready(line_)) {
    training_blocks_ > 0 ? read_training() : read_data();
    locked_ = reading_.sure;
  }
  line_.forget_before(tracker_->lock().time);
}

void Demodulator::start(const Start& start) {
  constexpr int blocks_remembered = 100;
  synchroniser_.reset();
  progress_ = Progress::training;
  coder_ = start.coder;
  training_blocks_ = start.training_blocks;
  least_noise_ = start.lock.noise;
  tracker_.emplace(line_, start.lock, start.kind == Start::Kind::long_training ? 0 : blocks_remembered);
  if (start.kind == Start::Kind::guessed) {
    tracker_->lose_lock();
    erasures_.push_back({0, guess_error * scheme_.bits_per_symbol});
  }
  if (scheme_.trellis != nullptr) {
    viterbi_.emplace(*scheme_.trellis);
  }
}

// The rest of a long training gives a finer equaliser. Its points are far apart, so decisions serve as well
// as the pattern would, and a slip does not put them out.
void Demodulator::read_training() {
  if (!equations_ && training_blocks_ <= most_blocks_solved) {
    equations_.emplace();
  }
  if (training_blocks_ < recovery_blocks) {  // it would take the first data for training
    tracker_->postpone_search();
  }
  tracker_->read(line_, *scheme_.training, reading_, equations_ ? &*equations_ : nullptr);
  least_noise_ = std::min(least_noise_, lock().noise);
  if (--training_blocks_ == 0 && equations_->blocks() >= fewest_blocks_solved) {
    tracker_->set_equaliser(equations_->solve().value_or(lock().taps));
  }
}

void Demodulator::read_data() {
  // With this much noise, next to nothing would be decoded.
  if (least_noise_ > 1.4F * scheme_.data->random_error()) {
    progress_ = Progress::failed;
    return;
  }
  const bool was_lost = tracker_->lost();
  tracker_->read(line_, *scheme_.data, reading_);
  symbols_read_ += block_symbols;
  if (viterbi_) {
    viterbi_->put(reading_.decisions, reading_.erased, labels_);
  } else {
    labels_.assign(reading_.decisions.labels.begin(), reading_.decisions.labels.end());
  }
  decode_labels();
  follow_trust(was_lost);
  measure();
  if (progress_ == Progress::training && reading_.sure) {
    progress_ = Progress::trained;
  } else if (progress_ == Progress::training && symbols_read_ > most_symbols_unlocked) {
    progress_ = Progress::failed;
  }
}

// What was spoiled is an erasure only if the burst goes on after it.
void Demodulator::follow_trust(bool was_lost) {
  const std::size_t in_doubt = symbols_read_ - sure_symbols_;
  if (reading_.erased != 0) {
    spoiled_symbols_ += std::popcount(reading_.erased);
  } else if (tracker_->lost() && !reading_.close) {
    // The blocks that it took to tell are spoiled too.
    spoiled_symbols_ = was_lost ? spoiled_symbols_ + block_symbols : in_doubt;
  }
  if (reading_.sure || in_doubt > most_symbols_in_doubt) {
    const std::size_t spoiled = std::exchange(spoiled_symbols_, 0);
    if (spoiled > 0 && bits_before(symbols_read_ - block_symbols) > 0) {
      // The descrambler lengthens it.
      erasures_.push_back(
          {bits_before(sure_symbols_), spoiled * scheme_.bits_per_symbol + Scrambler::length});
    }
    sure_symbols_ = symbols_read_;
  }
  if (reading_.erased == 0 && symbols_read_ <= sure_symbols_ + 2 * block_symbols) {
    likely_symbols_ = symbols_read_ + block_symbols;
  }
}

// The symbols of a gap, or from past the burst's end, say nothing of the line's noise.
void Demodulator::measure() {
  if (reading_.sure && reading_.whole) {
    error_sum_ += reading_.error;
    ++measured_blocks_;
  }
  if (meter_ == nullptr) {
    return;
  }
  if (sure_symbols_ == symbols_read_) {
    for (const auto& [symbols, nearest] : unmetered_) {
      for (std::size_t n = 0; n < block_symbols; ++n) {
        meter_->add_symbol(rate_, symbols[n], nearest[n]);
      }
    }
    unmetered_.clear();
  }
  if (reading_.whole && reading_.erased == 0) {
    unmetered_.emplace_back(reading_.symbols, reading_.nearest);
  }
}

std::optional<float> Demodulator::mer_db() const {
  if (error_sum_ <= 0) {
    return std::nullopt;
  }
  return static_cast<float>(
      10 * std::log10(scheme_.data->power() * static_cast<double>(measured_blocks_) / error_sum_));
}

std::size_t Demodulator::bits_before(std::size_t symbol) const {
  return (symbol - std::min(symbol, scheme_.ones_before)) * scheme_.bits_per_symbol;
}

void Demodulator::decode_labels() {
  const unsigned width = scheme_.bits_per_symbol;
  const auto decode = [&](auto& saved) {
    auto coder = saved;  // so that it can stay in registers
    std::span<const std::uint8_t> rest = labels_;
    for (; symbols_decoded_ < scheme_.ones_before && !rest.empty(); rest = rest.subspan(1)) {
      coder.decode(rest.front());
      ++symbols_decoded_;
    }
    symbols_decoded_ += rest.size();
    std::uint64_t gathered = 0;
    unsigned count = 0;
    for (const std::uint8_t label : rest) {
      gathered |= std::uint64_t{coder.decode(label)} << count;
      count += width;
      if (count + width > BitString::most_pushed) {
        bits_.push(std::exchange(gathered, 0), std::exchange(count, 0));
      }
    }
    bits_.push(gathered, count);
    saved = coder;
  };
  if (!labels_.empty()) {
    std::visit(decode, coder_);
    labels_.clear();
  }
}

std::vector<t30::ImageData> Demodulator::take_data() {
  std::vector<t30::ImageData> pieces;
  const std::size_t end = bits_before(std::min(sure_symbols_, symbols_decoded_)) / 8;
  while (progress_ == Progress::trained && bits_taken_ / 8 < end) {
    t30::ImageData& piece = pieces.emplace_back();
    for (; !erasures_.empty() && erasures_.front().first / 8 <= bits_taken_ / 8;
         erasures_.erase(erasures_.begin())) {
      piece.erased_bits += erasures_.front().count;
    }
    const std::size_t count =
        std::min(end, erasures_.empty() ? end : erasures_.front().first / 8) - bits_taken_ / 8;
    const auto cut = bits_.octets.begin() + static_cast<std::ptrdiff_t>(count);
    piece.octets.assign(bits_.octets.begin(), cut);
    bits_.octets.erase(bits_.octets.begin(), cut);
    bits_.size -= 8 * count;
    bits_taken_ += 8 * count;
  }
  return pieces;
}

void Demodulator::finish() {
  if (progress_ != Progress::trained) {
    return;
  }
  meter_ = nullptr;
  const Slice gap{.lost = (std::uint64_t{1} << Slice::size) - 1};
  for (const double end = line_.end(); lock().time < end;) {
    hear(gap);
  }
  if (viterbi_) {
    viterbi_->finish(labels_);
    decode_labels();
  }
  sure_symbols_ = std::max(sure_symbols_, likely_symbols_);
}

std::vector<t30::ImageData> Demodulator::peek_to_end() const {
  Demodulator copy = *this;
  copy.finish();
  return copy.take_data();
}

}  // namespace huefax::modem

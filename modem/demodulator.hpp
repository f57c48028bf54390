#pragma once

#include "modem/dsp/tracker.hpp"
#include "modem/dsp/viterbi.hpp"
#include "modem/hdlc.hpp"
#include "modem/synchroniser.hpp"
#include "t30/line_meter.hpp"

namespace huefax::modem {

// Receives one burst of V.17, V.29 or V.27 ter, from the start of its training. It has no carrier detector:
// the caller says when the burst has ended.
class Demodulator {
 public:
  enum class Progress { searching, training, trained, failed };

  // `earlier` is the lock of the last V.17 burst. The meter, if there is one, gets the symbols of data.
  Demodulator(const ImageCoder& coder, t30::ImageCarrier carrier, const std::optional<Lock>& earlier,
              t30::LineMeter* meter);

  // `opens_alternation`: it is the first slice of one.
  void hear(const Slice& slice, bool opens_alternation = false);
  Progress progress() const { return progress_; }
  // Whether the latest symbols lay close to the points.
  bool locked() const { return locked_; }

  // The data up to the last symbol that surely came before the burst's end. Lost samples give as many bits
  // as they held, but wrong ones.
  std::vector<t30::ImageData> take_data();

  // The burst has ended: the rest of its data can be taken.
  void finish();
  // What take_data() would give after finish().
  std::vector<t30::ImageData> peek_to_end() const;

  // These need it to have trained.
  const Lock& lock() const { return tracker_->lock(); }
  std::optional<float> mer_db() const;  // without the symbols that gaps and hits spoiled

 private:
  struct Erasure {
    std::size_t first = 0;  // in bits of the data
    std::size_t count = 0;
  };

  void start(const Start& start);
  void read_training();
  void read_data();
  void follow_trust(bool was_lost);
  void measure();
  void decode_labels();
  std::size_t bits_before(std::size_t symbol) const;

  ImageCoder coder_;
  Scheme scheme_;
  t30::Rate rate_;
  t30::LineMeter* meter_;
  Baseband line_;
  Progress progress_ = Progress::searching;
  bool locked_ = false;

  std::optional<Synchroniser> synchroniser_;
  std::optional<Tracker> tracker_;
  std::optional<LeastSquares> equations_;
  std::size_t training_blocks_ = 0;
  float least_noise_ = 0;  // in the training
  std::optional<ViterbiDecoder> viterbi_;
  Reading reading_;
  std::vector<std::uint8_t> labels_;

  // Symbols count from the first of the scrambled ones.
  std::size_t symbols_read_ = 0;
  std::size_t symbols_decoded_ = 0;
  std::size_t sure_symbols_ = 0;
  std::size_t likely_symbols_ = 0;   // those that would be given if the burst ended now
  std::size_t spoiled_symbols_ = 0;  // since the last sure one
  std::vector<std::pair<Symbols, Symbols>> unmetered_;
  double error_sum_ = 0;
  std::size_t measured_blocks_ = 0;

  BitString bits_;
  std::size_t bits_taken_ = 0;
  std::vector<Erasure> erasures_;
};

}  // namespace huefax::modem

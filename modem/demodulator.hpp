#pragma once

#include <memory>

#include "modem/dsp/slice.hpp"
#include "modem/hdlc.hpp"
#include "modem/workarounds.hpp"
#include "t30/endpoint.hpp"

namespace huefax::modem {

// spandsp's V.27ter, V.29 and V.17 receivers, with their defects cured. It has no carrier detector: the
// caller says when a training starts, and stops feeding it when the burst ends.
class Demodulator {
 public:
  enum class Progress { training, trained, failed };

  explicit Demodulator(const Workarounds& workarounds);
  ~Demodulator();

  // The next slice holds the start of a training.
  void start(t30::ImageCarrier carrier);

  // Adds the slice's data to `bits`. Lost samples give as many bits as they held, but wrong ones.
  // A meter gets the symbols that follow the training.
  Progress hear(const Slice& slice, BitString& bits, t30::LineMeter* meter = nullptr);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::modem

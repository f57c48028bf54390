#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "call/line_measures.hpp"
#include "t30/signals.hpp"

namespace huefax::t30 {

// Gathers the level and the constellations that a front end hears, in under 50 kB however long the call is.
class LineMeter {
 public:
  // Give each block here first, and then to the modem.
  void hear(Instant start, std::span<const std::int16_t> samples);

  // A symbol of a trained burst, as the equaliser gives it, and the nearest point of the modem's standard.
  void add_symbol(Rate rate, std::complex<float> symbol, std::complex<float> nearest);
  void add_loss(std::size_t sample_count);

  std::optional<LineMeasures> measures() const;  // none if nothing came

 private:
  struct Energies {
    double points = 0;  // those nearest to the symbols heard
    double errors = 0;  // the symbols' distances from them

    std::optional<double> mer_db() const;
  };
  // Powers are mean squares of 16-bit samples.
  struct Stretch {
    float loudest = -1;  // of its windows of 100 ms; negative if no samples came
    float quietest = -1;
    Energies energies;
    std::uint32_t lost_samples = 0;

    void add(const Stretch& more);
  };

  Stretch& present_stretch();

  Duration step_{};
  std::vector<Stretch> stretches_;
  std::vector<std::pair<Constellation, Energies>> constellations_;
  Instant now_;
  std::int64_t window_energy_ = 0;
  std::size_t window_samples_ = 0;
};

}  // namespace huefax::t30

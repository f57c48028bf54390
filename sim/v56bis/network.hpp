#pragma once

#include <array>

#include "modem/spandsp.hpp"
#include "sim/impairments.hpp"
#include "sim/v56bis/connections.hpp"

namespace huefax::sim::v56bis {

// A filter with a response of Annex A.
class Filter {
 public:
  static constexpr std::size_t latency = 24;

  // `fraction` of a sample is added to its delay.
  explicit Filter(const Response& response, double fraction = 0);
  void apply(Waveform& block);

 private:
  std::vector<float> taps_;
  History history_;
};

// Figure 1's PCM and ADPCM module. Between links the signal is analogue, so each samples it anew.
class Codecs {
 public:
  explicit Codecs(const Trunk& trunk);
  std::size_t latency() const { return filters_.size() * Filter::latency; }
  void apply(Waveform& block);

 private:
  using Adpcm = modem::SpandspState<g726_state_t, g726_free>;

  Companding companding_;
  bool robbed_bits_;
  std::vector<Filter> filters_;
  Adpcm encoder_;
  Adpcm decoder_;
  std::size_t frame_ = 0;  // of the twelve in which two bits are robbed
};

// Figure 1: two loops, two hybrids, and the two directions of a trunk.
class Network {
 public:
  // The delay is from hybrid to hybrid. The filters may need more.
  Network(const Connection& connection, Duration one_way, std::uint64_t seed);

  // Takes the block that each end sends, and puts in its place what arrives of it at the other.
  void carry(Waveform& from_a, Waveform& from_b);

 private:
  class Direction {
   public:
    Direction(const Connection& connection, bool from_a, Duration one_way, std::uint64_t seed);

    // What reaches the far hybrid while the next block is sent.
    const Waveform& arriving() const { return arriving_; }
    // `returning` is what reaches this end's hybrid meanwhile.
    void carry(Waveform& block, const Waveform& returning);

   private:
    void cross_trunk(Waveform& block);

    bool from_a_;
    Filter near_loop_;
    Filter far_loop_;
    float echo_gain_;
    Filter distortion_;
    float square_;
    float cube_;
    std::optional<FrequencyShift> carrier_;
    float gain_;
    float noise_rms_;
    std::mt19937_64 random_;
    Codecs codecs_;
    Delay delay_{0};
    Waveform arriving_{};
  };

  Direction to_b_;
  Direction to_a_;
};

}  // namespace huefax::sim::v56bis

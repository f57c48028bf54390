#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "base/time.hpp"
#include "sim/companding.hpp"
#include "sim/hits.hpp"
#include "sim/interruption.hpp"
#include "sim/v56bis/connections.hpp"
#include "t30/settings.hpp"

namespace huefax::sim {

// 20 ms, the usual G.711 packet.
inline constexpr std::size_t block_samples = 160;

// Is shown each block as it reaches the other end.
using AudioTap = std::function<void(Instant at, Role from, std::span<const std::int16_t> block)>;

// The default line attenuates and shifts a little, since a perfect one hides faults.
struct AudioLineSettings {
  double gain_db = -8;
  // Steady white noise over 0 to 4 kHz, this far below a signal sent at -14 dBm0 as it arrives.
  std::optional<double> snr_db = 45;
  double frequency_shift_hz = 1;
  double clock_error_ppm = 0;
  Duration delay = std::chrono::milliseconds(20);  // one way
  std::optional<double> echo_loss_db;              // each end hears itself after the round trip
  Companding companding = Companding::mu_law;
  double loss_percent = 0;  // of blocks
  double loss_burst = 1;    // the mean number lost in a row; at 1 each is lost by itself
  Concealment concealment = Concealment::zeros;
  std::uint64_t seed = 1;
  AudioTap tap;
  Interruptions interruptions;  // from the caller, then from the answerer; in whole blocks
  Hits hits;
  std::optional<v56bis::Connection> network;  // which signals cross first, and which then takes the delay

  // Makes the line this connection, and no worse.
  void use(const v56bis::Connection& connection);
};

// Both directions of a telephone connection. The same settings and input always give the same output.
class AudioLine {
 public:
  using Block = std::span<std::int16_t, block_samples>;

  explicit AudioLine(const AudioLineSettings& settings);
  ~AudioLine();

  // Takes the block that each end sends, and puts in its place the block that this end hears.
  void exchange(Block caller, Block answerer);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::sim

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/companding.hpp"
#include "sim/v56bis/curves.hpp"

// The connections of V.56 bis's network model. End A is the caller.
namespace huefax::sim::v56bis {

// From end office to end office. Zero stands for the tables' "None".
struct Trunk {
  std::string_view name;
  double score_percent = 0;
  int attenuation_curve = 0;
  int delay_curve = 0;
  double loss_db = 0;
  double tone_to_noise_db = 0;  // without it, the noise is at -68 dBm
  double jitter_degrees = 0;    // from peak to peak, at 50 Hz
  double second_order_db = 0;   // intermodulation
  double third_order_db = 0;
  double offset_to_b_hz = 0;
  double offset_to_a_hz = 0;
  Companding companding = Companding::none;
  int pcm_links = 0;
  bool robbed_bits = false;
  int adpcm_kilobits = 0;
  int round_trip_ms = 0;
  double transhybrid_loss_db = 0;
};

struct LoopCombination {
  int number = 0;
  double score_percent = 0;
  Loop a = Loop::eia_1;
  Loop b = Loop::eia_1;
};

struct Connection {
  Trunk trunk;
  LoopCombination loops;

  std::string name() const;  // as "2a-5"
  double score_percent() const { return trunk.score_percent * loops.score_percent / 100; }
};

enum class Reach { intracontinental, intercontinental };

// Table 3's 168, with the trunks of Table 1a or 1b.
std::vector<Connection> connections(Reach reach);
std::optional<Connection> find_connection(std::string_view name);

}  // namespace huefax::sim::v56bis

#pragma once

#include "t30/signals.hpp"
#include "t4/hidden_rows.hpp"

namespace huefax::t30 {

// One signal on the image channel.
struct Burst {
  bool trained = false;
  Instant began;
  Instant ended;
  Duration end_late{};          // how long before that the signal was last heard
  std::optional<float> mer_db;  // if the front end measured it
  Octets data;                  // without ECM
  std::vector<t4::Erasure> erasures;
  std::vector<Octets> frames;  // with ECM: the FIF of each good FCD
  int bad_frames = 0;          // or, without ECM, the gaps in its data
  bool closed_by_rcp = false;

  // True for a good FCD. No octets stand for a frame that was damaged.
  bool add_frame(OctetView octets);
  void add_data(const ImageData& more);
  // An internet-aware sender does not state its rate. None if the burst is too short to tell.
  std::optional<Rate> measure_internet_rate() const;
};

}  // namespace huefax::t30

#pragma once

#include "modem/v34/data/encoder.hpp"
#include "modem/v34/data/viterbi.hpp"

namespace huefax::modem::v34 {

// Undoes the encoder, from the first symbol of B1 on. After a slip it finds its place in the superframe
// again, by the bit inversions of 9.6.3.
class Decoder {
 public:
  explicit Decoder(const DataMode& mode);

  void put(std::span<const Received> symbols);
  // Symbols may have been lost or repeated. Those from here on are held until their place is known.
  void lose_place();
  bool placed() const { return placed_; }
  void finish();

  // The whole octets so far, B1's ones among them.
  Octets take_octets();
  int places_lost() const { return places_lost_; }

 private:
  void decode_held();
  void find_place();
  void unmap_settled();
  void check_place(const Viterbi::Decision& decision, std::size_t symbol_4d);
  void unmap(std::span<const Viterbi::Decision> frame);

  TrellisCode code_;
  Framing framing_;
  ShellMapper shells_;
  Scrambler scrambler_;
  Precoder precoder_;
  Viterbi viterbi_;

  std::vector<Received> held_;
  std::size_t held_place_;  // of the first, in the superframe
  bool placed_ = true;
  float suspicion_ = 0;
  float share_moved_ = 0;  // of recent 4D symbols, by as much as an inversion would
  int places_lost_ = 0;

  std::vector<Viterbi::Decision> settled_;
  std::size_t frame_;  // the mapping frame that they begin
  unsigned turns_ = 0;
  BitString bits_;
};

}  // namespace huefax::modem::v34

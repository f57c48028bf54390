#pragma once

#include <vector>

#include "modem/hdlc.hpp"

namespace huefax::modem {

// A command or response that is not understood comes again, and the damage seldom falls in the same place.
// This keeps the damaged copies, and makes one frame of them.
class DamagedCopies {
 public:
  // The FCS judges at most 2 to the power of this many fillings. So if the true frame is not among them, a
  // wrong one passes with odds of about 1 in 1,000 at worst.
  static constexpr int most_open_bits = 6;

  // Takes the bits from one flag to the next, and returns the good frames that they and earlier copies make.
  std::vector<Octets> combine(std::span<const SoftBit> bits);
  void clear() { copies_.clear(); }

 private:
  std::vector<std::vector<SoftBit>> copies_;
};

}  // namespace huefax::modem

#pragma once

#include <array>

#include "base/result.hpp"
#include "t42/colour.hpp"

namespace huefax::t42 {

// T.42 clause 7, Table 1: the corners of a receiver's gamut, or of a sender's original. The Recommendation
// gives this information no wire format, so it crosses no call; a caller must come by it in its own way.
struct ReproductionInfo {
  Lab white;
  Lab black;
  Lab cyan;
  Lab magenta;
  Lab yellow;
  Lab red;
  Lab green;
  Lab blue;

  static ReproductionInfo srgb();
};

// Maps an original's colours onto a device's. Each corner goes to the same corner, the line from black to
// white goes to the device's, and the rest follows continuously. T.42 prescribes no method: this one is
// linear in CIELAB within each of the six tetrahedra that share that line.
class ColourMap {
 public:
  // Fails if the original's corners do not lie around its grey axis in order of hue.
  static Result<ColourMap> create(const ReproductionInfo& original, const ReproductionInfo& device);

  Lab operator()(const Lab& colour) const;

 private:
  ColourMap(const ReproductionInfo& original, const ReproductionInfo& device)
      : original_(original), device_(device) {}

  ReproductionInfo original_;
  ReproductionInfo device_;
};

}  // namespace huefax::t42

#pragma once

#include "base/raster.hpp"

namespace huefax::terminal {

// A grey8 page in black and white, for a fax of about `dpi`. Text and lines are thresholded against their own
// background, whatever the two tones are. Fills and pictures get a screen of clustered dots, which costs
// a fraction of the line time of error diffusion.
Result<Raster> halftone(const Raster& tones, int dpi, const Limits& limits);

}  // namespace huefax::terminal
